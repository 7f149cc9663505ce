import { setTimeout as sleep } from 'node:timers/promises';
import { GPUdbWriteError, GPUdbWriter, type Settings, type WriteResult } from 'gpudb-connector';
import type { Plan, PlannedWrite } from '../plan.js';
import type { SoakRow } from '../rows.js';
import { batchesOf, columnsOf, spoil } from './columns.js';

/** What a writer was given, and what it said of it. */
export interface WriteLog {
  readonly way: PlannedWrite['way'];
  readonly start: number;
  readonly end: number;
  readonly given: readonly SoakRow[];
  readonly rejected: readonly SoakRow[];
  /** The last totals that `onProgress` got. */
  readonly progress: WriteResult | undefined;
  readonly outcome: WriteResult | GPUdbWriteError<SoakRow>;
}

/** Makes the writes one after another. Those that can share one writer, which so stays open. */
export async function runWriter(
  plan: Plan,
  settings: Settings,
  writes: readonly PlannedWrite[],
): Promise<WriteLog[]> {
  const rejected: SoakRow[] = [];
  let progress: WriteResult | undefined;
  const open = (signal?: AbortSignal): GPUdbWriter<SoakRow> =>
    new GPUdbWriter<SoakRow>(settings, {
      signal,
      onConflict: plan.onConflict,
      atLeastOnce: plan.atLeastOnce,
      onProgress: (totals) => (progress = totals),
      onReject: plan.hasOnReject ? (row) => rejected.push(row) : undefined,
    });

  const logs: WriteLog[] = [];
  await using shared = open();
  for (const write of writes) {
    const { way, abortAfterMs } = write;
    const signal = abortAfterMs === undefined ? undefined : AbortSignal.timeout(abortAfterMs);
    const writer = signal || way === 'add' ? open(signal) : shared;
    const given: SoakRow[] = [];
    progress = undefined;
    const start = Date.now();
    const outcome = await feed(writer, write, given).catch((error: unknown) => {
      if (error instanceof GPUdbWriteError) return error as GPUdbWriteError<SoakRow>;
      throw error;
    });
    logs.push({
      way,
      start,
      end: Date.now(),
      given,
      rejected: rejected.splice(0),
      progress,
      outcome,
    });
  }
  return logs;
}

/** Spoils its rows and arrays once they are given, which must not change what is stored. */
async function feed(
  writer: GPUdbWriter<SoakRow>,
  { way, rows }: PlannedWrite,
  given: SoakRow[],
): Promise<WriteResult> {
  function* giving(): Generator<SoakRow> {
    for (const row of rows) {
      const copy = { ...row };
      given.push(row);
      yield copy;
      if (way !== 'array') copy.left = 'changed afterwards';
    }
  }
  async function* trickling(): AsyncGenerator<SoakRow> {
    for (const row of giving()) {
      yield row;
      if (row.serial % 16 === 0) await sleep(15);
    }
  }

  switch (way) {
    case 'iterator':
      return await writer.write(giving());
    case 'async iterator':
      return await writer.write(trickling());
    case 'array': {
      const array = [...giving()];
      const writing = writer.write(array);
      array.length = 0;
      return await writing;
    }
    case 'columns': {
      given.push(...rows);
      const batch = columnsOf(rows);
      const writing = writer.writeColumns(batch);
      spoil(batch);
      return await writing;
    }
    case 'batches of columns':
      return await writer.writeColumns(batchesOf(rows, given));
    case 'add':
      for (const row of giving()) {
        const room = writer.add(row);
        // A failure is raised again by `close`.
        if (row.serial % 8 === 0) await room.catch(() => {});
      }
      return await writer.close();
  }
}
