const MISSED_HEARTBEATS = 3;
/** Generous even where beats are frequent: a busy server answers late. */
const MIN_SILENCE_MS = 1000;
/** While someone waits for the stream to catch up, beats are this frequent. */
const URGENT = { intervalMs: 100, silenceMs: 1500 };

export interface HeartbeatConnection {
  /** Sends a PING, and tells whether the peer's protocol has one. */
  ping(): boolean;
  /** Whether nothing waits to be read, and no message is half read. */
  isIdle(): boolean;
  /** A peer that used to answer has stopped. */
  onSilence(): void;
  /** Whatever the publisher had queued for us at this time, in epoch milliseconds, has arrived. */
  onCaughtUp(at: number): void;
}

/** Watches a connection for silence, and tells up to what time its messages have all arrived. */
export class Heartbeat {
  readonly #intervalMs: number;
  readonly #connection: HeartbeatConnection;
  #pongs = 0;
  /** When each unanswered PING was sent. */
  readonly #pings: number[] = [];
  #answeredPingAt = 0;
  #idleAt = 0;
  #chunks = 0;
  readonly #timers = new Set<NodeJS.Timeout>();
  readonly #waiters = new Set<() => void>();
  #stopped = false;

  /** An `intervalMs` of 0 sends no PING. */
  constructor(intervalMs: number, connection: HeartbeatConnection) {
    this.#intervalMs = intervalMs;
    this.#connection = connection;
  }

  start(): void {
    if (this.#intervalMs === 0 || this.#timers.size > 0) return;
    this.#ping();
    this.#beatEvery(
      this.#intervalMs,
      Math.max(this.#intervalMs * MISSED_HEARTBEATS, MIN_SILENCE_MS),
    );
  }

  stop(): void {
    this.#stopped = true;
    for (const timer of this.#timers) clearInterval(timer);
    for (const wake of this.#waiters) wake();
  }

  onPong(): void {
    this.#pongs++;
    this.#answeredPingAt = this.#pings.shift() ?? this.#answeredPingAt;
  }

  /**
   * A PONG overtakes the messages in the publisher's queue, so by itself it proves little. But a
   * publisher with a queue fills its chunks to the brim, so one that ends a message, with none behind
   * it, shows that the queue was empty.
   */
  onChunk(isIdle: boolean): void {
    this.#chunks++;
    if (!isIdle) return;
    // Without a PONG, all we know is that this chunk came after we last found nothing to read.
    this.#connection.onCaughtUp(this.isAnswered ? this.#answeredPingAt : this.#idleAt);
    this.#idleAt = Date.now();
    for (const wake of this.#waiters) wake();
  }

  /**
   * Resolves once what the publisher has queued by now has arrived, or the connection has ended. A
   * peer that answers no PING is trusted when it falls silent.
   */
  async catchUp(): Promise<void> {
    if (this.isAnswered) this.#ping();
    const pongsNeeded = this.isAnswered ? this.#pongs + this.#pings.length : 0;
    const isDone = (): boolean =>
      this.#stopped || (this.#pongs >= pongsNeeded && this.#connection.isIdle());
    if (isDone()) return;
    const timer = this.#beatEvery(URGENT.intervalMs, URGENT.silenceMs, true);
    let wake!: () => void;
    await new Promise<void>((resolve) =>
      this.#waiters.add((wake = () => void (isDone() && resolve()))),
    );
    this.#waiters.delete(wake);
    this.#timers.delete(timer);
    clearInterval(timer);
  }

  /** Counts beats and not time, so that our own busy spells are not held against the server. */
  #beatEvery(intervalMs: number, silenceMs: number, urgent = false): NodeJS.Timeout {
    let [chunks, silentMs] = [this.#chunks, 0];
    const timer = setInterval(() => {
      silentMs = chunks === this.#chunks ? silentMs + intervalMs : 0;
      chunks = this.#chunks;
      if (silentMs >= silenceMs && (this.isAnswered || urgent)) return this.#connection.onSilence();
      if (this.isAnswered && !urgent) this.#ping();
    }, intervalMs);
    this.#timers.add(timer);
    return timer;
  }

  /** libzmq before 4.2 speaks the same protocol version, but ignores a PING. */
  get isAnswered(): boolean {
    return this.#pongs > 0;
  }

  #ping(): void {
    if (this.#connection.ping()) this.#pings.push(Date.now());
  }
}
