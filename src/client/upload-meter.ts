import { performance } from 'node:perf_hooks';

/** Enough for a few batches, so that one late reply decides nothing. */
const SAMPLE_BYTES = 2 * 2 ** 20;

/** 200 Mbit/s, about a quarter of the rate at which rows are compressed. */
const SLOW_BYTES_PER_MS = 25_000;

/** Compressing uses up idle time, which alone must not make a slow link seem fast. */
const FAST_AGAIN_BYTES_PER_MS = 2 * SLOW_BYTES_PER_MS;

/** A runtime that does not tell counts as never idle. */
function idleMs(): number {
  return (performance as Partial<typeof performance>).nodeTiming?.idleTime ?? 0;
}

/**
 * Tells whether uploads keep the process waiting. It counts idle time and not the clock's, because
 * a busy process sees its replies late on any link, and has no time to spare for compressing.
 */
export class UploadMeter {
  isSlow = false;
  #inFlight = 0;
  #idleAtLastChange = 0;
  #waitedMs = 0;
  #bytes = 0;

  async measure<R>(bytes: number, upload: () => Promise<R>): Promise<R> {
    this.#changeInFlight(1);
    try {
      const reply = await upload();
      this.#bytes += bytes;
      return reply;
    } finally {
      this.#changeInFlight(-1);
      if (this.#bytes >= SAMPLE_BYTES) {
        const threshold = this.isSlow ? FAST_AGAIN_BYTES_PER_MS : SLOW_BYTES_PER_MS;
        this.isSlow = this.#bytes < this.#waitedMs * threshold;
        this.#bytes = this.#waitedMs = 0;
      }
    }
  }

  #changeInFlight(change: number): void {
    const idle = idleMs();
    if (this.#inFlight > 0) this.#waitedMs += idle - this.#idleAtLastChange;
    this.#idleAtLastChange = idle;
    this.#inFlight += change;
  }
}
