import { show } from '../../../errors.js';
import type { ColumnType } from '../../../records/column-type.js';
import { lacking, refusal } from '../../refusal.js';
import { convert, fromMoment } from '../conversion.js';
import {
  DATE,
  DATETIME,
  derived,
  isInteger,
  isNumeric,
  textSql,
  textType,
  TIME,
  TIMESTAMP,
  typeNamed,
} from '../operand.js';
import { binary, type Rule, unary } from '../operators.js';
import { bytesOf } from '../sql-template.js';
import { constant, constantInteger, define, moment, text, withAliases } from './signature.js';

/** GPUdb's format codes as those of strftime. */
const CODES = withAliases({
  'YYYY SYYYY RRRR': '%Y',
  'YY RR': '%y',
  IYYY: '%G',
  MONTH: '%B',
  MON: '%b',
  MM: '%m',
  M: '%-m',
  IW: '%V',
  DDD: '%-j',
  DD: '%d',
  C: '%-d',
  DAY: '%A',
  DY: '%a',
  ID: '%u',
  DL: '%A, %B %-d, %Y',
  DS: '%-m/%-d/%Y',
  HH24: '%H',
  H24: '%-H',
  'HH HH12': '%I',
  'H H12': '%-I',
  'AM PM': '%p',
  MI: '%M',
  SS: '%S',
  'MMM MS FF FF3': '%g',
  'US FF6': '%f',
  TS: '%-H:%M:%S.%g',
  X: '.',
});
/** Those that strftime lacks, where they could be misread as several of the others. */
const OTHER_CODES = ['CC', 'IDDD', 'SSSS'];
const CODE_NAMES = [...Object.keys(CODES), ...OTHER_CODES].sort((a, b) => b.length - a.length);
const FORMAT_PART = new RegExp(`"([^"]*)"|([-/,.;: ])|${CODE_NAMES.join('|')}|[^]`, 'gi');

function strftimeFormat(format: string): string {
  return format.replace(FORMAT_PART, (code: string, quoted?: string, plain?: string) => {
    const result = quoted?.replaceAll('%', '%%') ?? plain ?? CODES[code.toUpperCase()];
    if (result === undefined)
      throw lacking(`the code at ${show(code)} in the format ${show(format)}`);
    return result;
  });
}

function parsing(type: ColumnType): Rule {
  return define([text, text], type, ([, format], name) => {
    let full = strftimeFormat(constant(format!, name, 'string'));
    // Without AM or PM, an hour can only be one of 24.
    if (!full.includes('%p')) full = full.replace(/%-?I/, '%H');
    // A fraction of a second may be left out, and may have any length.
    const formats = [full.replace('%g', '%f'), full.replace(/\.?%[gf]/, '')].map(textSql);
    return fromMoment(`date_trunc('millisecond', strptime($1, [${formats.join(', ')}]))`, type);
  });
}

/** These round to the nearest integer, which CAST is not known to do. */
const conversion = unary((value, name) => {
  const type = typeNamed(name);
  const rounds = isInteger(type) && isNumeric(value.type) && !isInteger(value.type);
  return convert(rounds ? derived(`round(${value.sql})`, value.type, [value]) : value, type);
});

export const CASTS: Record<string, Rule> = {
  ...withAliases({
    'boolean int long ulong float double string date time datetime timestamp json': conversion,
    'char1 char2 char4 char8 char16 char32 char64 char128 char256 ipv4 uuid': conversion,
    'geometry st_geomfromtext': unary((value) => convert(value, typeNamed('wkt'))),
  }),
  decimal: {
    arity: [1, 3],
    build([value, precision, scale], name) {
      if (!precision) return conversion.build([value!], name);
      const digits = constantInteger(precision, name, 1, 27);
      const places = scale ? constantInteger(scale, name, 0, Math.min(digits, 18)) : 0;
      return convert(value!, typeNamed(`decimal(${digits},${places})`));
    },
  },
  vector: binary((value, length, name) =>
    convert(value, typeNamed(`vector(${constantInteger(length, name, 1, 100_000)})`)),
  ),
  'hex literal': unary((value, name) => {
    const digits = constant(value, name, 'string');
    if (!/^(?:[\da-f]{2})+$/i.test(digits))
      throw refusal(`X${show(digits)} needs pairs of hex digits.`);
    return { sql: `from_hex('${digits}')`, type: typeNamed('bytes'), nullable: false };
  }),
  to_char: define([moment, text], textType(32), ([, format], name) => {
    const codes = strftimeFormat(constant(format!, name, 'string'));
    return bytesOf(`strftime($1, ${textSql(codes)})`, ':32');
  }),
  to_date: parsing(DATE),
  to_time: parsing(TIME),
  to_datetime: parsing(DATETIME),
  to_timestamp: parsing(TIMESTAMP),
};
