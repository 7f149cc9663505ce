import { getField, type Row, setField } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { checkStoreRequest, type Stored, type StoreRequest } from './store-rows.js';

const PREVIEW_ROWS = 10;

/** The first rows that a load would store, and how many it would reject. It fails as that would. */
export async function dryRun(storing: StoreRequest): Promise<Stored & { preview: Row[] }> {
  checkStoreRequest(storing);
  const { input, plan } = storing;
  const preview: Row[] = [];
  let rejected = 0;
  for await (const rows of input.rows()) {
    for (const row of rows) {
      const converted = plan.convert(row);
      if (typeof converted === 'string') rejected++;
      else if (preview.length < PREVIEW_ROWS) preview.push(asRead(converted, plan.columns));
    }
    if (!plan.firstBadRow && preview.length === PREVIEW_ROWS) break;
  }
  return { created: false, inserted: 0, updated: 0, ignored: 0, rejected, preview };
}

/** The writer takes a number for a timestamp or a long, where a reader gives a Date or a bigint. */
function asRead(row: Row, columns: readonly ColumnSpec[]): Row {
  for (const { name, type } of columns) {
    const value = getField(row, name);
    if (typeof value !== 'number') continue;
    if (type.kind === 'timestamp') setField(row, name, new Date(value));
    if (type.kind === 'long') setField(row, name, BigInt(value));
  }
  return row;
}
