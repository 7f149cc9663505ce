import { show } from '../../../errors.js';
import { convert } from '../../expression/conversion.js';
import { aggregateRule } from '../../expression/functions.js';
import {
  cast,
  DOUBLE,
  isInteger,
  isNumeric,
  LONG,
  numberLiteral,
  type Operand,
  TIMESTAMP,
} from '../../expression/operand.js';
import { requireTypes, type Rule } from '../../expression/operators.js';
import { call, type Expression, type Ordering, STAR } from '../../expression/syntax-tree.js';
import { isAggregate } from '../../expression/translate.js';
import { lacking, refusal } from '../../refusal.js';
import { groupingSql } from '../../storage/query.js';
import { directionSql, requireOrdered } from '../../storage/scan.js';
import type { NodeReader } from './node-reader.js';
import { orderingOf } from './ordering.js';
import type { ValueNode, WindowNode } from './parse-tree.js';
import { unifyColumn } from './relation.js';

interface WindowFunction {
  readonly arity: Rule['arity'];
  readonly needsOrder?: boolean;
  /** `nulls` is the SQL for IGNORE NULLS, or empty. */
  readonly build: (args: readonly Operand[], over: string, nulls: string) => Operand;
}

function ranking(name: string, type = LONG): WindowFunction {
  return {
    arity: [0, 0],
    needsOrder: true,
    build: (_, over) => ({ sql: `${name}() ${over}`, type, nullable: false }),
  };
}

function neighbour(name: string): WindowFunction {
  return {
    arity: [1, 3],
    needsOrder: true,
    build([value, distance = numberLiteral('1'), ...fallback], over, nulls) {
      requireTypes(name, [distance], isInteger);
      const [first, ...rest] = unifyColumn([value!, ...fallback]) as [Operand, ...Operand[]];
      const args = [first, convert(distance, LONG), ...rest].map(({ sql, type }) =>
        cast(sql, type),
      );
      return {
        sql: `${name}(${args.join(', ')}${nulls}) ${over}`,
        type: first.type,
        nullable: true,
      };
    },
  };
}

function edge(name: string): WindowFunction {
  return {
    arity: [1, 1],
    build: ([value], over, nulls) => ({
      sql: `${name}(${value!.sql}${nulls}) ${over}`,
      type: value!.type,
      nullable: true,
    }),
  };
}

const WINDOW_FUNCTIONS = new Map<string, WindowFunction>(
  Object.entries({
    row_number: ranking('row_number'),
    rank: ranking('rank'),
    dense_rank: ranking('dense_rank'),
    percent_rank: ranking('percent_rank', DOUBLE),
    cume_dist: ranking('cume_dist', DOUBLE),
    lag: neighbour('lag'),
    lead: neighbour('lead'),
    first_value: edge('first_value'),
    last_value: edge('last_value'),
    ntile: {
      arity: [1, 1],
      needsOrder: true,
      build(args, over) {
        requireTypes('ntile', args, isInteger);
        return { sql: `ntile(${cast(args[0]!.sql, LONG)}) ${over}`, type: LONG, nullable: true };
      },
    },
    ratio_to_report: {
      arity: [1, 1],
      build(args, over) {
        requireTypes('ratio_to_report', args, isNumeric);
        const value = cast(args[0]!.sql, DOUBLE);
        return { sql: `(${value} / sum(${value}) ${over})`, type: DOUBLE, nullable: true };
      },
    },
  } satisfies Record<string, WindowFunction>),
);

/** How the name of a call starts if it is a window function. */
const WINDOW = 'window ';

export function hasWindow(expression: Expression): boolean {
  return (
    expression.kind === 'call' &&
    (expression.name.startsWith(WINDOW) || expression.args.some(hasWindow))
  );
}

/** A call whose arguments are those of the function, then its partitions, then its sort keys. */
export function readWindow(node: WindowNode, reader: NodeReader): Expression {
  const { statement } = reader.surroundings;
  const name = statement.nameOf(node.function_name).toLowerCase();
  const nulls = statement.placeholder(node.function_name)!.ignoresNulls ? ' IGNORE NULLS' : '';
  const windowFunction = windowFunctionOf(name, node);
  const values = reader
    .aggregated(name, node.children, node.filter_expr)
    .map((arg): Expression => (arg === STAR ? { kind: 'number', text: '1' } : arg));
  const [least, most] = windowFunction.arity;
  if (values.length < least || values.length > most)
    throw refusal(`${show(name)} cannot take ${values.length} argument(s).`);
  const partitions = reader.readAll(node.partitions);
  const orderBy = node.orders.map((order) => orderingOf(order, reader.read(order.expression)));
  const args = [...values, ...partitions, ...orderBy.map(({ expression }) => expression)];
  if (args.some(hasWindow)) throw refusal('Window functions cannot be nested.');

  const frame = frameSql(node, reader);
  const build: Rule['build'] = (operands) => {
    const keysAt = values.length + partitions.length;
    const groups = operands.slice(values.length, keysAt).map(groupingSql);
    const order = orderSql(node, orderBy, operands.slice(keysAt));
    const clauses = [groups.length > 0 ? `PARTITION BY ${groups.join(', ')}` : '', order, frame];
    const over = `OVER (${clauses.join(' ')})`;
    return windowFunction.build(operands.slice(0, values.length), over, nulls);
  };
  return { ...call(WINDOW + statement.newName(), args), rule: { arity: [0, Infinity], build } };
}

function windowFunctionOf(name: string, node: WindowNode): WindowFunction {
  if (node.arg_orders.length > 0) throw lacking('ORDER BY within an aggregate');
  const known = WINDOW_FUNCTIONS.get(name);
  if (!known) {
    if (!isAggregate(call(name, []))) throw lacking(`the window function ${show(name)}`);
    const ruleOver = (over: string): Rule => aggregateRule(name, { distinct: node.distinct, over });
    return { arity: ruleOver('').arity, build: (args, over) => ruleOver(over).build(args, name) };
  }
  if (node.distinct || node.filter_expr)
    throw refusal(`${show(name)} is not an aggregate function.`);
  if (known.needsOrder && node.orders.length === 0)
    throw refusal(`${name.toUpperCase()} needs an ORDER BY in its OVER clause.`);
  if (
    known.needsOrder &&
    (node.start !== 'UNBOUNDED_PRECEDING' || node.end !== 'CURRENT_ROW_RANGE')
  )
    throw refusal(`${name.toUpperCase()} takes no ROWS or RANGE.`);
  if (name === 'ratio_to_report' && node.orders.length > 0)
    throw refusal('RATIO_TO_REPORT takes no ORDER BY.');
  return known;
}

function orderSql(node: WindowNode, orderBy: readonly Ordering[], keys: Operand[]): string {
  const measuresDistance = [node.start, node.end].some((bound) => /^EXPR_.*_RANGE$/.test(bound));
  if (measuresDistance && keys.length !== 1)
    throw refusal('A RANGE with a distance needs exactly one ORDER BY column.');
  const terms = keys.map((key, index) => {
    requireOrdered(key.type);
    const { sql } = measuresDistance && !isNumeric(key.type) ? convert(key, TIMESTAMP) : key;
    return `${sql} ${directionSql(orderBy[index]!)}`;
  });
  return terms.length > 0 ? `ORDER BY ${terms.join(', ')}` : '';
}

function frameSql(node: WindowNode, reader: NodeReader): string {
  const unit = [node.start, node.end].some((bound) => bound.endsWith('_RANGE')) ? 'RANGE' : 'ROWS';
  const boundSql = (bound: string, distance: ValueNode | undefined): string => {
    if (bound.startsWith('CURRENT_ROW')) return 'CURRENT ROW';
    const side = bound.includes('PRECEDING') ? 'PRECEDING' : 'FOLLOWING';
    if (!distance) return `UNBOUNDED ${side}`;
    const token = reader.tokenOf(distance);
    if (token?.kind !== 'number') throw lacking('window frames whose size is not a number');
    if (!(unit === 'ROWS' ? /^\d{1,15}$/ : /^\d{1,15}(\.\d{1,15})?$/).test(token.text))
      throw refusal(`A window frame cannot reach ${token.text} ${unit} ${side}.`);
    return `${Number(token.text)} ${side}`;
  };
  const [start, end] = [boundSql(node.start, node.start_expr), boundSql(node.end, node.end_expr)];
  return `${unit} BETWEEN ${start} AND ${end}`;
}
