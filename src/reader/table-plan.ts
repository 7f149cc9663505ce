// Splits a read that needs more than one page into partitions, and those into slices.
import { GPUdbError } from '../errors.js';
import { bestToCut, isSafeToCut } from '../paging/cut-columns.js';
import { type Baseline, canFailOver, takeBaseline } from '../paging/failover-check.js';
import {
  countRows,
  type FromCluster,
  MAX_OFFSET,
  type PageExtent,
  pageRowsOf,
  type Selection,
} from '../paging/pager.js';
import type { TableRead } from '../paging/table-read.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { and, or } from '../wire/expression.js';
import {
  copyOrigin,
  createOrigin,
  type ExpectedRows,
  expectRows,
  type Origin,
  releaseOrigin,
} from './origin.js';
import type { ReadOptions } from './read-options.js';
import type { CountedSelection } from './sample.js';
import { divideSelection, narrow, sliceCount } from './slicing.js';

type Read = TableRead<unknown>;

/** All that is needed to read one partition, in plain data. */
export interface TablePartition {
  readonly table: Table;
  readonly origin: Origin;
  /** What a cluster must hold to serve the partition. It is absent where the origin is a temporary. */
  readonly baseline?: Baseline;
  /** The partition's own filter. */
  readonly range: string;
  /** Absent where the partitions' own counts are proof enough. */
  readonly expected?: ExpectedRows;
  /** How many partitions the read has. */
  readonly siblings: number;
  /** Absent where the partition is cut only when it is read. */
  readonly slicing?: Slicing;
}

type PartitionPlan = Pick<TablePartition, 'range' | 'slicing' | 'expected'>;

/** How the user wants a read to be partitioned by ranges. */
export interface RangeOptions {
  readonly partitions: number;
  readonly column: ColumnSpec | undefined;
  readonly snapshot: boolean | undefined;
}

export interface Slicing {
  readonly slices: readonly CountedSelection[];
  readonly pageRows: number;
}

/**
 * The columns to cut a read by. An update can move a row between the ranges of any column but the
 * key, so others serve only where the rows are held still.
 */
export function cutColumnsOf(table: Table, among = table.columns): ColumnSpec[] {
  const key = primaryKeyOf(table.columns).filter(isSafeToCut);
  return key.length > 0 ? key : bestToCut(among);
}

/** Partitions by a count, given the selection's first page. */
export async function planRanges(
  read: Read,
  selection: Selection,
  firstPage: PageExtent & FromCluster,
  options: RangeOptions,
): Promise<TablePartition[]> {
  read.startFrom({ ...selection, cluster: firstPage.cluster, rows: firstPage.total });
  const origin = await createOrigin(read, selection, options.snapshot);
  return await planOn(read, origin, () => cutIntoRanges(read, origin, firstPage, options));
}

/** Partitions a copy, and takes even the first page from it. Undefined if the server makes none. */
export async function planRangesOfCopy(
  read: Read,
  selection: Selection,
  options: RangeOptions,
): Promise<TablePartition[] | undefined> {
  const origin = await copyOrigin(read, selection, options.snapshot);
  if (!origin) return undefined;
  return await planOn(read, origin, async () =>
    cutIntoRanges(read, origin, await read.fetch(origin), options),
  );
}

async function cutIntoRanges(
  read: Read,
  origin: Origin,
  firstPage: PageExtent,
  { partitions, column }: RangeOptions,
): Promise<PartitionPlan[]> {
  const counted = origin.kind === 'table' ? firstPage.total : origin.rows;
  const expected = await expectRows(read, origin, origin.where, counted);
  const { rows } = expected;
  const pageRows = pageRowsOf(read.client, read.server, firstPage);
  const cutBy = cutColumnsOf(read.table);
  const slices = slicesPerPartition(origin, rows, partitions, read.pageSize.fit(pageRows));
  const whole = await (column
    ? divideSelection(read, { ...origin, rows }, partitions, [column], cutBy)
    : divideSelection(read, { ...origin, rows }, partitions * slices, cutBy));
  return whole.split(partitions).map((part) => ({
    range: part.where,
    expected,
    ...(!column && {
      slicing: { pageRows, slices: part.split(slices).map((slice) => narrow(origin, slice)) },
    }),
  }));
}

/** Partitions by the user's own expressions. */
export async function planExpressions(
  read: Read,
  selection: Selection,
  ranges: readonly string[],
  snapshot: ReadOptions['snapshot'],
): Promise<TablePartition[]> {
  const origin = await createOrigin(read, selection, snapshot);
  const { from, where } = origin;
  return await planOn(read, origin, async () => {
    if (ranges.length > 1 && read.server.has('the IF function')) {
      const matches = ranges.map((range) => `IF(${range}, 1, 0)`).join(' + ');
      const twice = { from, where: and(where, `(${matches}) > 1`) };
      const shared = await countRows(read.client, twice, read.signal);
      if (shared > 0) {
        throw new GPUdbError(
          'INVALID_ARGUMENT',
          `The partitions overlap: ${shared} rows of ${read.table.name} would be read twice.`,
        );
      }
    }
    if (origin.kind !== 'table') return ranges.map((range) => ({ range }));
    const expected = await expectRows(read, origin, and(where, or(...ranges)));
    return ranges.map((range) => ({ range, expected }));
  });
}

/** Cuts a partition whose size shows only now, from its first page. */
export async function planSlices(
  read: Read,
  { origin, range, siblings }: TablePartition,
  firstPage: PageExtent,
): Promise<Slicing> {
  const selection = { from: origin.from, where: and(origin.where, range), rows: firstPage.total };
  const pageRows = pageRowsOf(read.client, read.server, firstPage);
  const count = slicesPerPartition(
    origin,
    selection.rows * siblings,
    siblings,
    read.pageSize.fit(pageRows),
  );
  const whole = await divideSelection(read, selection, count, cutColumnsOf(read.table));
  return { pageRows, slices: whole.split(count).map((slice) => narrow(selection, slice)) };
}

function slicesPerPartition(
  origin: Origin,
  rows: number,
  partitions: number,
  pageRows: number,
): number {
  // A copy is paged as it is, so it is cut only to keep offsets within the server's limit.
  const count = origin.kind === 'copy' ? (4 * rows) / MAX_OFFSET : sliceCount(rows, pageRows);
  return Math.max(Math.ceil(count / partitions), 1);
}

/** Releases the origin if no plan comes of it. */
async function planOn(
  read: Read,
  origin: Origin,
  plan: () => Promise<PartitionPlan[]>,
): Promise<TablePartition[]> {
  try {
    if (origin.kind === 'table') await prepareForFailover(read, origin);
    const planned = await plan();
    const { table, baseline } = read;
    const shared = {
      table,
      origin,
      siblings: planned.length,
      ...(origin.kind === 'table' && baseline && { baseline }),
    };
    return planned.map((partition) => ({ ...shared, ...partition }));
  } catch (error) {
    await releaseOrigin(origin);
    throw error;
  }
}

/** The first page only counted the rows. Their checksum costs a scan, so only a read that can fail over takes it. */
async function prepareForFailover(read: Read, selection: Selection): Promise<void> {
  const { client, server, table, signal } = read;
  if (!canFailOver(client, server)) return;
  const key = primaryKeyOf(table.columns);
  read.startFrom(
    await read.requestRows(selection, () => takeBaseline(client, server, selection, key, signal)),
  );
}
