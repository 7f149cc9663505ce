/** A connection, as the writers and receivers that it must close see it. */
export interface Owner {
  readonly isClosed: boolean;
  /** Has the owner close the resource when it closes itself, unless that is released first. */
  hold(resource: AsyncDisposable): void;
  release(resource: AsyncDisposable): void;
}
