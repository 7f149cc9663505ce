import type { Settings } from 'gpudb-connector';
import { Random } from './random.js';
import { rowOf, type SoakRow } from './rows.js';

/** Short, so that a lost reply costs little. On a busy machine it strikes healthy requests too. */
export const TIMEOUT_MS = 700;

export interface PlannedWrite {
  readonly way: 'array' | 'iterator' | 'async iterator' | 'add' | 'columns' | 'batches of columns';
  readonly rows: readonly SoakRow[];
  readonly abortAfterMs: number | undefined;
}

export interface PlannedReceiver {
  readonly hasCursor: boolean;
  readonly hasOnGap: boolean;
  readonly filtered: boolean;
  readonly fromBeginning: boolean;
  readonly way: 'batches' | 'wrappers';
  readonly maxBufferBytes: number | undefined;
  /** The last consumes nothing until `stop()` has resolved. */
  readonly ending: 'catch up' | 'stop at once' | 'abort' | 'stop, then drain';
}

export interface PlannedRun {
  /** In a crash, an output throws after it has had an interval's rows. */
  readonly ending: 'stop' | 'abort' | 'crash';
  readonly afterMs: number;
}

/** A stream with a checkpoint, whose runs are repeated in turn until the writers are done. */
export interface PlannedStream {
  readonly receiver: PlannedReceiver;
  readonly runs: readonly PlannedRun[];
}

/** The whole workload of a round. */
export interface Plan {
  readonly seed: number;
  readonly version: string;
  readonly workers: number;
  readonly keyed: boolean;
  readonly onConflict: 'error' | 'update' | 'ignore';
  readonly hasOnReject: boolean;
  readonly atLeastOnce: boolean;
  readonly settings: Settings;
  readonly preloaded: readonly SoakRow[];
  /** By phase and by writer. Between two phases the table is recreated, and ids start from 1. */
  readonly phases: readonly (readonly (readonly PlannedWrite[])[])[];
  readonly receivers: readonly PlannedReceiver[];
  readonly streams: readonly PlannedStream[];
}

export function planOf(seed: number, version: string): Plan {
  const random = new Random(seed, 'plan');
  const keyed = random.percent(60);
  const atLeastOnce = !keyed && random.percent(25);
  const hasOnReject = random.percent(50);
  const onConflict = keyed ? random.pick(['error', 'error', 'update', 'ignore']) : 'error';
  const preloaded = times(random.int(100, 500), (index) => rowOf(index + 1, index + 1));

  let [id, serial] = [preloaded.length, preloaded.length];
  const planWrite = (ownIds: number[]): PlannedWrite => {
    const repeats = keyed && random.percent(onConflict !== 'error' || hasOnReject ? 70 : 10);
    const spoilt = random.percent(hasOnReject ? 50 : 5);
    const rows = times(random.int(20, 120), () => {
      const isRepeat = repeats && ownIds.length > 0 && random.percent(8);
      if (!isRepeat) ownIds.push(++id);
      const row = rowOf(isRepeat ? random.pick(ownIds.slice(-60)) : id, ++serial);
      return spoilt && random.percent(3) ? { ...row, amount: 'much' as never } : row;
    });
    const way = random.pick([
      'array',
      'array',
      'iterator',
      'async iterator',
      'add',
      'add',
      'columns',
      'batches of columns',
    ]);
    return { way, rows, abortAfterMs: random.percent(10) ? random.int(0, 120) : undefined };
  };
  const phaseCount = random.percent(20) ? 2 : 1;
  const phases = times(phaseCount, (phase) => {
    if (phase > 0) id = 0;
    const writers = times(random.int(1, 3), () => ({
      ownIds: [] as number[],
      writes: [] as PlannedWrite[],
    }));
    for (let turn = 0; turn < 6 / phaseCount; turn++)
      for (const { ownIds, writes } of writers) writes.push(planWrite(ownIds));
    return writers.map(({ writes }) => writes);
  });

  return {
    seed,
    version,
    workers: random.pick([0, 0, 2, 3]),
    keyed,
    onConflict,
    hasOnReject,
    atLeastOnce,
    settings: {
      'gpudb.threads': random.int(1, 4),
      'gpudb.insert.size': random.int(10, 40),
      'gpudb.insert.linger.ms': 10,
      'gpudb.read.size': random.pick([12, 20, 50, 200]),
      'gpudb.timeout.ms': TIMEOUT_MS,
      'gpudb.retries': random.pick([2, 10, 10, 10]),
      'gpudb.retry.budget.ms': 5000,
      'gpudb.stream.transport': seed % 2 === 0 ? 'zeromq' : 'socket',
    },
    preloaded,
    phases,
    // A row that is stored twice would break the rule that cursors are unique.
    receivers: [planReceiver(random, !atLeastOnce), planReceiver(random, false)],
    streams: random.percent(50) ? [planStream(random, !atLeastOnce && random.percent(80))] : [],
  };
}

function planReceiver(random: Random, hasCursor: boolean): PlannedReceiver {
  return {
    hasCursor,
    hasOnGap: random.percent(hasCursor ? 60 : 85),
    filtered: random.percent(20),
    fromBeginning: hasCursor && random.percent(20),
    way: random.pick(['batches', 'wrappers']),
    maxBufferBytes: random.percent(15) ? 8000 : undefined,
    ending: random.percent(8)
      ? 'abort'
      : random.pick(['catch up', 'catch up', 'stop at once', 'stop, then drain']),
  };
}

function planStream(random: Random, hasCursor: boolean): PlannedStream {
  const receiver = planReceiver(random, hasCursor);
  // Without a cursor, a checkpoint needs `onGap`.
  const hasOnGap = receiver.hasOnGap || !hasCursor;
  return {
    receiver: { ...receiver, hasOnGap, way: 'batches', ending: 'catch up' },
    runs: times(8, () => ({
      ending: random.pick(['stop', 'abort', 'crash']),
      afterMs: random.int(50, 1500),
    })),
  };
}

export function isValid({ amount }: SoakRow): boolean {
  return typeof amount !== 'string';
}

function times<T>(length: number, make: (index: number) => T): T[] {
  return Array.from({ length }, (_, index) => make(index));
}
