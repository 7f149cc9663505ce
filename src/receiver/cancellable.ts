/**
 * A generator that can be left while it waits. A plain one finishes a pending `next` before it
 * looks at `return`, which on a quiet table may be never. `cancelled` fires when the consumer leaves.
 */
export function cancellable<T>(
  generate: (cancelled: AbortSignal) => AsyncGenerator<T>,
): AsyncIterableIterator<T> & AsyncDisposable {
  const cancelled = new AbortController();
  const generator = generate(cancelled.signal);
  return {
    next: () => generator.next(),
    return(value: unknown) {
      cancelled.abort();
      return generator.return(value);
    },
    throw(error: unknown) {
      cancelled.abort();
      return generator.throw(error);
    },
    async [Symbol.asyncDispose]() {
      await this.return!();
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
