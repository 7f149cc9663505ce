import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GPUdbError, type Settings } from 'gpudb-connector';
import type { PlannedRun, PlannedStream } from '../plan.js';
import type { SoakRow } from '../rows.js';
import { type Arrival, Listener, type ReceiverLog } from './listener.js';

const INTERVAL_MS = 60;
/** A stream that has not caught up after this many runs without faults never will. */
const MAX_LAST_RUNS = 8;
const CRASH = new Error('The output failed, so its interval is not saved.');

/** The stream's state: how many rows it has had, and the sum of their serials. */
export interface Totals {
  readonly rows: number;
  readonly serials: number;
}

export interface IntervalLog {
  readonly rows: readonly SoakRow[];
  readonly totals: Totals;
  /** Whether every output succeeded, after which the checkpoint is saved. */
  readonly saved: boolean;
}

export interface StreamLog {
  /** All runs as one receiver, with the rows of the saved intervals. */
  readonly reception: ReceiverLog;
  readonly intervals: IntervalLog[];
  /** What ended runs, apart from the planned crashes. */
  readonly errors: GPUdbError[];
  caughtUp: boolean;
}

/** A stream with a checkpoint, which is ended and started again for as long as the round lasts. */
export class Streaming {
  readonly log: StreamLog;
  readonly #listener: Listener;
  readonly #runs: readonly PlannedRun[];
  readonly #directory = mkdtempSync(join(tmpdir(), 'soak-checkpoint-'));
  #isOver = false;
  #running: Promise<void> | undefined;

  constructor(settings: Settings, { receiver, runs }: PlannedStream) {
    this.#listener = new Listener(settings, receiver);
    this.#runs = runs;
    this.log = { reception: this.#listener.log, intervals: [], errors: [], caughtUp: false };
  }

  /** Resolves once the first checkpoint is saved, or the first run has failed. */
  start(): Promise<void> {
    return new Promise((resolve, reject) => {
      this.#running = this.#listener.watch.run(() => this.#runAsPlanned(resolve));
      this.#running.then(resolve, reject);
    });
  }

  /** To be called when the faults have ended, since only a run that catches up shows what is lost. */
  async end(): Promise<void> {
    using watch = this.#listener.watch;
    this.#isOver = true;
    try {
      await this.#running;
      await watch.run(() => this.#catchUp());
    } finally {
      rmSync(this.#directory, { recursive: true });
    }
  }

  async #runAsPlanned(onStart: () => void): Promise<void> {
    const { reception } = this.log;
    for (let index = 0; !this.#isOver && !reception.error; index++) {
      const { ending, afterMs } = this.#runs[index % this.#runs.length]!;
      await this.#run(ending, async (live) => {
        // Later runs may also be ended while they start.
        if (index === 0) await live.then(onStart);
        await sleep(afterMs);
      });
      if (!reception.started) return;
    }
  }

  /** A stop leaves an unfinished fill to the next run, so runs go on until one has nothing to do. */
  async #catchUp(): Promise<void> {
    const { reception, errors } = this.log;
    const { watch } = this.#listener;
    const events = (): number => reception.arrivals.length + errors.length + watch.timeouts;
    reception.stoppedAt = Date.now();
    for (let run = 0; run < MAX_LAST_RUNS && reception.started && !reception.error; run++) {
      const before = events();
      await this.#run('stop', (live) => live.then(() => this.#listener.quiet()));
      if ((this.log.caughtUp = events() === before)) return;
    }
  }

  async #run(
    ending: PlannedRun['ending'],
    untilDue: (live: Promise<void>) => Promise<void>,
  ): Promise<void> {
    const { reception, intervals, errors } = this.log;
    const abort = new AbortController();
    const receiver = this.#listener.receiver(abort.signal);
    reception.wasRestarted = reception.started;

    const stream = receiver.stream({ intervalMs: INTERVAL_MS }).checkpoint(this.#directory);
    const state = stream
      .map((row): [string, number] => ['all', Number(row.serial)])
      .updateStateByKey((serials, totals: Totals = { rows: 0, serials: 0 }) => ({
        rows: totals.rows + serials.length,
        serials: serials.reduce((sum, each) => sum + each, totals.serials),
      }));

    let onLive = (): void => {};
    const live = new Promise<void>((resolve) => (onLive = resolve));
    let arrivals: Arrival[] = [];
    let crashFrom = Infinity;
    const outputs = Promise.all([
      stream.foreachRDD(async (batch) => {
        arrivals = (await batch.collect()).map((row) => this.#listener.arrivalOf(row));
      }),
      state.foreachRDD(async (batch) => {
        const totals = (await batch.collect())[0]?.[1] ?? { rows: 0, serials: 0 };
        // A crash waits a little for rows, without which it would show nothing.
        const saved = Date.now() < crashFrom + (arrivals.length > 0 ? 0 : 5 * INTERVAL_MS);
        intervals.push({ rows: arrivals.map(({ row }) => row), totals, saved });
        if (!saved) throw CRASH;
        reception.arrivals.push(...arrivals);
        reception.started = true;
        onLive();
      }),
    ]);
    const ended = outputs.catch((error: unknown) => {
      if (error === CRASH) return;
      if (!(error instanceof GPUdbError)) throw error;
      errors.push(error);
      // A gap that is thrown would be thrown by every later run too.
      if (error.code === 'STREAM_GAP' && error.message.includes('missed since')) {
        this.#listener.noteFailure(error);
        reception.cursor = Number(receiver.cursor ?? 0);
      }
    });

    await Promise.race([ended, untilDue(live)]);
    if (ending === 'stop') await stream.stop();
    else if (ending === 'abort') abort.abort();
    else crashFrom = Date.now();
    await ended;
  }
}
