import v8 from 'node:v8';
import { GPUdbError } from '../errors.js';
import { concat } from './batching.js';
import { BufferWatch } from './buffer-watch.js';
import { usableHeapBytes } from './heap-size.js';
import { HeapWatch } from './heap-watch.js';
import type { Batches } from './plan.js';
import { RowSizer } from './row-size.js';

/** V8 aborts on an array a third longer. */
const MAX_ROWS = 100_000_000;
/** The limit on Buffers under a small heap. It leaves room for a reader's pages. */
const MIN_BUFFER_LIMIT = 512 * 2 ** 20;
/** Memory should grow by about this much between two checks, or by 1/32 of a small heap. */
const CHECK_EVERY_BYTES = 16 * 2 ** 20;
/** The number of rows between two checks starts at this, and grows by at most this factor. */
const STRIDE_FACTOR = 16;
/** This many objects cover a sample of three levels, such as the rows in the panes of a window. */
const SAMPLED_OBJECTS = 50_000;

/** Keeps some of the rows. It may return how many rows it now holds in one array. */
type Take<T> = (rows: readonly T[]) => number | void;

/**
 * Limits the Buffers in a value that an operation builds, such as a total or a window. They may be
 * made by a user's function, or come over many intervals, so no batch shows them.
 */
export class BufferGuard {
  readonly #operation: string;
  readonly #kept: () => unknown;
  #baseline: number;
  #measuredAt = 0;

  constructor(operation: string, kept: () => unknown) {
    this.#operation = operation;
    this.#kept = kept;
    this.#baseline = v8.getHeapStatistics().external_memory;
  }

  /** The value is measured only while the whole process has grown by more than the limit. */
  check({ external_memory, heap_size_limit } = v8.getHeapStatistics()): void {
    this.#baseline = Math.min(this.#baseline, external_memory);
    const limit = bufferLimit(heap_size_limit);
    if (external_memory - this.#baseline <= limit) return;
    if (Math.abs(external_memory - this.#measuredAt) < CHECK_EVERY_BYTES) return;
    this.#measuredAt = external_memory;
    const sizer = new RowSizer({ onlyOffHeap: true, maxObjects: SAMPLED_OBJECTS });
    if (sizer.bytesOf(this.#kept()) > limit) throw tooManyBuffers(this.#operation, limit);
  }
}

/**
 * Stops an operation before V8 would abort the process. It watches the heap only while that is
 * large. Buffers lie outside the heap, and have a limit of their own.
 */
export class MemoryGuard implements Disposable {
  readonly #operation: string;
  readonly #buffers = new BufferWatch();
  readonly #heap = new HeapWatch();
  readonly #kept: BufferGuard | undefined;
  /** The heap's size and the Buffers' together, at the last check. */
  #usedBytes = 0;
  #stepBytes = CHECK_EVERY_BYTES;
  /** It fades slowly, because a collection during a slice hides what the slice has taken. */
  #bytesPerRow = 0;
  #stride = STRIDE_FACTOR;

  /** `kept` gives what the operation has built so far, if that is more than the rows themselves. */
  constructor(operation: string, kept?: () => unknown) {
    this.#operation = operation;
    this.#kept = kept && new BufferGuard(operation, kept);
    this.check();
  }

  /** Hands the rows to `take` in slices, since a function may make much of a few small rows. */
  feed<T>(rows: readonly T[], take: Take<T>): void {
    for (let start = 0; start < rows.length;) {
      const slice =
        this.#stride >= rows.length && start === 0 ? rows : rows.slice(start, start + this.#stride);
      const before = this.#usedBytes;
      this.check(take(slice) ?? 0, slice);
      start += slice.length;
      const measured = (this.#usedBytes - before) / slice.length;
      this.#bytesPerRow = Math.max(measured, this.#bytesPerRow * 0.75, 1);
      const fitting = this.#stepBytes / this.#bytesPerRow;
      this.#stride = Math.ceil(Math.min(fitting, slice.length * STRIDE_FACTOR));
    }
  }

  /** Feeds every batch to `take`. Partitions may share a guard. */
  async absorb<T>(batches: Batches<T>, take: Take<T>): Promise<void> {
    for await (const batch of batches) this.feed(batch, take);
  }

  async gather<T>(batches: Batches<T>): Promise<(readonly T[])[]> {
    const gathered: (readonly T[])[] = [];
    for await (const batch of batches) {
      gathered.push(batch);
      this.check(0, batch);
    }
    return gathered;
  }

  /**
   * Throws if live data fills half the heap, if the Buffers kept from each `batch` take as much, or
   * if `rowCount` would not fit in an array.
   */
  check(rowCount = 0, batch: readonly unknown[] = []): void {
    checkRowCount(this.#operation, rowCount);
    const heap = v8.getHeapStatistics();
    const { heap_size_limit, used_heap_size, external_memory } = heap;
    this.#usedBytes = used_heap_size + external_memory;
    const limit = usableHeapBytes(heap_size_limit) / 2;
    this.#stepBytes = Math.min(CHECK_EVERY_BYTES, limit / 16);
    const liveBytes = this.#heap.liveAt(used_heap_size);
    const maxBuffers = bufferLimit(heap_size_limit);
    if (this.#buffers.heldAfter(batch, external_memory) > maxBuffers)
      throw tooManyBuffers(this.#operation, maxBuffers);
    this.#kept?.check(heap);
    // The margin is for garbage that outlives one collection.
    if (liveBytes > limit && used_heap_size > limit * 1.25) {
      this.#heap.forget();
      throw limitReached(this.#operation, `half the heap (${Math.round(limit / 2 ** 20)} MiB)`);
    }
    if (used_heap_size > limit) this.#heap.start();
  }

  [Symbol.dispose](): void {
    this.#heap.stop();
  }
}

function bufferLimit(heapLimit: number): number {
  return Math.max(usableHeapBytes(heapLimit) / 2, MIN_BUFFER_LIMIT);
}

function tooManyBuffers(operation: string, limit: number): GPUdbError {
  return limitReached(operation, `${Math.round(limit / 2 ** 20)} MiB of Buffers`);
}

function checkRowCount(operation: string, rowCount: number): void {
  if (rowCount > MAX_ROWS) throw limitReached(operation, `${MAX_ROWS} rows`);
}

function limitReached(operation: string, limit: string): GPUdbError {
  const error = new GPUdbError(
    'LIMIT_EXCEEDED',
    `${operation} holds its data in memory, and has reached the limit of ${limit}. ` +
      'Filter or reduce first, use SQL, or raise --max-old-space-size.',
  );
  // Until its stack is read, an error holds the objects in its frames, and so all the refused data.
  void error.stack;
  return error;
}

/** Feeds every batch to `take`, under a guard of its own. */
export async function absorb<T>(
  operation: string,
  batches: Batches<T>,
  take: Take<T>,
  kept?: () => unknown,
): Promise<void> {
  using memory = new MemoryGuard(operation, kept);
  await memory.absorb(batches, take);
}

/** Joins batches that are in memory already. */
export function joinBatches<T>(operation: string, batches: readonly (readonly T[])[]): T[] {
  checkRowCount(
    operation,
    batches.reduce((count, batch) => count + batch.length, 0),
  );
  return concat(batches);
}

export async function gather<T>(operation: string, batches: Batches<T>): Promise<T[]> {
  using memory = new MemoryGuard(operation);
  return joinBatches(operation, await memory.gather(batches));
}
