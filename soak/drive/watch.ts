import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { RequestEvent } from 'gpudb-connector';
import { TABLE } from '../rows.js';

const REQUEST_END = 'gpudb-connector:request:end';

export interface Warning {
  readonly message: string;
  readonly at: number;
}

const current = new AsyncLocalStorage<Watch>();

/** Sees one receiver's reads and warnings. It gives the receiver no logger, which would take them. */
export class Watch implements Disposable {
  /** When the receiver last got rows from a table, as a fill does. */
  readAt = 0;
  /** How many of its requests have timed out. */
  timeouts = 0;
  readonly warnings: Warning[] = [];

  constructor() {
    subscribe(REQUEST_END, this.#onRequest);
    process.on('warning', this.#onWarning);
  }

  /** Whatever `work` sets off is taken for this receiver's. */
  run<T>(work: () => T): T {
    return current.run(this, work);
  }

  [Symbol.dispose](): void {
    unsubscribe(REQUEST_END, this.#onRequest);
    process.off('warning', this.#onWarning);
  }

  readonly #onRequest = (event: unknown): void => {
    const { endpoint, error } = event as RequestEvent;
    if (current.getStore() !== this) return;
    if (error?.code === 'TIMEOUT') this.timeouts++;
    if (!error && endpoint.startsWith('/get/records')) this.readAt = Date.now();
  };

  readonly #onWarning = ({ name, message }: Error): void => {
    if (current.getStore() === this && name === 'GPUdbWarning' && message.includes(TABLE))
      this.warnings.push({ message, at: Date.now() });
  };
}
