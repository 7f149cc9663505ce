const DONE = { done: true, value: undefined } as const;

/** Iterates over the rows of batches. An async generator would cost several promises per row. */
export class RowIterator<T> implements AsyncIterableIterator<T> {
  readonly #batches: AsyncIterator<readonly T[]>;
  #batch: readonly T[] = [];
  #position = 0;
  #refill: Promise<boolean> | undefined;

  constructor(batches: AsyncIterable<readonly T[]>) {
    this.#batches = batches[Symbol.asyncIterator]();
  }

  next(): Promise<IteratorResult<T, undefined>> {
    if (this.#position < this.#batch.length) {
      return Promise.resolve({ done: false, value: this.#batch[this.#position++]! });
    }
    // Shared, so that overlapping calls cannot skip a batch.
    this.#refill ??= this.#nextBatch();
    return this.#refill.then((more) => (more ? this.next() : DONE));
  }

  async #nextBatch(): Promise<boolean> {
    const result = await this.#batches.next().finally(() => (this.#refill = undefined));
    this.#batch = result.done ? [] : result.value;
    this.#position = 0;
    return !result.done;
  }

  async return(): Promise<IteratorResult<T, undefined>> {
    this.#batch = [];
    await this.#batches.return?.();
    return DONE;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.return();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
