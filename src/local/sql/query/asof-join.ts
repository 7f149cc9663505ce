import { isNumeric } from '../../expression/operand.js';
import { call, type Expression } from '../../expression/syntax-tree.js';
import { translateFilter, translateScalar } from '../../expression/translate.js';
import { lacking, refusal } from '../../refusal.js';
import type { NodeReader } from './node-reader.js';
import type { FunctionNode, JoinNode, ValueNode } from './parse-tree.js';
import type { FromClause } from './relation.js';

/**
 * What follows JOIN if the condition has `ASOF(left, right, from, to, MIN | MAX)`. Each row on the
 * left gets one row: that with the least or greatest value in a range around its own.
 */
export function asofSql(
  { condition, join_type }: JoinNode,
  right: FromClause,
  reader: NodeReader,
): string | undefined {
  const { statement } = reader.surroundings;
  const isChain = condition?.class === 'CONJUNCTION' && condition.type === 'CONJUNCTION_AND';
  const nodes = isChain ? condition.children : condition ? [condition] : [];
  const asof = nodes.find(
    (node): node is ValueNode & FunctionNode =>
      node.class === 'FUNCTION' &&
      statement.placeholder(node.function_name)?.text.toLowerCase() === 'asof',
  );
  if (!asof) return undefined;
  if (!right.alias || (join_type !== 'INNER' && join_type !== 'LEFT'))
    throw lacking('ASOF in other than an inner or left join with one table');
  const choice = reader.tokenOf(asof.children[4])?.text.toLowerCase();
  if (asof.children.length !== 5 || (choice !== 'min' && choice !== 'max'))
    throw refusal('ASOF takes two columns, the two ends of a range, and MIN or MAX.');

  const { scope } = statement;
  const [own, other, ...ends] = reader
    .readAll(asof.children.slice(0, 4))
    .map((value) =>
      isNumeric(translateScalar(value, scope).type) ? value : call('timestamp', [value]),
    ) as [Expression, Expression, ...Expression[]];
  const inRange = call('is between', [other, ...ends.map((end) => call('+', [own, end]))]);
  const rest = reader.readAll(nodes.filter((node) => node !== asof));
  const where = [inRange, ...rest].map((term) => translateFilter(term, scope)).join(' AND ');
  const order = `${translateScalar(other, scope).sql} ${choice === 'min' ? 'ASC' : 'DESC'}`;
  return `LATERAL (FROM ${right.sql} WHERE ${where} ORDER BY ${order} LIMIT 1) ${right.alias} ON true`;
}
