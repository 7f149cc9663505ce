import { isOrdered } from '../../../records/column-type.js';
import { lacking } from '../../refusal.js';
import { convert, unify } from '../conversion.js';
import {
  conditionOf,
  derived,
  isNumeric,
  isText,
  NULL,
  numberLiteral,
  type Operand,
  repeatable,
  stringLiteral,
  truthValue,
} from '../operand.js';
import { binary, compare, requireTypes, type Rule, unary } from '../operators.js';
import { fill } from '../sql-template.js';
import { withAliases } from './signature.js';

/** Takes pairs of a test and a value, and then perhaps the value for when no test holds. */
function choose(args: readonly Operand[], holds: (test: Operand) => string = conditionOf): Operand {
  const pairs = args.length >> 1;
  const tests = args.filter((_, index) => index % 2 === 0).slice(0, pairs);
  const values = unify([...args.filter((_, index) => index % 2), args[pairs * 2] ?? NULL]);
  const branches = tests.map((test, index) => `WHEN ${holds(test)} THEN ${values[index]!.sql}`);
  const sql = `(CASE ${branches.join(' ')} ELSE ${values[pairs]!.sql} END)`;
  return derived(sql, values[0]!.type, values);
}

function coalesce(args: readonly Operand[]): Operand {
  const values = unify(args);
  return {
    sql: `coalesce(${values.map(({ sql }) => sql).join(', ')})`,
    type: values[0]!.type,
    nullable: values.every(({ nullable }) => nullable),
  };
}

/** DuckDB's own would pass over a null. */
function extreme(sqlName: string, most: number): Rule {
  return {
    arity: [2, most],
    build(args, name) {
      requireTypes(name, args, isOrdered);
      const values = unify(args);
      const list = `[${values.map(({ sql }) => sql).join(', ')}]`;
      const sql = fill(`CASE WHEN list_count($1) = len($1) THEN ${sqlName}($1) END`, [list]);
      return derived(sql, values[0]!.type, args);
    },
  };
}

export const CONDITIONS = withAliases<Rule>({
  case: { arity: [2, Infinity], build: (args) => choose(args) },
  if: { arity: [3, 3], build: (args) => choose(args) },
  decode: {
    arity: [3, Infinity],
    build: ([value, ...rest]) =>
      choose(rest, (match) =>
        conditionOf(compare('=', { ...value!, sql: repeatable(value!) }, match)),
      ),
  },
  nvl2: { arity: [3, 3], build: (args) => choose(args, ({ sql }) => `${sql} IS NOT NULL`) },
  coalesce: { arity: [1, Infinity], build: coalesce },
  'nvl ifnull': { arity: [2, 2], build: coalesce },
  'is_null isnull': unary((value) => truthValue(`(${value.sql} IS NULL)`, [])),
  nullif: binary((value, other) => {
    const equal = conditionOf(compare('=', value, other));
    const sql = `(CASE WHEN ${equal} THEN NULL ELSE ${repeatable(value)} END)`;
    return { sql, type: value.type, nullable: true };
  }),
  'zeroifnull remove_nullable': unary((value, name) => {
    const { type } = value;
    if (!isText(type) && !isNumeric(type)) throw lacking(`${name.toUpperCase()} of a ${type.name}`);
    const zero = convert(isText(type) ? stringLiteral('') : numberLiteral('0'), type);
    return { sql: `coalesce(${value.sql}, ${zero.sql})`, type, nullable: false };
  }),
  greater: extreme('list_max', 2),
  lesser: extreme('list_min', 2),
  greatest: extreme('list_max', Infinity),
  least: extreme('list_min', Infinity),
});
