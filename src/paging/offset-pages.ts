import { GPUdbError } from '../errors.js';
import { PageOverlap } from './page-overlap.js';
import { MAX_KEYLESS_OVERLAP } from './page-size.js';
import { MAX_OFFSET, type Page } from './pager.js';
import type { StoredRows } from './stored-rows.js';
import type { TableRead } from './table-read.js';

/** A page, of which the first `count` rows are to be delivered. */
export interface CheckedPage<T> {
  readonly page: Page<T>;
  readonly count: number;
}

/** Pages a view or copy by offset, with no filter and no sort, several pages at a time. */
export class OffsetPages<T> {
  readonly #read: TableRead<T>;
  readonly #name: string;
  readonly #overlap: PageOverlap;
  /** The most rows that a page can have. Wide rows make it fewer. */
  #pageRows: number;
  /** The pages that have been asked for, and not yet taken. */
  #requested: { offset: number; limit: number; page: Promise<Page<T>> }[] = [];

  constructor(read: TableRead<T>, { name, rows }: StoredRows, pageRows: number) {
    this.#read = read;
    this.#name = name;
    this.#overlap = new PageOverlap({
      total: rows,
      hasKey: read.key.length > 0,
      overlapOf: (length) => length - this.#stepOf(length),
      totalChanged: () => tableChanged(read.table.name),
      orderChanged: () => orderChanged(read.table.name),
    });
    this.#pageRows = Math.max(pageRows, 2);
  }

  get requested(): number {
    return this.#requested.length;
  }

  /** How many pages have yet to be taken. Undefined while the total is not known. */
  get remaining(): number | undefined {
    const { total, offset } = this.#overlap;
    if (total === undefined) return undefined;
    const last = this.#requested.at(-1);
    if ((last ? last.offset + last.limit : offset) >= total) return this.requested;
    const limit = this.#read.pageSize.fit(this.#pageRows);
    const beyondNext = Math.max(total - this.#nextOffset - limit, 0);
    return this.requested + 1 + Math.ceil(beyondNext / this.#stepOf(limit));
  }

  /** Where the next page to be asked for starts. */
  get #nextOffset(): number {
    const last = this.#requested.at(-1);
    return last ? last.offset + this.#stepOf(last.limit) : this.#overlap.offset;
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
    this.#checkExtent(page);
    const count = this.#overlap.accept(page);
    // The server caps its pages lower than we knew.
    if (page.more && page.length < page.limit) this.#pageRows = page.length;
    // After a short page, those that we asked for leave holes.
    if (page.more && page.length < asked.limit) this.#requested = [];
    if (!page.more) {
      await this.#overlap.recheck(
        (offset, limit) => this.#read.fetch({ from: this.#name, where: '', offset, limit }),
        this.#read.client.config.threads,
      );
    }
    return { page, count };
  }

  #checkExtent({ total, more, length }: Page<T>): void {
    const { name } = this.#read.table;
    if (total > MAX_OFFSET) {
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `${total} rows of ${name} could not be cut into slices, and the server pages only ${MAX_OFFSET}. Give partitions of your own.`,
      );
    }
    if (more && length < 2) {
      throw new GPUdbError(
        'UNSUPPORTED',
        'The server sends one row at a time, so pages cannot be checked. Raise its max_get_records_size.',
      );
    }
  }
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
