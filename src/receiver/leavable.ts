/**
 * A generator that can be left while it waits. A plain one finishes a pending `next` before it
 * looks at `return`, which on a quiet table may be never. `left` fires when the consumer leaves.
 */
export function leavable<T>(
  generate: (left: AbortSignal) => AsyncGenerator<T>,
): AsyncIterableIterator<T> & AsyncDisposable {
  const left = new AbortController();
  const generator = generate(left.signal);
  return {
    next: () => generator.next(),
    return(value: unknown) {
      left.abort();
      return generator.return(value);
    },
    throw(error: unknown) {
      left.abort();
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
