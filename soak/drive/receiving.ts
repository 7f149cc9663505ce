import { setTimeout as sleep } from 'node:timers/promises';
import { type Gap, GPUdbError, GPUdbReceiver, type Settings } from 'gpudb-connector';
import type { PlannedReceiver } from '../plan.js';
import { FILTER, plain, type SoakRow } from '../rows.js';

const CHECK_INTERVAL_MS = 200;
/** Long enough for a dead connection to be noticed. */
const QUIET_MS = 5 * CHECK_INTERVAL_MS;

export interface ReceiverLog {
  readonly planned: PlannedReceiver;
  readonly rows: SoakRow[];
  readonly gaps: (Gap & { readonly reportedAt: number })[];
  started: boolean;
  stoppedAt: number;
  cursor?: number;
  error?: GPUdbError;
}

/** One receiver and its consumer. */
export class Reception {
  readonly log: ReceiverLog;
  readonly #receiver: GPUdbReceiver;
  readonly #abort = new AbortController();
  #consuming: Promise<void> | undefined;
  #heardAt = 0;

  constructor(settings: Settings, planned: PlannedReceiver) {
    this.log = { planned, rows: [], gaps: [], started: false, stoppedAt: Infinity };
    const onGap = (gap: Gap): void => {
      this.log.gaps.push({ ...gap, reportedAt: (this.#heardAt = Date.now()) });
    };
    this.#receiver = new GPUdbReceiver(settings, {
      signal: this.#abort.signal,
      checkIntervalMs: CHECK_INTERVAL_MS,
      maxBufferBytes: planned.maxBufferBytes,
      cursorColumn: planned.hasCursor ? 'id' : undefined,
      from: planned.fromBeginning ? 'beginning' : 'now',
      expression: planned.filtered ? FILTER.expression : undefined,
      onGap: planned.hasOnGap ? onGap : undefined,
    });
  }

  async start(): Promise<void> {
    try {
      await this.#receiver.start();
    } catch (error) {
      return this.#note(error);
    }
    this.log.started = true;
    if (this.log.planned.ending !== 'stop, then drain') this.#consuming = this.#consume();
  }

  async end(): Promise<void> {
    const { log } = this;
    if (!log.started) return;
    if (log.planned.ending === 'catch up') {
      this.#heardAt = Date.now();
      while (!log.error && Date.now() < this.#heardAt + QUIET_MS) await sleep(50);
    }
    log.stoppedAt = Date.now();
    if (log.planned.ending === 'abort') this.#abort.abort();
    await this.#receiver.stop();
    await (this.#consuming ?? this.#consume());
    if (this.#receiver.cursor !== undefined) log.cursor = Number(this.#receiver.cursor);
  }

  async #consume(): Promise<void> {
    const take = (row: Record<string, unknown>): void => {
      this.log.rows.push(plain(row));
      this.#heardAt = Date.now();
    };
    try {
      if (this.log.planned.way === 'batches')
        for await (const rows of this.#receiver.batches()) rows.forEach(take);
      else for await (const wrapper of this.#receiver) take(wrapper.decode());
    } catch (error) {
      this.#note(error);
    }
  }

  #note(error: unknown): void {
    if (!(error instanceof GPUdbError)) throw error;
    this.log.error = error;
  }
}
