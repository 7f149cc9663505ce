/** How many chunks may wait while JavaScript is busy. Finding this many counts as an overflow. */
export const MAX_BACKLOG = 32_768;
export const KEEPALIVE_SECONDS = 15;

export interface TransportEvents {
  onConnect(): void;
  onChunk(chunk: Uint8Array): void;
  /** The connection has ended, or failed to begin. */
  onDisconnect(): void;
  /** The transport has no room for more, and has stopped reading. */
  onOverflow(): void;
}

/**
 * One TCP connection, which is never made again. It must be read by another thread: a server whose
 * subscriber stands still drops messages without a word.
 */
export interface Transport {
  /** Whether chunks have been read that `onChunk` has not had yet. */
  readonly hasBacklog: boolean;
  /** Throws if `url` is no address. */
  connect(url: string, events: TransportEvents): void;
  send(bytes: Buffer): void;
  /** Leaves nothing that keeps the process alive. */
  close(): Promise<void>;
}
