import v8 from 'node:v8';

/** What the latest full collection left, whichever watch saw it. */
let lastLeftBytes = 0;

/**
 * Estimates the heap's live data during one operation. The heap's size counts garbage too, so this
 * goes by what V8's own full collections leave.
 *
 * A collection keeps whatever was live when its marking began. If that was before the operation,
 * it may have kept the data of an earlier one, which is garbage by now.
 */
export class HeapWatch {
  #profiler: v8.GCProfiler | undefined;
  #liveBytes = 0;
  /** The most that the next full collection can keep of the garbage from before the operation. */
  #inheritedBytes = Infinity;

  /** The estimate, now that the heap has `usedBytes`. It ends the watching. */
  liveAt(usedBytes: number): number {
    this.stop();
    lastLeftBytes = Math.min(lastLeftBytes, usedBytes);
    this.#inheritedBytes = Math.min(this.#inheritedBytes, usedBytes);
    return (this.#liveBytes = Math.min(this.#liveBytes, usedBytes));
  }

  start(): void {
    // Bun has no profiler.
    if (!v8.GCProfiler) return;
    this.#profiler = new v8.GCProfiler();
    this.#profiler.start();
  }

  stop(): void {
    for (const { gcType, afterGC } of this.#profiler?.stop().statistics ?? []) {
      if (gcType === 'MarkSweepCompact') this.#noteCollection(afterGC.heapStatistics.usedHeapSize);
      else if (gcType !== 'IncrementalMarking') continue;
      this.#inheritedBytes = 0;
    }
    this.#profiler = undefined;
  }

  /** A refused operation lets go of its data, so what it saw says nothing about the next one. */
  forget(): void {
    lastLeftBytes = 0;
  }

  #noteCollection(leftBytes: number): void {
    // A stream's operations are too short to see a whole collection, so what two in a row left
    // counts too. An equal figure is the same collection, as seen by a concurrent operation.
    const leftTwice = leftBytes === lastLeftBytes ? 0 : Math.min(leftBytes, lastLeftBytes);
    this.#liveBytes = Math.max(leftBytes - this.#inheritedBytes, leftTwice);
    lastLeftBytes = leftBytes;
  }
}
