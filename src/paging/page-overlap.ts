// The proof that the pages of a table, a copy or a query join up.
import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { serialize } from 'node:v8';
import pLimit from 'p-limit';
import type { Page } from './pager.js';

/** What the proof needs of a page. */
export interface ComparablePage extends Pick<
  Page<unknown>,
  'length' | 'total' | 'more' | 'fingerprint'
> {
  /** A hash of all its rows. Only a page that has one can be rechecked without a cause of its own. */
  readonly digest?: string;
}

export interface OverlapRules {
  /** How many rows there are. Default: what the first page says. */
  readonly total?: number;
  /** Whether a key tells every row from every other. */
  readonly hasKey: boolean;
  /** How many of a page's rows the next one repeats. It must be fewer than all. */
  overlapOf(rows: number): number;
  totalChanged(before: number, now: number): Error;
  orderChanged(): Error;
}

interface TakenPage {
  readonly offset: number;
  readonly limit: number;
  readonly digest: string;
  isInDoubt: boolean;
}

/**
 * Offsets serve only while the rows and their order stay the same. So every page must report the
 * same total, and must start with the rows that the one before ended with. A page for which that
 * proves too little is in doubt, and is fetched again at the end.
 */
export class PageOverlap {
  readonly #rules: OverlapRules;
  readonly #taken: TakenPage[] = [];
  #total: number | undefined;
  #offset = 0;
  #expected: { length: number; fingerprint: unknown; page: TakenPage | undefined } | undefined;

  constructor(rules: OverlapRules) {
    this.#rules = rules;
    this.#total = rules.total;
  }

  get total(): number | undefined {
    return this.#total;
  }

  /** Where the next page must start. */
  get offset(): number {
    return this.#offset;
  }

  /** Checks the page at `offset`, and returns how many of its rows the next page will not repeat. */
  accept(page: ComparablePage): number {
    this.#checkTotal(page);
    this.#checkStart(page);
    const { length, more } = page;
    const count = more ? length - this.#rules.overlapOf(length) : length;
    // Identical rows look the same after a shift.
    const isInDoubt = more && (count === length || (!this.#rules.hasKey && areAlike(page, count)));
    let taken: TakenPage | undefined;
    if (isInDoubt || page.digest !== undefined) {
      taken = { offset: this.#offset, limit: length, digest: digestOf(page), isInDoubt };
      this.#taken.push(taken);
    }
    const fingerprint = page.fingerprint(count, length);
    this.#expected = { length: length - count, fingerprint, page: taken };
    this.#offset += count;
    return count;
  }

  /** Puts the first `pages` pages in doubt, for a caller that knows that the rows may have changed. */
  doubt(pages: number): void {
    for (const page of this.#taken.slice(0, pages)) page.isInDoubt = true;
  }

  /** Fetches the pages in doubt again. If all are as they were, they were read in the order that holds now. */
  async recheck<P extends ComparablePage>(
    fetch: (offset: number, limit: number) => Promise<P>,
    concurrency: number,
    wasUpdatedInPlace?: (digestBefore: string, page: P) => boolean,
  ): Promise<void> {
    const inDoubt = this.#taken.splice(0).filter(({ isInDoubt }) => isInDoubt);
    const limited = pLimit(concurrency);
    let hasFailed = false;
    await limited.map(inDoubt, async ({ offset, limit, digest }) => {
      if (hasFailed) return;
      try {
        const page = await fetch(offset, limit);
        this.#checkTotal(page);
        if (digestOf(page) !== digest && !wasUpdatedInPlace?.(digest, page))
          throw this.#rules.orderChanged();
      } catch (error) {
        hasFailed = true;
        throw error;
      }
    });
  }

  #checkTotal({ total }: ComparablePage): void {
    this.#total ??= total;
    if (total !== this.#total) throw this.#rules.totalChanged(this.#total, total);
  }

  #checkStart(page: ComparablePage): void {
    if (!this.#expected) return;
    const { length, fingerprint, page: previous } = this.#expected;
    // Wide rows can make a page shorter than the overlap.
    if (page.length < length && previous) previous.isInDoubt = true;
    else if (!isDeepStrictEqual(page.fingerprint(0, Math.min(length, page.length)), fingerprint))
      throw this.#rules.orderChanged();
  }
}

/** Whether a page's rows from `start` on are all the same. */
function areAlike(page: ComparablePage, start: number): boolean {
  const { length } = page;
  return isDeepStrictEqual(
    page.fingerprint(start, length - 1),
    page.fingerprint(start + 1, length),
  );
}

function digestOf(page: ComparablePage): string {
  return page.digest ?? hashOf(serialize(page.fingerprint(0, page.length)));
}

export function hashOf(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('base64');
}
