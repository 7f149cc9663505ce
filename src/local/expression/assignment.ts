import type { ColumnSpec } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import { parseExpression } from './parser.js';
import { call, column, type Expression } from './syntax-tree.js';
import { hasAggregate } from './translate.js';

/** The expression in `text`, as a value for this column. */
export function assignment({ type }: ColumnSpec, text: string): Expression {
  const expression = parseExpression(text);
  if (hasAggregate(expression)) throw refusal('A new value cannot be an aggregate.');
  // A cast to charN would cut a long string short, where the request must fail.
  return call('cast', [expression, column(type.kind === 'char' ? 'string' : type.name)]);
}
