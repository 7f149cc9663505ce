import { setTimeout as sleep } from 'node:timers/promises';
import { isValid } from '../plan.js';
import type { SoakRow } from '../rows.js';

const BATCH_ROWS = 16;

interface Batch {
  readonly columns: {
    readonly id: BigInt64Array;
    readonly serial: Int32Array;
    readonly left: string[];
    readonly right: string[];
    readonly amount: Float64Array | SoakRow['amount'][];
  };
  readonly nulls?: { readonly amount: Uint8Array };
}

/** The rows column by column. A bad amount fits only a plain array. */
export function columnsOf(rows: readonly SoakRow[]): Batch {
  const amounts = rows.map(({ amount }) => amount);
  const columns = {
    id: BigInt64Array.from(rows, ({ id }) => BigInt(id)),
    serial: Int32Array.from(rows, ({ serial }) => serial),
    left: rows.map(({ left }) => left),
    right: rows.map(({ right }) => right),
  };
  if (!rows.every(isValid)) return { columns: { ...columns, amount: amounts } };
  return {
    columns: { ...columns, amount: Float64Array.from(amounts, (amount) => amount ?? 0) },
    nulls: { amount: Uint8Array.from(amounts, (amount) => Number(amount === null)) },
  };
}

/** Overwrites a batch, as a caller may once the writer has it. */
export function spoil({ columns, nulls }: Batch): void {
  columns.id.fill(0n);
  columns.left.fill('changed afterwards');
  nulls?.amount.fill(1);
}

/** Small batches, whose rows are added to `given` as the writer takes them. */
export async function* batchesOf(
  rows: readonly SoakRow[],
  given: SoakRow[],
): AsyncGenerator<Batch> {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    const part = rows.slice(start, start + BATCH_ROWS);
    const batch = columnsOf(part);
    given.push(...part);
    yield batch;
    spoil(batch);
    await sleep(15);
  }
}
