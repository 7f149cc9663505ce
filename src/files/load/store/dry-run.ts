import { BATCH_BYTES, BatchMeter } from '../../../dataset/batch-meter.js';
import { getField, type Row, setField } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { checkStoreRequest, type Stored, type StoreRequest } from './store-rows.js';

const PREVIEW_ROWS = 10;
const PREVIEW_BYTES = 16 * BATCH_BYTES;

/** The first rows that a load would store, and how many it would reject. It fails as that would. */
export async function dryRun(request: StoreRequest): Promise<Stored & { preview: Row[] }> {
  checkStoreRequest(request);
  const { input, plan } = request;
  const preview: Row[] = [];
  const meter = new BatchMeter(PREVIEW_ROWS, PREVIEW_BYTES);
  let [rejected, isFull] = [0, false];
  for await (const rows of input.rows()) {
    for (const row of rows) {
      const converted = plan.convert(row);
      if (typeof converted === 'string') rejected++;
      else if (!isFull) {
        preview.push(asRead(converted, plan.columns));
        isFull = meter.isFullWith(converted);
      }
    }
    if (!plan.firstBadRow && isFull) break;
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
