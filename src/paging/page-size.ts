import { refusedReplyBytes } from '../client/reply-body.js';
import type { Config } from '../config/config.js';
import { usableHeapBytes } from '../dataset/heap-size.js';
import { SERVER_MAXIMUM } from './pager.js';

const TABLE_PAGE_BYTES = { least: 4 * 2 ** 20, most: 64 * 2 ** 20 };
/** A refused reply does not tell how many rows it had, so the next try is small, and measured. */
const TRIAL_ROWS = 256;
const GROWTH = 4;
/** The highest `max_get_records_size`. */
const MAX_PAGE_ROWS = 1_000_000;

/** Rows without a key can be alike, so that one row in common between two pages proves little. */
export const MAX_KEYLESS_OVERLAP = 32;

/**
 * Keeps the pages of one read within a size in bytes. The server limits only rows, and does not say
 * how wide they are. So pages are asked for in full until a reply is too large, which is dropped as
 * soon as its length shows. From then on, each page's width sets the rows of the next.
 */
export class PageSize {
  readonly #maxBytes: number;
  readonly #leastRows: number;
  #rows = Infinity;

  private constructor({ maxReplyBytes }: Config, maxBytes: number, leastRows: number) {
    this.#maxBytes = Math.floor(Math.min(maxBytes, maxReplyBytes));
    this.#leastRows = leastRows;
  }

  /** Each thread holds up to three pages, and together they may take half the size of the heap. */
  static forTable(config: Config): PageSize {
    const share = usableHeapBytes() / (6 * config.threads);
    const { least, most } = TABLE_PAGE_BYTES;
    return new PageSize(config, Math.min(Math.max(share, least), most), MAX_KEYLESS_OVERLAP);
  }

  /**
   * Each page may cost the server a run of the query, so they are large. A read holds about three,
   * which must leave most of the memory guard's half of the heap to the rows that are kept.
   */
  static forQuery(config: Config): PageSize {
    return new PageSize(config, usableHeapBytes() / 16, 4);
  }

  /** `limit`, or fewer rows if so many are not expected to fit. */
  fit(limit: number): number {
    if (this.#rows === Infinity) return limit;
    return limit === SERVER_MAXIMUM ? this.#rows : Math.min(limit, this.#rows);
  }

  /** Asks for `limit` rows, and again for fewer while the reply is too large. */
  async fetch<P extends { readonly length: number; readonly bytes: number }>(
    limit: number,
    request: (size: { limit: number; maxBytes?: number }) => Promise<P>,
  ): Promise<P> {
    for (;;) {
      const rows = limit === SERVER_MAXIMUM ? MAX_PAGE_ROWS : limit;
      const canShrink = rows > this.#leastRows;
      try {
        const page = await request({ limit, ...(canShrink && { maxBytes: this.#maxBytes }) });
        if (this.#rows < Infinity && page.length > 0) {
          // A leap back to full pages would be refused again and again on the way to wide rows.
          const grown = Math.max(this.#rows, GROWTH * page.length);
          this.#rows = Math.min(this.#rowsThatFit(page.length, page.bytes), grown);
        }
        return page;
      } catch (error) {
        const bytes = refusedReplyBytes(error);
        if (bytes === undefined || !canShrink) throw error;
        limit = this.#rows = Math.min(this.#rowsThatFit(rows, bytes), TRIAL_ROWS);
      }
    }
  }

  /** Aims at half the size, which leaves room for rows that are wider than those seen. */
  #rowsThatFit(rows: number, bytes: number): number {
    const fitting = Math.floor((rows * this.#maxBytes) / 2 / bytes);
    return Math.min(Math.max(fitting, this.#leastRows), MAX_PAGE_ROWS);
  }
}
