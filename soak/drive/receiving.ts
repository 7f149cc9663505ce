import type { GPUdbReceiver, Settings } from 'gpudb-connector';
import type { PlannedReceiver } from '../plan.js';
import { Listener, type ReceiverLog } from './listener.js';

/** One receiver and its consumer. */
export class Reception {
  readonly log: ReceiverLog;
  readonly #listener: Listener;
  readonly #receiver: GPUdbReceiver;
  readonly #abort = new AbortController();
  #consuming: Promise<void> | undefined;

  constructor(settings: Settings, planned: PlannedReceiver) {
    this.#listener = new Listener(settings, planned);
    this.log = this.#listener.log;
    this.#receiver = this.#listener.receiver(this.#abort.signal);
  }

  async start(): Promise<void> {
    const { watch } = this.#listener;
    try {
      await watch.run(() => this.#receiver.start());
    } catch (error) {
      return this.#listener.noteFailure(error);
    }
    this.log.started = true;
    if (this.log.planned.ending !== 'stop, then drain')
      this.#consuming = watch.run(() => this.#consume());
  }

  async end(): Promise<void> {
    using watch = this.#listener.watch;
    const { log } = this;
    if (!log.started) return;
    if (log.planned.ending === 'catch up') await this.#listener.quiet();
    log.stoppedAt = Date.now();
    if (log.planned.ending === 'abort') this.#abort.abort();
    await watch.run(() => this.#receiver.stop());
    await (this.#consuming ?? watch.run(() => this.#consume()));
    if (this.#receiver.cursor !== undefined) log.cursor = Number(this.#receiver.cursor);
    // A warning is emitted a tick after its cause.
    await new Promise(setImmediate);
  }

  async #consume(): Promise<void> {
    const take = (row: Record<string, unknown>): void => {
      this.log.arrivals.push(this.#listener.arrivalOf(row));
    };
    try {
      if (this.log.planned.way === 'batches')
        for await (const rows of this.#receiver.batches()) rows.forEach(take);
      else for await (const wrapper of this.#receiver) take(wrapper.decode());
    } catch (error) {
      this.#listener.noteFailure(error);
    }
  }
}
