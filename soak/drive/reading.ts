import { GPUdbError, GPUdbReader, type Settings } from 'gpudb-connector';
import { Random } from '../random.js';
import { FILTER, plain, type SoakRow, TABLE } from '../rows.js';

export interface ReadLog {
  readonly start: number;
  readonly firstRowAt: number | undefined;
  readonly end: number;
  readonly snapshot: boolean;
  readonly filtered: boolean;
  readonly rows: readonly SoakRow[];
  readonly error: GPUdbError | undefined;
}

const COLUMNS = ['id', 'serial', 'left', 'right', 'amount'];

/** Reads the table again and again, until `done` fires. */
export async function runReader(
  seed: number,
  settings: Settings,
  done: AbortSignal,
): Promise<ReadLog[]> {
  const reader = new GPUdbReader(settings);
  const logs: ReadLog[] = [];
  do logs.push(await read(reader, new Random(seed, 'read', logs.length)));
  while (!done.aborted);
  return logs;
}

async function read(reader: GPUdbReader, random: Random): Promise<ReadLog> {
  const [snapshot, filtered] = [random.percent(25), random.percent(30)];
  const expression = filtered ? FILTER.expression : '';
  const signal = random.percent(12) ? AbortSignal.timeout(random.int(0, 400)) : undefined;
  const options = { snapshot, signal, partitions: random.int(1, 4) };
  const rows: SoakRow[] = [];
  const start = Date.now();
  let firstRowAt: number | undefined;
  const take = (row: Record<string, unknown>): void => {
    firstRowAt ??= Date.now();
    rows.push(plain(row));
  };
  let error: GPUdbError | undefined;
  try {
    if (random.percent(75)) {
      for await (const row of reader.readRows(TABLE, expression, options)) take(row);
    } else {
      for await (const batch of reader.readColumns(TABLE, COLUMNS, expression, options)) {
        for (let index = 0; index < batch.length; index++) {
          const cell = (name: string): unknown =>
            batch.nulls[name]?.[index] ? null : batch.columns[name]![index];
          take(Object.fromEntries(COLUMNS.map((name) => [name, cell(name)])));
        }
      }
    }
  } catch (thrown) {
    if (!(thrown instanceof GPUdbError)) throw thrown;
    error = thrown;
  }
  return { start, firstRowAt, end: Date.now(), snapshot, filtered, rows, error };
}
