import v8 from 'node:v8';
import { GPUdbError } from '../errors.js';
import { concat } from './batching.js';
import { BufferWatch } from './buffer-watch.js';
import { usableHeapBytes } from './heap-size.js';
import { HeapWatch } from './heap-watch.js';
import type { Batches } from './plan.js';

/** V8 aborts on an array a third longer. */
const MAX_ROWS = 100_000_000;
/** The limit on Buffers under a small heap. It leaves room for a reader's pages. */
const MIN_BUFFER_LIMIT = 512 * 2 ** 20;

/**
 * Stops an operation before V8 would abort the process. It watches the heap only while that is
 * large. Buffers lie outside the heap, and have a limit of their own.
 */
export class MemoryGuard implements Disposable {
  readonly #operation: string;
  readonly #buffers = new BufferWatch();
  readonly #heap = new HeapWatch();

  constructor(operation: string) {
    this.#operation = operation;
    this.check();
  }

  /** Hands each batch to `take`, which keeps some of it. Partitions may share a guard. */
  async absorb<T>(
    batches: Batches<T>,
    take: (batch: readonly T[]) => number | void,
  ): Promise<void> {
    for await (const batch of batches) this.check(take(batch) ?? 0, batch);
  }

  async gather<T>(batches: Batches<T>): Promise<(readonly T[])[]> {
    const gathered: (readonly T[])[] = [];
    await this.absorb(batches, (batch) => void gathered.push(batch));
    return gathered;
  }

  /**
   * Throws if live data fills half the heap, if the Buffers kept from each `batch` take as much, or
   * if `rowCount` would not fit in an array.
   */
  check(rowCount = 0, batch: readonly unknown[] = []): void {
    checkRowCount(this.#operation, rowCount);
    const { heap_size_limit, used_heap_size, external_memory } = v8.getHeapStatistics();
    const limit = usableHeapBytes(heap_size_limit) / 2;
    const liveBytes = this.#heap.liveAt(used_heap_size);
    const bufferLimit = Math.max(limit, MIN_BUFFER_LIMIT);
    if (this.#buffers.heldAfter(batch, external_memory) > bufferLimit)
      throw limitReached(this.#operation, `${Math.round(bufferLimit / 2 ** 20)} MiB of Buffers`);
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

function checkRowCount(operation: string, rowCount: number): void {
  if (rowCount > MAX_ROWS) throw limitReached(operation, `${MAX_ROWS} rows`);
}

function limitReached(operation: string, limit: string): GPUdbError {
  return new GPUdbError(
    'LIMIT_EXCEEDED',
    `${operation} holds its data in memory, and has reached the limit of ${limit}. ` +
      'Filter or reduce first, use SQL, or raise --max-old-space-size.',
  );
}

/** Hands each batch to `take`, which keeps some of it. */
export async function absorb<T>(
  operation: string,
  batches: Batches<T>,
  take: (batch: readonly T[]) => number | void,
): Promise<void> {
  using memory = new MemoryGuard(operation);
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
