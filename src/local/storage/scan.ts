import { type ColumnType, isOrdered } from '../../records/column-type.js';
import type { Expression, Ordering } from '../expression/syntax-tree.js';
import {
  requireSortable,
  type Scope,
  translate,
  translateFilter,
} from '../expression/translate.js';
import { refusal } from '../refusal.js';
import { lengthShownBy, type Range } from './row-order.js';
import type { RowSet, RowStore } from './row-store.js';

/** The rows of a store that meet a SQL condition: a table, or a view of one. */
export interface Source extends RowSet {
  readonly store: RowStore;
  readonly scope: Scope;
}

/** The SQL condition for the rows of `source` that pass `filter`. */
export function whereSql({ scope, where }: Source, filter: Expression | undefined): string {
  return `${where} AND ${translateFilter(filter, scope)}`;
}

/** One term of an ORDER BY clause. */
export function orderSql(ordering: Ordering, scope: Scope): string {
  const { expression } = ordering;
  const { sql, type } = translate(expression, scope);
  requireOrdered(type);
  requireSortable(expression, type, scope);
  return `${sql} ${directionSql(ordering)}`;
}

export function requireOrdered(type: ColumnType): void {
  if (!isOrdered(type)) throw refusal(`Values of type ${type.name} cannot be sorted.`);
}

export function directionSql({ descending, nullsFirst }: Ordering): string {
  return `${descending ? 'DESC' : 'ASC'} NULLS ${(nullsFirst ?? !descending) ? 'FIRST' : 'LAST'}`;
}

/** The rows of a source that pass a filter, sorted. Ties keep the order of the source. */
export class Scan {
  readonly source: Source;
  readonly filter: Expression | undefined;
  readonly isSorted: boolean;
  readonly where: string;
  readonly #order: string;
  #count: Promise<number> | undefined;

  constructor(
    source: Source,
    filter?: Expression,
    orderBy: readonly Ordering[] = [],
    scope = source.scope,
  ) {
    this.source = source;
    this.filter = filter;
    this.isSorted = orderBy.length > 0;
    this.where = whereSql({ ...source, scope }, filter);
    const terms = orderBy.map((ordering) => orderSql(ordering, scope));
    this.#order = `ORDER BY ${[...terms, source.store.order.sql].join(', ')}`;
  }

  /** Whether it is the source as it stands, so that a page of it needs no search. */
  get isDirect(): boolean {
    return !this.filter && !this.isSorted;
  }

  count(): Promise<number> {
    const { store } = this.source;
    return (this.#count ??= this.filter ? store.count(this.where) : store.sizeOf(this.source));
  }

  async ids(range: Range): Promise<ArrayLike<number>> {
    const { store } = this.source;
    if (this.isDirect) return store.page(this.source, range);
    const page = `${this.#order} LIMIT ${range.limit} OFFSET ${range.offset}`;
    const ids = await store.ids(this.where, page);
    const count = lengthShownBy(range, ids.length);
    if (count !== undefined) this.#count ??= Promise.resolve(count);
    return ids;
  }
}
