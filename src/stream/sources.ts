import { setImmediate } from 'node:timers/promises';
import { BatchMeter } from '../dataset/batch-meter.js';
import { isAsyncIterable, isIterable, type Rows } from '../dataset/batching.js';
import { Dataset } from '../dataset/dataset.js';
import { usableHeapBytes } from '../dataset/heap-size.js';
import { GPUdbError, requireInteger, show } from '../errors.js';
import { checkOptions } from '../util/options.js';
import type { Operator, SourceNode } from './graph.js';
import { IntervalTimer, type Pace, paceOf, STREAM_OPTIONS, type StreamOptions } from './pace.js';

/** The options of `DStream.from`. */
export interface SourceOptions extends StreamOptions {
  /** Reading pauses while an interval holds this many rows, or an eighth of the heap's size. Default: 100,000. */
  maxRows?: number;
}

/** As a function, it is called when the stream starts, and `signal` fires when that ends. */
export type LiveRows<T> = Rows<T> | ((signal: AbortSignal) => Rows<T>);

export function replaySource<T>(
  batches: Iterable<readonly T[]>,
  options: StreamOptions,
): SourceNode<T> {
  checkOptions(options, STREAM_OPTIONS);
  if (!isIterable(batches))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `DStream.fromBatches takes arrays of rows, not ${show(batches)}.`,
    );
  return {
    signature: 'source',
    intervalMs: paceOf(options).intervalMs,
    parents: [],
    replays: Array.isArray(batches),
    start({ stopping }) {
      const iterator = batches[Symbol.iterator]();
      return {
        async step() {
          // An endless replay must not keep timers and sockets from their turn.
          await setImmediate();
          const next = stopping.aborted ? undefined : iterator.next();
          return !next || next.done ? undefined : Dataset.from(next.value as T[]);
        },
        close: () => void iterator.return?.(),
      };
    },
  };
}

export function liveSource<T>(rows: LiveRows<T>, options: SourceOptions): SourceNode<T> {
  checkOptions(options, [...STREAM_OPTIONS, 'maxRows']);
  const pace = paceOf(options);
  const maxRows = requireInteger('maxRows', options.maxRows ?? 100_000, 1);
  if (typeof rows !== 'function' && !isAsyncIterable(rows) && !isIterable(rows))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `DStream.from takes an async iterable, not ${show(rows)}.`,
    );
  return {
    signature: 'source',
    intervalMs: pace.intervalMs,
    parents: [],
    start: ({ signal, stopping }) => new SourceBuffer(rows, pace, maxRows, [signal, stopping]),
  };
}

/** Reads a source in the background, up to one interval ahead of the outputs. */
class SourceBuffer<T> implements Operator<T> {
  readonly #timer: IntervalTimer;
  /** Fires when the source has ended or failed, or is no longer wanted. */
  readonly #finished = new AbortController();
  readonly #meter: BatchMeter;
  #rows: T[] = [];
  #failure: { error: unknown } | undefined;
  #makeRoom = (): void => {};

  constructor(source: LiveRows<T>, pace: Pace, maxRows: number, ends: AbortSignal[]) {
    this.#timer = new IntervalTimer(pace);
    this.#meter = new BatchMeter(maxRows, usableHeapBytes() / 8);
    const { signal } = this.#finished;
    for (const end of ends) end.addEventListener('abort', () => this.close(), { signal });
    if (ends.some(({ aborted }) => aborted)) this.close();
    else void this.#pump(source);
  }

  async #pump(source: LiveRows<T>): Promise<void> {
    const { signal } = this.#finished;
    try {
      for await (const row of typeof source === 'function' ? source(signal) : source) {
        this.#rows.push(row);
        if (this.#meter.isFullWith(row) && !signal.aborted)
          await new Promise<void>((resolve) => (this.#makeRoom = resolve));
        if (signal.aborted) break;
      }
    } catch (error) {
      if (!signal.aborted) this.#failure = { error };
    }
    this.close();
  }

  async step(): Promise<Dataset<T> | undefined> {
    const { signal } = this.#finished;
    using interval = this.#timer.next(signal);
    await interval.ended;
    // A row that the source has given may still be on its way here.
    if (signal.aborted) await setImmediate();
    const rows = this.#rows;
    this.#rows = [];
    this.#meter.reset();
    this.#makeRoom();
    if (rows.length > 0 || !signal.aborted) return Dataset.from(rows);
    if (this.#failure) throw this.#failure.error;
    return undefined;
  }

  close(): void {
    this.#finished.abort();
    this.#makeRoom();
  }
}
