import { isRefusal } from '../client/client.js';
import { GPUdbError, hasCode, messageOf } from '../errors.js';
import { fitsInMemory } from '../paging/copier.js';
import { OffsetPages } from '../paging/offset-pages.js';
import type { Page } from '../paging/pager.js';
import { createView, type Stored, type StoredRows } from '../paging/stored-rows.js';
import { deliver, type TableRead } from '../paging/table-read.js';
import type { Temporary } from '../paging/temporaries.js';
import { primaryKeyOf } from '../records/table-schema.js';
import { scanByKey } from './key-scan.js';
import type { CountedSelection } from './sample.js';

export interface SliceOptions {
  /** How many rows the server sends in a page. */
  readonly pageRows: number;
  /** Whether the slices are taken from a copy. That never changes, so a view of it holds as still. */
  readonly ofCopy: boolean;
}

/** How a slice's rows are fetched: in one page, by offset from a temporary, or by key. */
type Access<T> = Page<T> | OffsetPages<T> | 'by key';

/** Reads one slice whole, or fails. It starts to prepare the slice as soon as it is made. */
export class SliceReader<T> {
  readonly #read: TableRead<T>;
  readonly #slice: CountedSelection;
  readonly #options: SliceOptions;
  #opening: Promise<Access<T>>;
  #pages: OffsetPages<T> | undefined;
  #temporary: Temporary | undefined;
  #hasDelivered = false;

  /** `onReady` is called once pages can be asked for. */
  constructor(
    read: TableRead<T>,
    slice: CountedSelection,
    options: SliceOptions,
    onReady: () => void,
  ) {
    this.#read = read;
    this.#slice = slice;
    this.#options = options;
    this.#opening = this.#open();
    // A failure is met when the slice's turn comes.
    this.#opening.then(onReady, () => {});
  }

  get pagesRequested(): number {
    return this.#pages?.requested ?? 0;
  }

  get pagesRemaining(): number {
    return (
      this.#pages?.remaining ??
      Math.ceil((this.#slice.rows || 1) / this.#read.pageSize.fit(this.#options.pageRows))
    );
  }

  /** Asks for one more page ahead of its turn, and tells whether it could. */
  requestMore(): boolean {
    return this.#pages?.requestMore() ?? false;
  }

  async *batches(): AsyncGenerator<readonly T[], void> {
    for (let remade = false; ; remade = true) {
      const access = await this.#opening;
      if (access === 'by key') return yield* scanByKey(this.#read, this.#slice);
      if (!(access instanceof OffsetPages)) return yield* deliver(access, access.length);
      try {
        for (let next; (next = await access.next());) {
          this.#hasDelivered = true;
          yield* deliver(next.page, next.count);
        }
        return;
      } catch (cause) {
        if (!hasCode(cause, 'TABLE_NOT_FOUND')) throw cause;
        // Another copy would have another order, so it cannot take over at this one's offset.
        if (this.#hasDelivered || remade) throw temporaryLost(this.#read.table.name, cause);
        await this.#drop();
        this.#opening = this.#open();
      }
    }
  }

  /** Drops the slice's temporary. It never throws. */
  async close(): Promise<void> {
    await this.#opening.catch(() => {});
    await this.#drop();
  }

  async #drop(): Promise<void> {
    const temporary = this.#temporary;
    this.#temporary = this.#pages = undefined;
    if (temporary) await this.#read.request(() => temporary.drop());
  }

  async #open(): Promise<Access<T>> {
    const [read, slice] = [this.#read, this.#slice];
    const { pageRows, ofCopy } = this.#options;
    if (slice.rows <= read.pageSize.fit(Math.min(pageRows, read.client.config.readSize))) {
      // One page is read from one state of the table, so it needs no copy.
      const page = await read.fetch(slice);
      if (!page.more) return page;
    }
    if (ofCopy && slice.where === '') return this.#page({ name: slice.from, rows: undefined });

    // Pages of one row cannot overlap.
    if (pageRows < 2 && read.sortableKey.length > 0) return 'by key';
    const copy = ofCopy ? undefined : await this.#copy();
    if (!copy && !ofCopy && read.sortableKey.length > 0) return 'by key';
    const stored =
      copy ?? (await read.requestRows(slice, () => createView(read.client, slice, read.signal)));
    this.#temporary = stored;
    return this.#page(stored);
  }

  #page(stored: StoredRows): OffsetPages<T> {
    return (this.#pages = new OffsetPages(this.#read, stored, this.#options.pageRows));
  }

  /** Undefined if the server makes none, or a view serves better. */
  async #copy(): Promise<Stored | undefined> {
    const read = this.#read;
    const { server, table, pager } = read;
    // Without a key an update fails the read anyway, so a copy is not worth writing to disk.
    if (primaryKeyOf(table.columns).length === 0 && !fitsInMemory(pager.columns, server))
      return undefined;
    try {
      return await read.copy(this.#slice, pager.columns);
    } catch (error) {
      if (!isRefusal(error) && !hasCode(error, 'UNSUPPORTED')) throw error;
      const fallback =
        read.sortableKey.length > 0
          ? 'paged by key, which costs the server a sort for every page'
          : 'paged through a view, and a write to the table may fail the read';
      const problem = `The server made no copy of a slice of ${read.table.name}`;
      read.warnOnce('copy', `${problem}, so it is ${fallback}. ${messageOf(error)}`);
      return undefined;
    }
  }
}

export function temporaryLost(table: string, cause: unknown): GPUdbError {
  return new GPUdbError(
    'TABLE_CHANGED',
    `A temporary view or copy of ${table} is gone: it was dropped, the server changed, or this process was suspended for too long.`,
    { cause },
  );
}
