import { type ColumnType, isOrdered } from '../../records/column-type.js';
import { refusal } from '../refusal.js';
import { convert, momentSql, unify, widestDecimal } from './conversion.js';
import { likeToRegex } from './like-pattern.js';
import {
  cast,
  conditionOf,
  DATETIME,
  derived,
  DOUBLE,
  INT,
  isInteger,
  isNumeric,
  isText,
  LONG,
  numberLiteral,
  type Operand,
  repeatable,
  STRING,
  stringLiteral,
  textSql,
  truthValue,
  typeNamed,
  ULONG,
} from './operand.js';
import { arithmetic, binary, compare, requireTypes, type Rule, unary } from './operators.js';

function conversion(typeName: string): Rule {
  return unary((value) => convert(value, typeNamed(typeName)));
}

/** A function whose result has the type of its numeric argument. */
function sameNumber(sqlName: string, { forIntegers = false } = {}): Rule {
  return unary((value, name) => {
    requireTypes(name, [value], isNumeric);
    if (isInteger(value.type) && !forIntegers) return value;
    const type = value.type.base === 'int' ? LONG : value.type;
    return derived(cast(`${sqlName}(${cast(value.sql, type)})`, type), type, [value]);
  });
}

function ofText(sqlName: string, type: ColumnType): Rule {
  return unary((value, name) => {
    requireTypes(name, [value], isText);
    return derived(`${sqlName}(${value.sql})`, type, [value]);
  });
}

/** GPUdb puts the text to look for first. */
function textSearch(sqlName: string): Rule {
  return binary((match, text, name) => {
    requireTypes(name, [match, text], isText);
    return truthValue(`${sqlName}(${text.sql}, ${match.sql})`, [match, text]);
  });
}

function datePart(sqlName: string): Rule {
  return unary((value) => derived(cast(`${sqlName}(${momentSql(value)})`, INT), INT, [value]));
}

function constantOf(name: string, { literal }: Operand, kind: 'number' | 'string'): string {
  if (literal?.kind !== kind) throw refusal(`'${name}' needs a constant ${kind} here.`);
  return literal.text;
}

const isNull = unary((value) => truthValue(`(${value.sql} IS NULL)`, []));

export const FUNCTIONS: Record<string, Rule> = {
  is_null: isNull,
  isnull: isNull,
  nvl: binary((value, fallback) => {
    const [a, b] = unify([value, fallback]) as [Operand, Operand];
    return {
      sql: `coalesce(${a.sql}, ${b.sql})`,
      type: a.type,
      nullable: a.nullable && b.nullable,
    };
  }),
  nullif: binary((value, other) => {
    const equal = conditionOf(compare('=', value, other));
    const sql = `(CASE WHEN ${equal} THEN NULL ELSE ${repeatable(value)} END)`;
    return { sql, type: value.type, nullable: true };
  }),
  if: {
    arity: [3, 3],
    build([test, ...branches]) {
      const [a, b] = unify(branches) as [Operand, Operand];
      const sql = `(CASE WHEN ${conditionOf(test!)} THEN ${a.sql} ELSE ${b.sql} END)`;
      return derived(sql, a.type, branches);
    },
  },

  abs: sameNumber('abs', { forIntegers: true }),
  floor: sameNumber('floor'),
  ceil: sameNumber('ceil'),
  ceiling: sameNumber('ceil'),
  mod: binary((dividend, divisor) => arithmetic('%', dividend, divisor)),
  round: {
    arity: [1, 2],
    build([value, places = numberLiteral('0')], name) {
      requireTypes(name, [value!], isNumeric);
      const digits = Number(constantOf(name, places, 'number'));
      if (!Number.isInteger(digits) || Math.abs(digits) > 18) {
        throw refusal(`'${name}' takes from -18 to 18 decimal places.`);
      }
      return derived(cast(`round(${value!.sql}, ${digits})`, value!.type), value!.type, [value!]);
    },
  },
  hash: {
    arity: [1, 2],
    build([value, seed = numberLiteral('0')], name) {
      requireTypes(name, [seed], isInteger);
      const hash = cast(`(hash(${repeatable(value!)}, ${seed.sql}) >> 1)`, LONG);
      return derived(`(CASE WHEN ${value!.sql} IS NOT NULL THEN ${hash} END)`, LONG, [value!]);
    },
  },

  length: ofText('length', INT),
  lower: ofText('lower', STRING),
  upper: ofText('upper', STRING),
  trim: ofText('trim', STRING),
  contains: textSearch('contains'),
  starts_with: textSearch('starts_with'),
  ends_with: textSearch('ends_with'),
  concat: binary((left, right, name) => {
    requireTypes(name, [left, right], isText);
    return derived(`(${left.sql} || ${right.sql})`, STRING, [left, right]);
  }),
  substring: {
    arity: [2, 3],
    build(args, name) {
      const [text, ...bounds] = args as [Operand, ...Operand[]];
      requireTypes(name, [text], isText);
      requireTypes(name, bounds, isInteger);
      const range = bounds.map(({ sql }) => cast(sql, LONG)).join(', ');
      return derived(`substring(${text.sql}, ${range})`, STRING, args);
    },
  },
  like: {
    arity: [2, 3],
    build([text, pattern, escape = stringLiteral('\\')], name) {
      requireTypes(name, [text!], isText);
      const regex = likeToRegex(
        constantOf(name, pattern!, 'string'),
        constantOf(name, escape, 'string'),
      );
      return truthValue(`regexp_full_match(${text!.sql}, ${textSql(regex)}, 's')`, [text!]);
    },
  },

  year: datePart('year'),
  month: datePart('month'),
  day: datePart('day'),
  hour: datePart('hour'),
  minute: datePart('minute'),
  second: datePart('second'),
  // A constant, so that a view made with it keeps its rows as time passes.
  now: { arity: [0, 0], build: () => convert(stringLiteral(new Date().toISOString()), DATETIME) },

  ...Object.fromEntries(
    ['int', 'long', 'ulong', 'float', 'double', 'decimal', 'string']
      .concat('date', 'time', 'datetime', 'timestamp')
      .map((name) => [name, conversion(name)]),
  ),
};

function counting(prefix: string): Rule {
  return unary(({ sql }) => ({ sql: `count(${prefix}${sql})`, type: LONG, nullable: false }));
}

function extreme(sqlName: string): Rule {
  return unary((value, name) => {
    // GPUdb aggregates charN, but not strings of unrestricted length.
    requireTypes(name, [value], (type) => isOrdered(type) && type.kind !== 'string');
    return { sql: `${sqlName}(${value.sql})`, type: value.type, nullable: true };
  });
}

function statistic(sqlName: string): Rule {
  return unary((value, name) => {
    requireTypes(name, [value], isNumeric);
    return { sql: `${sqlName}(${cast(value.sql, DOUBLE)})`, type: DOUBLE, nullable: true };
  });
}

function sumTypeOf(type: ColumnType): ColumnType {
  if (type.kind === 'decimal') return widestDecimal(type.scale);
  return type.kind === 'ulong' ? ULONG : isInteger(type) ? LONG : DOUBLE;
}

export const AGGREGATES: Record<string, Rule> = {
  count: counting(''),
  count_distinct: counting('DISTINCT '),
  min: extreme('min'),
  max: extreme('max'),
  sum: unary((value, name) => {
    requireTypes(name, [value], isNumeric);
    const type = sumTypeOf(value.type);
    return { sql: cast(`sum(${value.sql})`, type), type, nullable: true };
  }),
  avg: statistic('avg'),
  mean: statistic('avg'),
  stddev: statistic('stddev_pop'),
  stddev_pop: statistic('stddev_pop'),
  stddev_samp: statistic('stddev_samp'),
  var: statistic('var_pop'),
  var_pop: statistic('var_pop'),
  var_samp: statistic('var_samp'),
};
