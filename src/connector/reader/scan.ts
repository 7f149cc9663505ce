import { setImmediate as nextTurn } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { GPUdbError } from '../../errors.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { and, domainOf } from '../expression.js';
import { type Page, type PageQuery, type Pager, SERVER_MAXIMUM } from './pager.js';

type Batches<T> = AsyncGenerator<readonly T[], void>;

export interface ScanOrder {
  readonly columns: readonly ColumnSpec[];
  /** Whether no two rows agree in all of `columns`. */
  readonly unique: boolean;
}

/**
 * Reads every row that matches a filter exactly once.
 *
 * Offsets shift when others write, and the server promises no order among ties, so each page starts
 * from a value instead. The server sorts by one column only: rows that tie at the end of a page are
 * left for the next, and a tie that fills a whole page is scanned by the next column.
 */
export class Scan<T> {
  /** How many rows have been yielded. */
  rowCount = 0;
  readonly #pager: Pager<T>;
  readonly #order: ScanOrder;
  readonly #pageSize: number;
  readonly #signal: AbortSignal | undefined;

  constructor(
    pager: Pager<T>,
    order: ScanOrder,
    pageSize: number,
    signal: AbortSignal | undefined,
  ) {
    this.#pager = pager;
    this.#order = order;
    this.#pageSize = pageSize;
    this.#signal = signal;
  }

  read(where: string): Batches<T> {
    return this.#byColumn([where], 0);
  }

  /** As `read`, but rows that fit in one page are not sorted. */
  readFew(where: string): Batches<T> {
    return this.#few([where], 0);
  }

  async *#byColumn(terms: string[], level: number): Batches<T> {
    const { columns, unique } = this.#order;
    const sortBy = columns[level];
    if (!sortBy) return yield* this.#byOffset(and(...terms));
    const mayTie = !unique || level < columns.length - 1;
    const domain = domainOf(sortBy);

    const fetchFrom = (from: string): Promise<Page<T>> =>
      this.#fetch({ where: and(...terms, domain.inside, from), sortBy, limit: this.#pageSize });

    let ahead: Promise<Page<T>> | undefined;
    for (let from = ''; ;) {
      const page = await (ahead ?? fetchFrom(from));
      ahead = undefined;
      if (!page.more) {
        yield* this.#deliver(page, page.length);
        break;
      }
      const last = page.sortKey(page.length - 1);
      let untied = page.length;
      while (mayTie && untied > 0 && page.sortKey(untied - 1) === last) untied--;

      const next = `${sortBy.name} ${mayTie && untied > 0 ? '>=' : '>'} ${last}`;
      if (next === from) {
        throw new GPUdbError('PROTOCOL_ERROR', `The server sent rows that do not match ${from}.`);
      }
      from = next;
      if (untied === 0) yield* this.#byColumn([...terms, `${sortBy.name} = ${last}`], level + 1);
      for await (const batch of this.#deliver(page, untied)) {
        yield batch;
        // A consumer who wants a second batch will likely want the next page, so it travels meanwhile.
        if (!ahead) (ahead = fetchFrom(from)).catch(() => {});
      }
    }
    for (const rest of domain.outside) yield* this.#few([...terms, rest], level + 1);
  }

  async *#few(terms: string[], level: number): Batches<T> {
    const page = await this.#fetch({ where: and(...terms), limit: this.#pageSize });
    if (page.more) yield* this.#byColumn(terms, level);
    else yield* this.#deliver(page, page.length);
  }

  /** For rows that nothing sortable tells apart. Offsets serve only while the order repeats. */
  async *#byOffset(where: string): Batches<T> {
    for (let offset = 0, more = true; more;) {
      const query = { where, offset, limit: SERVER_MAXIMUM };
      const page = await this.#fetch(query);
      const batches = [...page.first(page.length)];
      if (page.more || offset > 0) {
        const again = await this.#fetch(query);
        if (!isDeepStrictEqual(batches, [...again.first(again.length)])) {
          throw new GPUdbError(
            'UNSUPPORTED',
            'More than a page of rows agree in every column that the server can sort, and it sends ' +
              'them in a changing order, so paging would lose some. Give the table a primary key.',
          );
        }
      }
      this.rowCount += page.length;
      yield* batches;
      offset += page.length;
      more = page.more;
    }
  }

  async #fetch(query: PageQuery): Promise<Page<T>> {
    const page = await this.#pager(query, this.#signal);
    if (page.more && page.length === 0) {
      throw new GPUdbError(
        'PROTOCOL_ERROR',
        'The server sent an empty page and says that rows follow.',
      );
    }
    return page;
  }

  async *#deliver(page: Page<T>, count: number): Batches<T> {
    this.rowCount += count;
    for (const batch of page.first(count)) {
      yield batch;
      // Lets the sockets move.
      await nextTurn();
    }
  }
}
