import { isFloating, isOrdered } from '../../records/column-type.js';
import type { ColumnSpec } from '../../records/table-schema.js';

const LIKELY_DISTINCT = ['long', 'ulong', 'timestamp', 'datetime', 'uuid', 'int'];

export function isSortable({ type, properties }: ColumnSpec): boolean {
  return (
    isOrdered(type) && !properties.includes('store_only') && !properties.includes('disk_optimized')
  );
}

/** The columns to page a keyless table by: first those that are cheap to sort and seldom tie. */
export function sortColumnsOf(columns: readonly ColumnSpec[]): ColumnSpec[] {
  return columns.filter(isSortable).sort((a, b) => cost(a) - cost(b));
}

function cost({ type, nullable }: ColumnSpec): number {
  const ofType =
    type.kind === 'string' ? 3 : isFloating(type) ? 2 : LIKELY_DISTINCT.includes(type.kind) ? 0 : 1;
  return ofType * 2 + Number(nullable);
}
