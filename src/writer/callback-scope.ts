import { AsyncLocalStorage } from 'node:async_hooks';

/** Tells whether code runs within a callback of one writer, which then must not wait for it. */
export class CallbackScope {
  readonly #current = new AsyncLocalStorage<object>();
  readonly #running = new Set<object>();

  /** False again once the callback has ended, even for work that it started. */
  get isInside(): boolean {
    const call = this.#current.getStore();
    return call !== undefined && this.#running.has(call);
  }

  /** Returns a promise if the callback is async, and passes on what it throws. */
  run(callback: () => unknown): Promise<unknown> | undefined {
    const call = {};
    let pending: Promise<unknown> | undefined;
    this.#running.add(call);
    try {
      const result = this.#current.run(call, callback) as PromiseLike<unknown> | undefined;
      if (typeof result?.then === 'function')
        pending = Promise.resolve(result).finally(() => this.#end(call));
      return pending;
    } finally {
      if (!pending) this.#end(call);
    }
  }

  #end(call: object): void {
    this.#running.delete(call);
    // Before Node 24, a storage that is in use slows every promise of the process.
    if (this.#running.size === 0) this.#current.disable();
  }
}
