import type { ColumnType } from '../../../records/column-type.js';
import { lacking } from '../../refusal.js';
import { unify } from '../conversion.js';
import {
  BOOLEAN,
  cast,
  conditionOf,
  derived,
  DOUBLE,
  FLOAT,
  INT,
  isInteger,
  LONG,
  type Operand,
  repeatable,
} from '../operand.js';
import { arithmetic, binary, type Rule, unary } from '../operators.js';
import {
  constantInteger,
  define,
  numeric,
  optional,
  type Parameter,
  real,
  whole,
  withAliases,
} from './signature.js';

/** DuckDB fails outside a function's domain, where GPUdb follows IEEE 754. */
const nanIf = (outside: string, sql: string): string =>
  `CASE WHEN ${outside} THEN 'NaN'::DOUBLE ELSE ${sql} END`;
const periodic = (sql: string): string => nanIf('isinf($1)', sql);
const logarithm = (sqlName: string, x = '$1'): string =>
  nanIf(`${x} < 0`, `CASE WHEN ${x} = 0 THEN '-Infinity'::DOUBLE ELSE ${sqlName}(${x}) END`);

/** Each gives a double, and has a twin with F after its name that gives a float. */
const REAL_FUNCTIONS = withAliases({
  acos: nanIf('abs($1) > 1', 'acos($1)'),
  acosh: 'acosh($1)',
  asin: nanIf('abs($1) > 1', 'asin($1)'),
  asinh: 'asinh($1)',
  atan: 'atan($1)',
  atanh: nanIf('abs($1) > 1', 'atanh($1)'),
  'atan2 atn2': 'atan2($1, $2)',
  cbrt: 'cbrt($1)',
  cos: periodic('cos($1)'),
  cosh: 'cosh($1)',
  cot: periodic('1 / tan($1)'),
  degrees: 'degrees($1)',
  exp: 'exp($1)',
  hypot: 'sqrt(pow($1, 2) + pow($2, 2))',
  ldexp: '$1 * pow(2, $2)',
  'ln log': logarithm('ln'),
  log10: logarithm('log10'),
  log1p: logarithm('ln', '1 + $1'),
  log2: logarithm('log2'),
  'pow power': 'pow($1, $2)',
  radians: 'radians($1)',
  sin: periodic('sin($1)'),
  sinh: 'sinh($1)',
  sqrt: nanIf('$1 < 0', 'sqrt($1)'),
  tan: periodic('tan($1)'),
  tanh: 'tanh($1)',
});

const realRules = Object.entries(REAL_FUNCTIONS).flatMap(([name, template]): [string, Rule][] => {
  const parameters = template.includes('$2') ? [real, real] : [real];
  return [
    [name, define(parameters, DOUBLE, template)],
    [`${name}f`, define(parameters, FLOAT, template)],
  ];
});

const number: Parameter = (value, name) => numeric(value, name).sql;
const sameType = ([value]: readonly Operand[], name: string): ColumnType =>
  numeric(value!, name).type;

/** A function whose result has the type of its numeric argument. */
function sameNumber(sqlName: string, { forIntegers = false } = {}): Rule {
  return unary((given, name) => {
    const value = numeric(given, name);
    if (isInteger(value.type) && !forIntegers) return value;
    const type = value.type.base === 'int' ? LONG : value.type;
    return derived(cast(`${sqlName}(${cast(value.sql, type)})`, type), type, [value]);
  });
}

function toPlaces(sqlName: string): Rule {
  return define(
    [number, optional(whole, 0)],
    (args, name) => (sameType(args, name).base === 'int' ? INT : sameType(args, name)),
    ([, places], name) => `${sqlName}($1, ${constantInteger(places!, name, -18, 18)})`,
  );
}

const replacing = (test: string): Rule =>
  define([real, real], DOUBLE, `CASE WHEN ${test}($1) THEN $2 ELSE $1 END`);

export const MATH = withAliases<Rule>({
  ...Object.fromEntries(realRules),
  abs: sameNumber('abs', { forIntegers: true }),
  floor: sameNumber('floor'),
  'ceil ceiling': sameNumber('ceil'),
  round: toPlaces('round'),
  truncate: toPlaces('trunc'),
  sign: define([number], INT, 'sign($1)'),
  mod: binary((dividend, divisor) => arithmetic('%', dividend, divisor)),
  divz: {
    arity: [3, 3],
    build(args, name) {
      const [dividend, divisor, fallback] = args.map((arg) => numeric(arg, name));
      const [quotient, other] = unify([arithmetic('/', dividend!, divisor!), fallback!]);
      const isZero = `NOT ${conditionOf({ ...divisor!, sql: repeatable(divisor!) })}`;
      const sql = `(CASE WHEN ${isZero} THEN ${other!.sql} ELSE ${quotient!.sql} END)`;
      return derived(sql, quotient!.type, args);
    },
  },
  pi: define([], DOUBLE, 'pi()'),
  rand: {
    arity: [0, 1],
    build(args) {
      if (args.length > 0) throw lacking('RAND with a seed');
      return { sql: 'random()', type: DOUBLE, nullable: false };
    },
  },
  'isnan is_nan': define([real], BOOLEAN, 'isnan($1)'),
  'isnumeric is_numeric': define([real], BOOLEAN, 'NOT isnan($1)'),
  'isinfinity is_infinity': define([real], BOOLEAN, 'isinf($1)'),
  'ifnan if_nan': replacing('isnan'),
  'ifinf if_inf ifinfinity if_infinity': replacing('isinf'),
  'iferror if_error': replacing('NOT isfinite'),
  width_bucket: define(
    [real, real, real, whole],
    INT,
    `CASE WHEN $1 < $2 THEN 0 WHEN $1 >= $3 THEN $4 + 1
        ELSE floor(($1 - $2) * $4 / ($3 - $2)) + 1 END`,
  ),
});
