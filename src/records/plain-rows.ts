import { GPUdbError, show } from '../errors.js';
import { holdsBigints } from './column-type.js';
import type { RecordClass } from './record-object.js';
import type { ColumnSpec } from './table-schema.js';

/** How rows that have no class hold their values. */
export interface PlainRowOptions {
  /**
   * `'number'` reads every long and ulong, in arrays too, as a number. A value past 2^53 is then an
   * error, and is never rounded. A timestamp stays a `Date`. Default: they are bigints.
   */
  as?: 'number';
}

/** Returns `as` if it is valid. A class makes this choice for each column, so it takes none. */
export function checkAs(as: unknown, recordClass?: RecordClass): PlainRowOptions['as'] {
  if (as === undefined) return undefined;
  if (as !== 'number') {
    throw new GPUdbError('INVALID_ARGUMENT', `\`as\` can only be 'number', not ${show(as)}.`);
  }
  if (!recordClass) return as;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `The option \`as\` is for plain rows. Put as: 'number' on the columns of ${recordClass.name} instead.`,
  );
}

/** The columns by which plain rows are decoded under this choice. */
export function plainColumns(
  columns: readonly ColumnSpec[],
  as: PlainRowOptions['as'],
): readonly ColumnSpec[] {
  if (as === undefined) return columns;
  return columns.map((column) =>
    holdsBigints(column.type) ? { ...column, asNumber: true } : column,
  );
}
