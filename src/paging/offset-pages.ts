import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { serialize } from 'node:v8';
import { GPUdbError } from '../errors.js';
import { MAX_KEYLESS_OVERLAP } from './page-size.js';
import { MAX_OFFSET, type Page } from './pager.js';
import type { StoredRows } from './stored-rows.js';
import type { TableRead } from './table-read.js';

/** A page, of which the first `count` rows are to be delivered. */
export interface CheckedPage<T> {
  readonly page: Page<T>;
  readonly count: number;
}

/**
 * Pages a view or copy by offset, with no filter and no sort, several pages at a time. Offsets serve
 * only while the rows and their order stay the same. So every page must report the same total, and
 * must start with the rows that the one before ended with.
 */
export class OffsetPages<T> {
  readonly #read: TableRead<T>;
  readonly #name: string;
  #total: number | undefined;
  /** The most rows that a page can have. Wide rows make it fewer. */
  #pageRows: number;
  /** Where the next page to be taken starts. */
  #offset = 0;
  /** The pages from there on that have been asked for. */
  #requested: { offset: number; limit: number; page: Promise<Page<T>> }[] = [];
  #expectedStart: { length: number; fingerprint: unknown } | undefined;
  /** The pages that ended in identical rows, which look the same after a reordering. */
  readonly #unproven: { offset: number; limit: number; digest: string }[] = [];

  constructor(read: TableRead<T>, { name, rows }: StoredRows, pageRows: number) {
    this.#read = read;
    this.#name = name;
    this.#total = rows;
    this.#pageRows = Math.max(pageRows, 2);
  }

  get requested(): number {
    return this.#requested.length;
  }

  /** How many pages have yet to be taken. Undefined while the total is not known. */
  get remaining(): number | undefined {
    if (this.#total === undefined) return undefined;
    const last = this.#requested.at(-1);
    if ((last ? last.offset + last.limit : this.#offset) >= this.#total) return this.requested;
    const limit = this.#read.pageSize.fit(this.#pageRows);
    const beyondNext = Math.max(this.#total - this.#nextOffset - limit, 0);
    return this.requested + 1 + Math.ceil(beyondNext / this.#stepOf(limit));
  }

  /** Where the next page to be asked for starts. */
  get #nextOffset(): number {
    const last = this.#requested.at(-1);
    return last ? last.offset + this.#stepOf(last.limit) : this.#offset;
  }

  /** The rows of a page without those that the next one repeats. */
  #stepOf(rows: number): number {
    const overlap = this.#read.key.length > 0 ? 1 : MAX_KEYLESS_OVERLAP;
    return rows - Math.min(overlap, Math.ceil(rows / 4));
  }

  /** Asks for one more page, and tells whether there was one. */
  requestMore(): boolean {
    if (this.requested >= (this.remaining ?? 1)) return false;
    const extent = { offset: this.#nextOffset, limit: this.#read.pageSize.fit(this.#pageRows) };
    const page = this.#read.fetch({ from: this.#name, where: '', ...extent });
    // The failure is met when the page's turn comes.
    page.catch(() => {});
    this.#requested.push({ ...extent, page });
    return true;
  }

  /** The next page, or undefined after the last. */
  async next(): Promise<CheckedPage<T> | undefined> {
    if (this.requested === 0 && !this.requestMore()) return undefined;
    const asked = this.#requested[0]!;
    const page = await asked.page;
    this.#requested.shift();
    this.#check(page);
    // The server caps its pages lower than we knew.
    if (page.more && page.length < page.limit) this.#pageRows = page.length;
    // After a short page, those that we asked for leave holes.
    if (page.more && page.length < asked.limit) this.#requested = [];
    const count = page.more ? this.#stepOf(page.length) : page.length;
    const fingerprint = page.fingerprint(count, page.length);
    this.#expectedStart = { length: page.length - count, fingerprint };
    if (page.more && this.#read.key.length === 0 && areAlike(page, count))
      this.#unproven.push({ offset: this.#offset, limit: page.length, digest: digestOf(page) });
    this.#offset += count;
    if (!page.more) await this.#fetchUnprovenAgain();
    return { page, count };
  }

  /** If they are all as they were, every page has been read in the order that holds now. */
  async #fetchUnprovenAgain(): Promise<void> {
    const read = this.#read;
    const checks = this.#unproven.splice(0).map(async ({ digest, ...extent }) => {
      const page = await read.fetch({ from: this.#name, where: '', ...extent });
      if (digestOf(page) !== digest) throw orderChanged(read.table.name);
    });
    await Promise.all(checks);
  }

  #check(page: Page<T>): void {
    const { name } = this.#read.table;
    const total = (this.#total ??= page.total);
    if (page.total !== total) throw tableChanged(name);
    if (total > MAX_OFFSET) {
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `${total} rows of ${name} could not be cut into slices, and the server pages only ${MAX_OFFSET}. Give partitions of your own.`,
      );
    }
    if (page.more && page.length < 2) {
      throw new GPUdbError(
        'UNSUPPORTED',
        'The server sends one row at a time, so pages cannot be checked. Raise its max_get_records_size.',
      );
    }
    const expected = this.#expectedStart;
    if (!expected) return;
    const start = page.fingerprint(0, Math.min(expected.length, page.length));
    if (!isDeepStrictEqual(start, expected.fingerprint)) throw orderChanged(name);
  }
}

/** Whether a page's rows from `start` on are all the same. */
function areAlike(page: Page<unknown>, start: number): boolean {
  const { length } = page;
  return isDeepStrictEqual(
    page.fingerprint(start, length - 1),
    page.fingerprint(start + 1, length),
  );
}

function digestOf(page: Page<unknown>): string {
  return createHash('sha256')
    .update(serialize(page.fingerprint(0, page.length)))
    .digest('base64');
}

function orderChanged(name: string): GPUdbError {
  return new GPUdbError(
    'TABLE_CHANGED',
    `The server changed the order of the rows of ${name} between two pages, so some would be lost. Read it again.`,
  );
}

export function tableChanged(name: string): GPUdbError {
  return new GPUdbError(
    'TABLE_CHANGED',
    `Table ${name} changed while it was read, and has no primary key to page by. ` +
      'Read it again, or with { snapshot: true }.',
  );
}
