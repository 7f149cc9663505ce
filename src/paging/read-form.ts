import type { Table } from '../table/tables.js';
import type { PageSize } from './page-size.js';
import type { Page, PageQuery, Pager } from './pager.js';

/** The form in which a read delivers its rows. */
export interface ReadForm<T> {
  /** Whether each item of the dataset is one row, so that the server can count them. */
  readonly isRows: boolean;
  /** Throws if the table does not fit the form. */
  pager(table: Table): Pager<T>;
  /** For a form whose request does not depend on the table's columns. */
  requestEarly?(
    query: PageQuery,
    size: PageSize,
    signal: AbortSignal,
  ): (table: Table) => Promise<Page<T>>;
  rowsIn(batch: readonly T[]): number;
}
