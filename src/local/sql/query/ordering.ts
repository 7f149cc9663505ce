import { show } from '../../../errors.js';
import type { Expression, Ordering, Selection } from '../../expression/syntax-tree.js';
import { refusal } from '../../refusal.js';
import { syntaxError, type Token } from '../../sql-tokens.js';
import { sameName } from '../../state/catalog.js';
import { WHOLE } from '../../storage/query.js';
import type { Range } from '../../storage/row-order.js';
import type { NodeReader } from './node-reader.js';
import type { OrderNode, QueryNode, ValueNode } from './parse-tree.js';

export function orderingOf({ type, null_order }: OrderNode, expression: Expression): Ordering {
  const nullsFirst = null_order === 'ORDER_DEFAULT' ? undefined : null_order === 'NULLS FIRST';
  return { expression, descending: type === 'DESCENDING', nullsFirst };
}

export function readOrderBy(
  { modifiers }: QueryNode,
  select: readonly Selection[],
  reader: NodeReader,
): Ordering[] {
  return modifiers
    .flatMap((modifier) => (modifier.type === 'ORDER_MODIFIER' ? modifier.orders : []))
    .map((order) => orderingOf(order, readKey(order.expression, select, reader)));
}

/** A key of ORDER BY or GROUP BY, where a bare position or alias means a selection. */
export function readKey(
  node: ValueNode,
  select: readonly Selection[],
  reader: NodeReader,
): Expression {
  const token = reader.tokenOf(node);
  if (token?.kind === 'word' || token?.kind === 'name') {
    const named = select.filter(({ name }) => sameName(name, token.text));
    const exact = named.filter(({ name }) => name === token.text);
    const candidates = (exact.length > 0 ? exact : named).map(({ expression }) => expression);
    if (new Set(candidates).size > 1)
      throw refusal(`SqlEngine: Column ${show(token.text)} is ambiguous.`);
    if (candidates[0]) return reader.reuse(candidates[0]);
  }
  if (token?.kind !== 'number') return reader.read(node);
  const selection = select[Number(token.text) - 1];
  if (!selection) throw refusal(`No selected column has the position ${token.text}.`);
  return reader.reuse(selection.expression);
}

/** The rows that TOP, LIMIT, OFFSET and FETCH keep. */
export function readRange({ modifiers }: QueryNode, reader: NodeReader, top?: Token): Range {
  const countOf = (node: ValueNode): number =>
    // FETCH FIRST ROW ONLY has no count of its own.
    node.class === 'CONSTANT' && node.value.value === 1 ? 1 : rowCount(reader.tokenOf(node));
  let { offset, limit } = WHOLE;
  for (const modifier of modifiers) {
    if (modifier.type === 'LIMIT_PERCENT_MODIFIER')
      throw syntaxError('a LIMIT cannot be a percentage');
    if (modifier.type !== 'LIMIT_MODIFIER') continue;
    if (modifier.offset) offset = countOf(modifier.offset);
    if (modifier.limit) limit = countOf(modifier.limit);
  }
  return { offset, limit: top ? Math.min(limit, rowCount(top)) : limit };
}

function rowCount(token: Token | undefined): number {
  if (token?.kind === 'number' && /^\d+$/.test(token.text))
    return Math.min(Number(token.text), WHOLE.limit);
  throw syntaxError('a count of rows must be a whole number from 0', token?.origin?.start);
}

export function rangeSql({ offset, limit }: Range): string {
  return (limit < WHOLE.limit ? ` LIMIT ${limit}` : '') + (offset > 0 ? ` OFFSET ${offset}` : '');
}
