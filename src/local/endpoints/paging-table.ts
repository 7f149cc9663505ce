import { randomUUID } from 'node:crypto';
import type { ColumnSpec } from '../../records/table-schema.js';
import type { Row } from '../rows/value.js';
import { PAGING_SCHEMA } from '../sql/query/statement.js';
import { DEFAULT_TTL } from '../state/catalog.js';
import type { Context } from '../state/context.js';
import type { Table } from '../state/table.js';
import { RowOrder } from '../storage/row-order.js';
import type { Result } from './paging.js';

/** The columns of the result in each paging table. Unlike those of a table, their names may repeat. */
const HEADERS = new WeakMap<Table, readonly ColumnSpec[]>();

export function wantsPagingTable({ options }: Context): boolean {
  return options.ttl('paging_table_ttl') !== undefined || options.text('paging_table') !== '';
}

/** The paging table that the request names, if it has been made. */
export function findPagingTable({ catalog, options }: Context): Table | undefined {
  const table = catalog.find(catalog.qualify(options.text('paging_table'), PAGING_SCHEMA));
  return table && HEADERS.has(table) ? catalog.use(table) : undefined;
}

export function resultIn(table: Table): Result {
  const { store } = table;
  return {
    columns: HEADERS.get(table)!,
    rows: async (page) => store.rows(await store.page(table, page)),
    count: () => store.sizeOf(table),
  };
}

/** Stores a result so that any endpoint reads it in its order. */
export async function createPagingTable(
  columns: readonly ColumnSpec[],
  rows: readonly Row[],
  { catalog, meter, options, types, version }: Context,
): Promise<Table> {
  const wanted = options.text('paging_table') || `paging_${randomUUID().replaceAll('-', '_')}`;
  const place = catalog.placeFor(wanted, version.has('schemas') ? PAGING_SCHEMA : '');
  const ttl = options.ttl('paging_table_ttl') ?? DEFAULT_TTL;
  const traits = { type: types.register(storable(columns)), ttl };
  const table = await catalog.createTable(
    place,
    { ...traits, descriptions: ['RESULT_TABLE'] },
    (store) => {
      // A store shuffles its rows, so each is put where the shuffle will look for it.
      const order = new RowOrder(rows.length, store.order.revision + 1);
      const placed = new Array<Row>(rows.length);
      order.ids({ offset: 0, limit: rows.length }).forEach((id, at) => (placed[id] = rows[at]!));
      return store.transact((transaction) => transaction.add(placed));
    },
  );
  meter.add(rows.length);
  HEADERS.set(table, columns);
  return table;
}

function storable(columns: readonly ColumnSpec[]): ColumnSpec[] {
  const names = columns.map(({ name }) => name);
  return columns.map((column, at) => {
    const fits =
      /^(?!EXPR_)[a-z_]\w{0,199}$/i.test(column.name) && names.indexOf(column.name) === at;
    return fits ? column : { ...column, name: `EXPR_${at}` };
  });
}
