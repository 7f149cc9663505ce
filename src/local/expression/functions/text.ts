import type { ColumnType } from '../../../records/column-type.js';
import { convert } from '../conversion.js';
import { BOOLEAN, INT, LONG, type Operand, textType, typeNamed, widthOf } from '../operand.js';
import { binary, type Rule } from '../operators.js';
import { bytesOf, limited } from '../sql-template.js';
import {
  constantInteger,
  define,
  optional,
  type Parameter,
  sameWidth,
  spelled,
  text,
  whole,
  withAliases,
} from './signature.js';

const CHAR256 = textType(256);
const TO_THE_END = 2 ** 31;

const address: Parameter = (value) => convert(value, typeNamed('ipv4')).sql;
const concat = define(
  [spelled, spelled],
  ([a, b]) => textType(widthOf(a!) + widthOf(b!)),
  '$1 || $2',
);
const replace = limited('strlen($1) * strlen($3)', 'replace($1, $2, $3)');

/** The type of a text after each byte of it has given way to the replacement. */
function replacedType([value, , replacement]: readonly Operand[]): ColumnType {
  return textType(widthOf(value!) * Math.max(widthOf(replacement!), 1) || 1);
}

function padded(join: (padding: string) => string): Rule {
  const length = 'CASE WHEN $2 > 256 THEN 256 WHEN $2 < 0 THEN 0 ELSE $2 END';
  const padding = bytesOf('repeat(left($3, 256), 256)', `:greatest(${length} - strlen($1), 0)`);
  return define([text, whole, optional(text, ' ')], CHAR256, bytesOf(join(padding), `:${length}`));
}

function inBase(base: number): Rule {
  const digits = `to_base($1, ${base}, CAST(least($2, 256) AS INTEGER))`;
  return define([whole, optional(whole, 1)], CHAR256, digits);
}

function trimming(sqlName: string): Rule {
  return define([text, optional(text, ' \t\n\v\f\r')], sameWidth, `${sqlName}($1, $2)`);
}

/** The number that the digits of `$1` stand for, after any prefix that names their base. */
function parsed(base: number): string {
  const prefix = { 2: '0B', 8: '0O', 16: '0X' }[base] ?? '';
  const alphabet = '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ'.slice(0, base);
  return `list_reduce(
    list_transform(regexp_extract_all(regexp_replace(upper($1), '^${prefix}', ''), '.'), lambda digit:
      coalesce(nullif(instr('${alphabet}', digit), 0), error('a digit is outside its base')) - 1),
    lambda total, digit: total * ${base} + digit, 0::BIGINT)`;
}

export const TEXT = withAliases<Rule>({
  'concat ||': concat,
  concat_truncate: binary((a, b, name) => {
    const type = textType(Math.max(widthOf(a), widthOf(b)));
    return convert(concat.build([a, b], name), type);
  }),
  'length len char_length character_length': define([text], INT, 'length($1)'),
  'lower lcase': define([text], sameWidth, 'lower($1)'),
  'upper ucase': define([text], sameWidth, 'upper($1)'),
  initcap: define(
    [text],
    sameWidth,
    `array_to_string(list_transform(regexp_extract_all($1, '[\\pL\\pN]+|[^\\pL\\pN]+'),
      lambda word: upper(word[1]) || lower(word[2:])), '')`,
  ),
  reverse: define([text], sameWidth, 'reverse($1)'),
  trim: trimming('trim'),
  ltrim: trimming('ltrim'),
  rtrim: trimming('rtrim'),
  'substring substr': define(
    [text, whole, optional(whole, TO_THE_END)],
    sameWidth,
    bytesOf(
      '$1',
      '$2:CASE WHEN $2 < 0 AND $2 + $3 >= 0 THEN -1 WHEN $3 <= 0 THEN 0 ELSE $2 + $3 - 1 END',
    ),
  ),
  left: define([text, whole], sameWidth, bytesOf('$1', ':CASE WHEN $2 < 0 THEN 0 ELSE $2 END')),
  right: define(
    [text, whole],
    sameWidth,
    bytesOf('$1', 'CASE WHEN $2 <= 0 THEN strlen($1) + 1 ELSE -$2 END:'),
  ),
  lpad: padded((padding) => `${padding} || $1`),
  rpad: padded((padding) => `$1 || ${padding}`),
  space: define([whole], CHAR256, "repeat(' ', CASE WHEN $1 > 256 THEN 256 ELSE $1 END)"),
  'replace replace_char': define([text, text, text], replacedType, replace),
  replace_truncate: define([text, text, text], CHAR256, bytesOf(replace, ':256')),
  split: define([text, text, whole], sameWidth, 'split_part($1, $2, $3)'),
  mask: define(
    [text, whole, whole, optional(text, '*')],
    sameWidth,
    `${bytesOf('$1', ':greatest($2 - 1, 0)')}
      || repeat(chr(ascii($4) % 128), least($3, strlen($1) - greatest($2, 1) + 1))
      || ${bytesOf('$1', 'greatest($2, 1) + greatest($3, 0):')}`,
  ),

  // GPUdb puts the text to look for first.
  contains: define([text, text], BOOLEAN, 'contains($2, $1)'),
  starts_with: define([text, text], BOOLEAN, 'starts_with($2, $1)'),
  ends_with: define([text, text], BOOLEAN, 'ends_with($2, $1)'),
  'locate position': define(
    [text, text, optional(whole, 1)],
    INT,
    `CASE WHEN $3 < 1 OR instr($2[$3:], $1) = 0 THEN 0
      ELSE strlen($2[:instr($2[$3:], $1) + $3 - 2]) + 1 END`,
  ),
  strcmp: define([text, text], INT, 'CAST($1 > $2 AS INTEGER) - CAST($1 < $2 AS INTEGER)'),
  edit_distance: define(
    [text, text],
    INT,
    limited('strlen($1) * strlen($2)', 'levenshtein($1, $2)'),
  ),

  ascii: define([text], INT, "CAST('0x0' || hex(encode($1)[:1]) AS INTEGER)"),
  char: define([whole], textType(1), 'chr(CAST($1 AS UTINYINT))'),
  bin: inBase(2),
  oct: inBase(8),
  'hex to_hex dec2hex': inBase(16),
  'unhex from_hex hex2dec': define([text], LONG, parsed(16)),
  conv: define([spelled, whole, whole], textType(64), ([, from, to], name) => {
    const [source, target] = [from!, to!].map((base) => constantInteger(base, name, 2, 36));
    return `to_base(${parsed(source!)}, ${target})`;
  }),
  sha256: define([spelled], textType(64), 'sha256($1)'),
  ipv4_part: define(
    [address, whole],
    INT,
    ([, part], name) => `$1 >> ${32 - 8 * constantInteger(part!, name, 1, 4)} & 255`,
  ),
  'is_ipv4 isipv4': define(
    [spelled],
    BOOLEAN,
    "regexp_full_match($1 || '.', '((25[0-5]|2[0-4]\\d|[01]?\\d?\\d)\\.){4}')",
  ),
});
