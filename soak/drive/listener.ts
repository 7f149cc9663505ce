import { setTimeout as sleep } from 'node:timers/promises';
import { type Gap, GPUdbError, GPUdbReceiver, type Settings } from 'gpudb-connector';
import type { PlannedReceiver } from '../plan.js';
import { FILTER, plain, type SoakRow } from '../rows.js';
import { type Warning, Watch } from './watch.js';

const CHECK_INTERVAL_MS = 200;
/** Long enough for a dead connection to be noticed. */
const QUIET_MS = 5 * CHECK_INTERVAL_MS;

export interface Arrival {
  readonly row: SoakRow;
  readonly at: number;
  /** When the receiver had last read from the table. */
  readonly readAt: number;
}

export interface ReceiverLog {
  readonly planned: PlannedReceiver;
  readonly arrivals: Arrival[];
  readonly gaps: (Gap & { readonly reportedAt: number })[];
  readonly warnings: readonly Warning[];
  /** Whether a later run went on from a checkpoint. */
  wasRestarted: boolean;
  /** From before the receiver was made. */
  readonly startedAt: number;
  started: boolean;
  stoppedAt: number;
  cursor?: number;
  error?: GPUdbError;
  failedAt: number;
}

/** Makes receivers as planned, and logs what they say. */
export class Listener {
  readonly log: ReceiverLog;
  readonly watch = new Watch();
  readonly #settings: Settings;
  #heardAt = 0;

  constructor(settings: Settings, planned: PlannedReceiver) {
    this.#settings = settings;
    this.log = {
      planned,
      arrivals: [],
      gaps: [],
      warnings: this.watch.warnings,
      wasRestarted: false,
      startedAt: Date.now(),
      started: false,
      stoppedAt: Infinity,
      failedAt: Infinity,
    };
  }

  receiver(signal: AbortSignal): GPUdbReceiver {
    const { planned, gaps } = this.log;
    const onGap = (gap: Gap): void => {
      gaps.push({ ...gap, reportedAt: (this.#heardAt = Date.now()) });
    };
    return new GPUdbReceiver(this.#settings, {
      signal,
      checkIntervalMs: CHECK_INTERVAL_MS,
      maxBufferBytes: planned.maxBufferBytes,
      cursorColumn: planned.hasCursor ? 'id' : undefined,
      from: planned.fromBeginning ? 'beginning' : 'now',
      expression: planned.filtered ? FILTER.expression : undefined,
      onGap: planned.hasOnGap ? onGap : undefined,
    });
  }

  arrivalOf(row: Record<string, unknown>): Arrival {
    return { row: plain(row), at: (this.#heardAt = Date.now()), readAt: this.watch.readAt };
  }

  /** Resolves when nothing has happened for a while, or the receiver has failed. */
  async quiet(): Promise<void> {
    this.#heardAt = Date.now();
    while (!this.log.error && Date.now() < Math.max(this.#heardAt, this.watch.readAt) + QUIET_MS)
      await sleep(50);
  }

  noteFailure(error: unknown): void {
    if (!(error instanceof GPUdbError)) throw error;
    this.log.error = error;
    this.log.failedAt = Date.now();
  }
}
