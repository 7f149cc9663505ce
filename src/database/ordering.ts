import type { ServerInfo } from '../client/server-info.js';
import { GPUdbError, show } from '../errors.js';
import { canCompare, compareRanks, knownOrderOf, rankOf } from '../paging/cut-columns.js';
import type { Page } from '../paging/pager.js';
import { type ColumnSpec, describeType, primaryKeyOf } from '../records/table-schema.js';
import { type BoundTable, columnOfField } from '../table/bound-table.js';
import { canBeNamed } from '../wire/expression.js';
import { nativeName } from './column-values.js';
import { type FieldName, fieldsOf } from './where.js';

/** A server that ignores an order shows it within so many rows. */
const CHECKED_ROWS = 64;

/** The fields to sort by, the most important first, each with its direction. */
export type OrderBy<T> = { readonly [Field in FieldName<T>]?: 'asc' | 'desc' };

export interface SortField {
  readonly field: string;
  readonly descending: boolean;
}

export interface SortColumn {
  readonly column: ColumnSpec;
  readonly descending: boolean;
}

export function checkOrderBy(orderBy: unknown = {}): SortField[] {
  const fields = fieldsOf(orderBy);
  if (!fields) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `orderBy must be an object such as { name: 'asc' }, not ${show(orderBy)}.`,
    );
  }
  return fields.map(([field, direction]) => {
    if (direction === 'asc' || direction === 'desc')
      return { field, descending: direction === 'desc' };
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `orderBy.${field} must be 'asc' or 'desc', not ${show(direction)}.`,
    );
  });
}

export function sortColumnsOf(
  fields: readonly SortField[],
  bound: BoundTable,
  server: ServerInfo,
): SortColumn[] {
  return fields.map(({ field, descending }) => {
    const column = columnOfField(bound, field);
    nativeName(column);
    if (canCompare(column, server)) return { column, descending };
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `This server cannot sort by ${field} (${describeType(column)}).`,
    );
  });
}

/** The order with its ties broken by the key, or else by every column that can, so that each page sees the same one. */
export function withoutTies(
  order: readonly SortColumn[],
  { columns }: BoundTable,
  server: ServerInfo,
): SortColumn[] {
  const canSort = (column: ColumnSpec): boolean => canBeNamed(column) && canCompare(column, server);
  const key = primaryKeyOf(columns);
  const breakers = (key.length > 0 && key.every(canSort) ? key : columns.filter(canSort)).filter(
    (candidate) => !order.some(({ column }) => column === candidate),
  );
  return [...order, ...breakers.map((column) => ({ column, descending: false }))];
}

/** Checks the first rows of a page, by the columns whose order we know. */
export function requireSorted(
  page: Page<unknown>,
  order: readonly SortColumn[],
  { table }: BoundTable,
  server: ServerInfo,
): void {
  const isBeforePrevious = (position: number): boolean => {
    for (const { column, descending } of order) {
      const [a, b] = [position - 1, position].map((at) =>
        rankOf(column.type, page.valueAt(column, at)),
      );
      if (a === undefined || b === undefined) return false;
      if (a === b) continue;
      return knownOrderOf(column, server) === 'all' && compareRanks(a, b) === (descending ? -1 : 1);
    }
    return false;
  };
  for (let position = 1; position < Math.min(page.length, CHECKED_ROWS); position++) {
    if (!isBeforePrevious(position)) continue;
    throw new GPUdbError(
      'PROTOCOL_ERROR',
      `The server did not sort ${table.name} by ${orderByText(order)}.`,
    );
  }
}

/** The value of the option `order_by`. */
export function orderByText(order: readonly SortColumn[]): string {
  return order
    .map(({ column, descending }) => `${column.name} ${descending ? 'desc' : 'asc'}`)
    .join(', ');
}
