// Splits a read that needs more than one page into partitions, and those into slices.
import { isRefusal } from '../client/client.js';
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
import { createCopy, createView, type Stored } from '../paging/stored-rows.js';
import type { TableRead } from '../paging/table-read.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { and } from '../wire/expression.js';
import type { ReadOptions } from './read-options.js';
import type { CountedSelection } from './sample.js';
import { divideSelection, narrow, sliceCount } from './slicing.js';

type Read = TableRead<unknown>;

/** What a read takes its rows from: the user's table, or a temporary that holds the matching ones. */
export type Origin = Selection & ({ kind: 'table' } | { kind: 'view' | 'copy'; rows: number });

/** All that is needed to read one partition, in plain data. */
export interface TablePartition {
  readonly table: Table;
  readonly origin: Origin;
  /** What a cluster must hold to serve the partition. It is absent where the origin is a temporary. */
  readonly baseline?: Baseline;
  /** The partition's own filter. */
  readonly range: string;
  /** How many rows all the partitions had together at the start, where they cover the origin. */
  readonly totalRows?: number;
  /** How many partitions the read has. */
  readonly siblings: number;
  /** Absent where the partition is cut only when it is read. */
  readonly slicing?: Slicing;
}

/** The temporaries behind the origins that this process has planned. Each lasts as long as its plan. */
const temporaries = new WeakMap<Origin, Stored>();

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
export function planRanges(
  read: Read,
  selection: Selection,
  firstPage: PageExtent & FromCluster,
  wanted: { partitions: number; column: ColumnSpec | undefined; snapshot: boolean | undefined },
): Promise<TablePartition[]> {
  const { partitions, column, snapshot } = wanted;
  read.startFrom({ ...selection, cluster: firstPage.cluster, rows: firstPage.total });
  return withOrigin(read, selection, snapshot, async (origin) => {
    const rows = origin.kind === 'table' ? firstPage.total : origin.rows;
    const pageRows = pageRowsOf(read.client, read.server, firstPage);
    const cutBy = cutColumnsOf(read.table);
    const slices = slicesPerPartition(origin, rows, partitions, read.pageSize.fit(pageRows));
    const whole = await (column
      ? divideSelection(read, { ...origin, rows }, partitions, [column], cutBy)
      : divideSelection(read, { ...origin, rows }, partitions * slices, cutBy));
    return whole.split(partitions).map((part) => ({
      range: part.where,
      totalRows: rows,
      ...(!column && {
        slicing: { pageRows, slices: part.split(slices).map((slice) => narrow(origin, slice)) },
      }),
    }));
  });
}

/** Partitions by the user's own expressions. */
export function planExpressions(
  read: Read,
  selection: Selection,
  ranges: readonly string[],
  snapshot: ReadOptions['snapshot'],
): Promise<TablePartition[]> {
  return withOrigin(read, selection, snapshot, async ({ from, where }) => {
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
    return ranges.map((range) => ({ range }));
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

async function withOrigin(
  read: Read,
  selection: Selection,
  snapshot: boolean | undefined,
  plan: (origin: Origin) => Promise<Pick<TablePartition, 'range' | 'slicing' | 'totalRows'>[]>,
): Promise<TablePartition[]> {
  const origin = await createOrigin(read, selection, snapshot);
  try {
    if (origin.kind === 'table') await prepareForFailover(read, selection);
    const planned = await plan(origin);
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

export async function releaseOrigin(origin: Origin): Promise<void> {
  await temporaries.get(origin)?.drop();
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

async function createOrigin(
  read: Read,
  selection: Selection,
  snapshot: boolean | undefined,
): Promise<Origin> {
  const { client, server, table, signal } = read;
  const key = primaryKeyOf(table.columns);
  if (!snapshot && key.some(isSafeToCut)) return { kind: 'table', ...selection };

  // A key that no expression can use keeps its promise of each row once only on a copy.
  if (snapshot || (key.length > 0 && server.has('snapshots'))) {
    try {
      return await createCopyOrigin(read, selection);
    } catch (error) {
      if (snapshot || !isRefusal(error)) throw error;
      read.warnOnce(
        'copy',
        `The server made no copy of ${table.name}, so a write may fail the read.`,
      );
    }
  }
  const view = await read.requestRows(selection, () => createView(client, selection, signal));
  return await originIn(read, 'view', view);
}

async function createCopyOrigin(read: Read, selection: Selection): Promise<Origin> {
  const { client, table, signal } = read;
  // The copy has every column, because the partitions' filters may use any.
  const copy = await read.requestRows(selection, () =>
    createCopy(client, selection, table.columns, signal),
  );
  return await originIn(read, 'copy', copy);
}

async function originIn(
  { client, signal }: Read,
  kind: 'view' | 'copy',
  stored: Stored,
): Promise<Origin> {
  const whole = { from: stored.name, where: '' };
  try {
    const origin = {
      kind,
      ...whole,
      rows: stored.rows ?? (await countRows(client, whole, signal)),
    };
    temporaries.set(origin, stored.dropOnAbort(signal));
    return origin;
  } catch (error) {
    await stored.drop();
    throw error;
  }
}
