import type { Version } from '../../assumptions/version.js';
import type { Kind } from '../../records/column-kinds.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import type { TableTraits } from './table.js';

/** The values of these kinds have no greatest length. */
const UNLIMITED: readonly Kind[] = ['string', 'bytes', 'wkt', 'json', 'array'];

/** Refuses a memory-only table with a column that this release keeps only on disk. */
export function checkMemoryOnly(
  { descriptions }: Pick<TableTraits, 'descriptions'>,
  columns: readonly ColumnSpec[],
  version: Version,
): void {
  if (!descriptions.includes('RESULT_TABLE') || version.atLeast('7.2.3')) return;
  const misfit = columns.find(
    ({ type, properties }) => UNLIMITED.includes(type.kind) || properties.includes('store_only'),
  );
  // No source shows the words of this refusal, so a client cannot rely on them.
  if (misfit) throw refusal(`Column ${misfit.name} cannot be part of a result table.`);
}
