/** Large objects that wait to be used again, for as long as the garbage collector leaves them. */
export class ObjectPool<T extends object> {
  readonly #most: number;
  readonly #references: WeakRef<T>[] = [];

  constructor(most: number) {
    this.#most = most;
  }

  offer(item: T): void {
    if (this.#references.push(new WeakRef(item)) > this.#most) this.#references.shift();
  }

  take(): T | undefined {
    return this.#references.pop()?.deref();
  }
}
