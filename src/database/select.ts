import type { CallOptions } from '../client/client-options.js';
import type { Client } from '../client/client.js';
import { Dataset } from '../dataset/dataset.js';
import { gather } from '../dataset/memory.js';
import type { Source } from '../dataset/source.js';
import { requireInteger } from '../errors.js';
import { countRows as countMatches } from '../paging/pager.js';
import type { ReadForm } from '../paging/read-form.js';
import { fetchRecords } from '../paging/record-page.js';
import { rowForm } from '../paging/row-pager.js';
import {
  checkReadOptions,
  copyPartitions,
  READ_OPTIONS,
  type ReadOptions,
} from '../reader/read-options.js';
import type { TablePartition } from '../reader/table-plan.js';
import { TableSource } from '../reader/table-source.js';
import type { BoundTable } from '../table/bound-table.js';
import type { Call } from '../table/table-cache.js';
import { and, NO_ROW, or } from '../wire/expression.js';
import { columnNameOf, withTable } from './bound-table.js';
import type { TableBinding } from './connection.js';
import { type OrderedQuery, readOrdered } from './ordered-read.js';
import { checkOrderBy, type OrderBy } from './ordering.js';
import { checkWhere, filterOf, type Where } from './where.js';

/** The options of `table.read`. With `orderBy` or `limit`, the dataset has one partition. */
export interface TableReadOptions<T> extends ReadOptions, CallOptions {
  /** Which rows to read. Default: every row. */
  where?: Where<T>;
  /** The order of the rows, such as `{ birthDate: 'desc', name: 'asc' }`. Default: no promised order. */
  orderBy?: OrderBy<T>;
  /** The most rows to read. Default: no limit. */
  limit?: number;
}

type FilterOf = (bound: BoundTable) => string;

export function selectRows<T extends object>(
  binding: TableBinding<T>,
  options: TableReadOptions<T>,
): Dataset<T> {
  const call = binding.connection.begin(options, ['where', 'orderBy', 'limit', ...READ_OPTIONS]);
  const { snapshot = false } = options;
  const partitions = copyPartitions(options);
  const partitionColumn = columnNameOf(binding, options.partitionColumn);
  const readOptions = { partitions, partitionColumn, snapshot };
  checkReadOptions(readOptions);
  const criteria = checkWhere(options.where);
  const orderBy = checkOrderBy(options.orderBy);
  const limit = options.limit === undefined ? Infinity : requireInteger('limit', options.limit, 0);
  const ownFilter: FilterOf = (bound) => filterOf(criteria, bound);
  const wholeFilter: FilterOf = (bound) =>
    and(ownFilter(bound), typeof partitions === 'object' ? or(...partitions) : '');

  const count = async (signal: AbortSignal): Promise<number> =>
    Math.min(limit, await countFiltered(binding, during(binding, call, signal), wholeFilter));
  const shared = { signal: call.signal, count };
  if (orderBy.length === 0 && limit === Infinity)
    return Dataset.fromSource({ ...partitioned(binding, call, ownFilter, readOptions), ...shared });
  const query = { filterOf: wholeFilter, orderBy, limit, snapshot };
  return Dataset.fromSource({ ...ordered(binding, call, query), ...shared });
}

export async function countRows<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  where: Where<T> | undefined,
): Promise<number> {
  const criteria = checkWhere(where);
  return await countFiltered(binding, call, (bound) => filterOf(criteria, bound));
}

function countFiltered<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  filter: FilterOf,
): Promise<number> {
  const { client, signal } = call;
  return withTable(binding, call, async (bound) => {
    const selection = { from: bound.table.name, where: filter(bound) };
    if (selection.where === NO_ROW) return 0;
    if (selection.where !== '') return await countMatches(client, selection, signal);
    // A page tells its table's size, and without a filter it takes no scan.
    return (await fetchRecords(client, { ...selection, limit: 1 }, signal)).total;
  });
}

/** The call for one action on a dataset, which may begin long after the dataset was made. */
function during<T extends object>(
  { connection }: TableBinding<T>,
  { client }: Call,
  signal: AbortSignal,
): Call & { signal: AbortSignal } {
  connection.assertOpen();
  return { client: client.forNewWork(), signal };
}

function ordered<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  query: OrderedQuery,
): Source<T, number> {
  const read = (limit: number, signal: AbortSignal): AsyncIterable<readonly T[]> =>
    readOrdered(binding, during(binding, call, signal), { ...query, limit });
  return {
    plan: () => [0],
    read: (_, signal) => read(query.limit, signal),
    head: (count, signal) => gather('take', read(Math.min(count, query.limit), signal)),
  };
}

interface FilteredPartition {
  readonly filter: string;
  readonly part: TablePartition;
}

/** The reader's source, made once the table's columns have turned `where` into a filter. */
function partitioned<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  filterFor: FilterOf,
  options: ReadOptions,
): Source<T, FilteredPartition> {
  const { client } = call;
  const sources = new Map<string, TableSource<T>>();
  const sourceOf = (filter: string): TableSource<T> => {
    if (!sources.has(filter)) {
      const formOn = (current: Client): ReadForm<T> => rowForm(current, binding);
      sources.set(filter, new TableSource(client, binding.name, filter, formOn, options));
    }
    return sources.get(filter)!;
  };
  const currentFilter = (signal: AbortSignal): Promise<string> =>
    withTable(binding, during(binding, call, signal), (bound) => {
      const filter = filterFor(bound);
      sourceOf(filter).isLogical = bound.table.isLogical;
      return filter;
    });
  const planBy =
    (method: 'plan' | 'planForJob') =>
    async (signal: AbortSignal): Promise<FilteredPartition[]> => {
      const filter = await currentFilter(signal);
      if (filter === NO_ROW) return [];
      return (await sourceOf(filter)[method](signal)).map((part) => ({ filter, part }));
    };
  return {
    concurrency: client.config.threads,
    plan: planBy('plan'),
    planForJob: planBy('planForJob'),
    async head(count, signal) {
      const filter = await currentFilter(signal);
      return filter === NO_ROW ? [] : await sourceOf(filter).head(count, signal);
    },
    describe: ({ filter, part }) => sourceOf(filter).describe(part),
    read: ({ filter, part }, signal) => sourceOf(filter).read(part, signal),
    async release(partitions) {
      const [first] = partitions;
      if (first) await sourceOf(first.filter).release(partitions.map(({ part }) => part));
    },
  };
}
