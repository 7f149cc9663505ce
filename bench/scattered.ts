// Tables for the local server, whose ids are written in random order.
import { defineRecord, GPUdbUtil, GPUdbWriter, type RecordClass, type Row } from 'gpudb-connector';
import { type BenchTable, noise, TABLES } from './tables.js';

const KEYLESS_COLUMNS = {
  id: { type: 'long', as: 'number' },
  quantity: { type: 'int' },
  price: { type: 'double' },
} as const;

function order(id: number): Row {
  return { id, quantity: Math.floor(noise(id, 1) * 100), price: noise(id, 2) * 60 };
}

export const SCATTERED = {
  keyed: { columns: { ...KEYLESS_COLUMNS, id: TABLES.trips.columns.id }, row: order },
  keyless: { columns: KEYLESS_COLUMNS, row: order },
  trips: TABLES.trips,
} satisfies Record<string, BenchTable>;

/** It has each id from 0 to before `rowCount`. */
export interface ScatteredTable {
  readonly kind: keyof typeof SCATTERED;
  readonly rowCount: number;
}

export function nameOf({ kind, rowCount }: ScatteredTable): string {
  return `${kind}_${rowCount}`;
}

export function classOf({ kind }: ScatteredTable): RecordClass<Row> {
  const { columns }: BenchTable = SCATTERED[kind];
  return defineRecord('Scattered', columns);
}

/** A Fisher-Yates shuffle, which makes each row as it is drawn. */
function* shuffledRows({ kind, rowCount }: ScatteredTable): Generator<Row> {
  const ids = new Uint32Array(rowCount).map((_, id) => id);
  for (let left = rowCount; left > 0; left--) {
    const drawn = Math.floor(noise(left, 10) * left);
    yield SCATTERED[kind].row(ids[drawn]!);
    ids[drawn] = ids[left - 1]!;
  }
}

export async function store(url: string, table: ScatteredTable): Promise<void> {
  await GPUdbUtil.createTable(url, nameOf(table), classOf(table), { replace: true });
  await new GPUdbWriter(url, { table: nameOf(table) }).write(shuffledRows(table));
}

/** Fails unless every id of a table comes exactly once. */
export class IdTally {
  readonly #seen: Uint8Array;
  count = 0;

  constructor({ rowCount }: ScatteredTable) {
    this.#seen = new Uint8Array(rowCount);
  }

  add(id: number): void {
    if (this.#seen[id] !== 0) throw new Error(`The id ${id} came twice, or was never written.`);
    this.#seen[id] = 1;
    this.count++;
  }

  /** Returns the count. */
  requireAll(): number {
    if (this.count === this.#seen.length) return this.count;
    throw new Error(`Only ${this.count} of ${this.#seen.length} rows came.`);
  }
}
