import type { Dataset } from '../dataset/dataset.js';
import type { StreamNode } from './graph.js';

export type Failure = { readonly error: unknown } | undefined;

/** What an output needs of the run that it is part of. */
export interface Host {
  readonly checkpointed: boolean;
  /** Resolves at once if the run goes on without the output, and else when it has cleaned up. */
  onLeave(failure: Failure): Promise<void>;
}

interface Request<T> {
  readonly resolve: (result: IteratorResult<Dataset<T>>) => void;
  readonly reject: (error: unknown) => void;
}

const DONE = { done: true, value: undefined } as const;

/** One consumer of a stream. To ask for the next batch is to say that the last one is dealt with. */
export class Output<T> implements AsyncIterableIterator<Dataset<T>> {
  readonly node: StreamNode<T>;
  host: Host | undefined;
  left = false;
  readonly #requests: Request<T>[] = [];
  #end: { failure: Failure } | undefined;
  #wake = (): void => {};

  constructor(node: StreamNode<T>) {
    this.node = node;
  }

  next(): Promise<IteratorResult<Dataset<T>>> {
    return new Promise((resolve, reject) => {
      this.#requests.push({ resolve, reject });
      if (this.#end) this.finish(this.#end.failure);
      this.#wake();
    });
  }

  async return(): Promise<IteratorResult<Dataset<T>>> {
    await this.leave(undefined);
    return DONE;
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  /** A failure ends the run for every output. */
  async leave(failure: Failure): Promise<void> {
    if (this.left || this.#end) return;
    this.left = true;
    this.#wake();
    await this.host?.onLeave(failure);
    this.finish(failure);
  }

  /** Hands over a batch, and waits until the consumer has dealt with it or has left. */
  async serve(batch: Dataset<T>): Promise<void> {
    await this.#request();
    if (!this.left) this.#requests.shift()!.resolve({ done: false, value: batch });
    await this.#request();
  }

  async #request(): Promise<void> {
    while (!this.left && this.#requests.length === 0)
      await new Promise<void>((resolve) => (this.#wake = resolve));
  }

  finish(failure: Failure): void {
    this.#end ??= { failure };
    for (const { resolve, reject } of this.#requests.splice(0)) {
      if (this.#end.failure) reject(this.#end.failure.error);
      else resolve(DONE);
    }
  }
}
