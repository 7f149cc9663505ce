import type { Gap, GapReason } from './receiver-options.js';

/** How long a server may take from acknowledging an insert to publishing it. */
export const PUBLISH_DELAY_MS = 1000;

/** Stands in the stream where blocks may be missing. Only its `Completeness` changes it. */
export interface GapMark {
  readonly reason: GapReason;
  readonly since: Date;
}

/** What the user is told of a gap. */
export interface GapReport extends Gap {
  /** Whether rows from before the start may be missing, so that `since` goes by the table's age. */
  readonly cutsReplay: boolean;
}

class Mark implements GapMark {
  reason: GapReason;
  readonly since: Date;
  /** Its place in the stream. A replay and a restart have 0, since they come before all else. */
  readonly order: number;
  /** Undefined until somebody has looked. */
  keptMonitor: boolean | undefined;
  hasGrown = false;

  constructor(reason: GapReason, since: number, order: number, keptMonitor?: boolean) {
    this.reason = reason;
    this.since = new Date(since);
    this.order = order;
    this.keptMonitor = keptMonitor;
  }
}

/**
 * Knows how far a stream is complete, and where its gaps are. It does no I/O and reads no clock:
 * the others tell it what happened and ask it. Times are epoch milliseconds.
 *
 * A stream goes from starting to live, and then between broken and live. With backfills, a gap is
 * open from when it is marked until it is closed. Without them, it is only reported.
 */
export class Completeness {
  readonly backfills: boolean;
  #isLive = false;
  #subscribedAt = 0;
  #monitorsSeenAt = 0;
  #caughtUpAt = 0;
  #waitingBlocks = 0;
  #deliveredUpTo = 0;
  #marks = 0;
  readonly #openGaps = new Set<Mark>();
  #break: Mark | undefined;
  /** The gap that no block follows and that the consumer has not reached. */
  #trailingGap: Mark | undefined;
  #firstGap: Mark | undefined;
  #replay: Mark | undefined;
  #lastMonitorLoss: Mark | undefined;
  #isTableGone = false;

  constructor(backfills: boolean) {
    this.backfills = backfills;
  }

  // What happened at the start.

  started(at: number): void {
    this.#subscribedAt = this.#deliveredUpTo = at;
  }

  /** Rows that the table has already are wanted too. None of them was inserted before `since`. */
  replayWanted(since: number): void {
    const at = Math.min(since, this.#subscribedAt);
    this.#firstGap = this.#replay = this.#open(new Mark('restart', at, 0, true));
  }

  /** The stream goes on from a checkpoint, which takes the place of a replay. */
  resumed(savedAt: number): GapMark {
    if (this.#firstGap) this.closed(this.#firstGap);
    const gap = this.#open(new Mark('restart', savedAt, 0, false));
    if (this.backfills) this.#firstGap = gap;
    return gap;
  }

  /** The stream stopped before it could go on from a checkpoint, so that gap is left to the next run. */
  stoppedBeforeResuming(savedAt: number): void {
    this.#openGaps.add(new Mark('restart', savedAt, 0, false));
  }

  // What happened to the subscription.

  /** A subscription is live, and nothing can have broken it before `at`. This ends a break. */
  subscribed(at: number, { isNewTable = false } = {}): void {
    const gap = this.#break;
    if (gap && isNewTable) gap.reason = 'table-dropped';
    if (gap && !gap.keptMonitor) this.#lastMonitorLoss = gap;
    this.#break = undefined;
    this.#subscribedAt = at;
    this.#isLive = true;
  }

  /** The server still had the monitors at this time. */
  monitorsSeen(at: number): void {
    if (this.#isLive) this.#monitorsSeenAt = Math.max(this.#monitorsSeenAt, at);
  }

  /** Whatever the publisher had queued for us at this time has arrived. */
  caughtUp(at: number): void {
    if (this.#isLive) this.#caughtUpAt = Math.max(this.#caughtUpAt, at);
  }

  blockQueued(): void {
    this.#waitingBlocks++;
    this.#trailingGap = undefined;
  }

  /** Returns a new gap, or undefined if the block only adds to the gap before it. */
  blockDropped(): GapMark | undefined {
    if (!this.#trailingGap) return this.#mark('overflow', true);
    this.#trailingGap.hasGrown = true;
    return undefined;
  }

  broke(reason: GapReason): GapMark {
    this.#isLive = false;
    return (this.#break = this.#mark(reason));
  }

  /** A monitor that is back after it was found gone is one that an earlier try made. */
  monitorsCheckedInBreak(exist: boolean): void {
    if (this.#break && this.#break.keptMonitor !== false) this.#break.keptMonitor = exist;
  }

  // What happened on the consumer's side.

  /** Tells whether the gap must be reported again, because it grew and nothing will fill it. */
  reached(gap: GapMark): boolean {
    const mark = gap as Mark;
    if (mark === this.#trailingGap) this.#trailingGap = undefined;
    if (this.#isTableGone && mark === this.#lastMonitorLoss) mark.reason = 'table-dropped';
    if (mark.reason === 'table-dropped') this.#isTableGone = false;
    return mark.hasGrown && !this.backfills;
  }

  /** The consumer has the oldest queued block, which came when the stream was complete up to `time`. */
  blockDelivered(time: number): void {
    this.#waitingBlocks--;
    this.#deliveredUpTo = time;
  }

  /** A backfill found no table. The break that the drop causes is then a drop, whatever it looked like. */
  tableFoundMissing(): void {
    this.#isTableGone = true;
  }

  /** The gap's rows have been delivered, or their loss has been reported. */
  closed(gap: GapMark): void {
    this.#openGaps.delete(gap as Mark);
  }

  // Questions.

  /** Every insert that was acknowledged before this time has arrived, or lies in a gap. */
  get completeUpTo(): Date {
    const provenAt = Math.min(this.#monitorsSeenAt, this.#caughtUpAt) - PUBLISH_DELAY_MS;
    return new Date(Math.max(this.#subscribedAt, provenAt));
  }

  /** Every insert that was acknowledged before this time has reached the consumer, or was reported. */
  get deliveredUpTo(): Date {
    return this.#beforeOpenGaps(
      this.#waitingBlocks > 0 ? new Date(this.#deliveredUpTo) : this.completeUpTo,
    );
  }

  /** The replay or restart that is backfilled before any live block. */
  get firstGap(): GapMark | undefined {
    return this.#firstGap;
  }

  /** The gap of the break that has not ended yet. */
  get currentBreak(): GapMark | undefined {
    return this.#break;
  }

  /** Whether the consumer is still among the rows of a table that a backfill found missing. */
  get isTableGone(): boolean {
    return this.#isTableGone;
  }

  /** Whether the monitor outlived the gap, so that the table cannot have been replaced in it. */
  keptMonitorIn(gap: GapMark): boolean {
    return (gap as Mark).keptMonitor === true;
  }

  lostMonitorAfter(gap: GapMark): boolean {
    return (this.#lastMonitorLoss?.order ?? 0) > (gap as Mark).order;
  }

  /** What to tell the user when a gap is found. */
  reportOf(gap: GapMark): GapReport {
    const { reason, since } = gap;
    if (!this.backfills || reason === 'table-dropped') return this.lossOf(gap, reason);
    return { reason, since, willFill: true, cutsReplay: false };
  }

  /** What to tell the user of a gap that cannot be filled. The same then holds for every open one. */
  lossOf(gap: GapMark, reason: GapReason): GapReport {
    const since = this.#beforeOpenGaps(gap.since);
    const cutsReplay = this.#replay !== undefined && this.#openGaps.has(this.#replay);
    return { reason, since, willFill: false, cutsReplay };
  }

  #beforeOpenGaps(time: Date): Date {
    for (const { since } of this.#openGaps) if (since < time) time = since;
    return time;
  }

  #mark(reason: GapReason, keptMonitor?: boolean): Mark {
    const mark = new Mark(reason, this.completeUpTo.getTime(), ++this.#marks, keptMonitor);
    return (this.#trailingGap = this.#open(mark));
  }

  #open(mark: Mark): Mark {
    if (this.backfills) this.#openGaps.add(mark);
    return mark;
  }
}
