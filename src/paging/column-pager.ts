import type { Client } from '../client/client.js';
import { recycle } from '../client/reply-body.js';
import { type ColumnSpec, findColumn, primaryKeyOf } from '../records/table-schema.js';
import { columnsChanged } from '../table/table-change.js';
import type { Table } from '../table/tables.js';
import { type DecodedColumn, columnDecoder, type NumericValues } from '../wire/column-decoder.js';
import { canBeNamed, columnList } from '../wire/expression.js';
import { decodeResult } from '../wire/result-decoder.js';
import { callNotingCluster, extentOf, type Pager, pageRequest } from './pager.js';

/** A typed array for a numeric, boolean or timestamp column, and else an array of the values that rows hold. */
export type ColumnValues = NumericValues | unknown[];

/** Some rows of a table, column by column. */
export interface ColumnBatch<Name extends string = string> {
  /** How many rows. */
  readonly length: number;
  /** The values of each column, by name. */
  readonly columns: Readonly<Record<Name, ColumnValues>>;
  /** For each nullable column in a typed array: 1 where the row is null, and the array holds 0. */
  readonly nulls: Readonly<Partial<Record<Name, Uint8Array>>>;
  /** Each column's GPUdb type, such as `char4`. */
  readonly types: Readonly<Record<Name, string>>;
}

/** Pages of the named columns, each as one batch. */
export function columnPager<Name extends string>(
  client: Client,
  table: Table,
  names: readonly Name[],
): Pager<ColumnBatch<Name>> {
  const named = names.map((name) => findColumn(table.columns, name, table.name));
  // The key tells rows apart where pages overlap, and serves to page by where copies are refused.
  const key = primaryKeyOf(table.columns).filter(
    (column) => canBeNamed(column) && !named.includes(column),
  );
  const byName = named.every(canBeNamed);
  const columns = byName ? [...named, ...key] : table.columns;
  const column_names = columnList(columns);
  const decoders = new Map<string, (bytes: Buffer) => DecodedColumn[]>();

  const decode = (schema: string, bytes: Buffer): DecodedColumn[] => {
    if (!byName) requireColumns(table, decodeResult(schema, bytes)[0]);
    if (!decoders.has(schema)) decoders.set(schema, columnDecoder(columns, schema));
    const decoded = decoders.get(schema)!(bytes);
    recycle(bytes);
    return decoded;
  };

  return {
    columns,
    async fetch(query, signal) {
      const request = { ...pageRequest(query), column_names };
      const limited = client.withReplyLimit(query.maxBytes);
      const reply = await callNotingCluster(limited, '/get/records/bycolumn', request, signal);
      const decoded = decode(reply.response_schema_str, reply.binary_encoded_response);
      const delivered = named.map((column) => decoded[columns.indexOf(column)]!);
      const batch = (select: (column: DecodedColumn) => DecodedColumn): ColumnBatch<Name>[] =>
        batchOf(named, delivered.map(select));
      return {
        ...extentOf(query, decoded[0]!.values.length, reply),
        cluster: reply.cluster,
        fingerprint: (start, end) =>
          decoded.map(({ values, nulls }) => [values.slice(start, end), nulls?.slice(start, end)]),
        valueAt(column, position) {
          const { values, nulls } = decoded[columns.indexOf(column)]!;
          return nulls?.[position] ? null : values[position];
        },
        pick: (positions) => batch((column) => picked(column, positions)),
        first: (count) => [batch((column) => shortened(column, count))],
      };
    },
  };
}

/** `*` gives columns by position, which is right only while the table has the same ones. */
function requireColumns(table: Table, row: object | undefined): void {
  if (row && !table.columns.every(({ name }) => Object.hasOwn(row, name)))
    throw columnsChanged(table);
}

function shortened({ values, nulls }: DecodedColumn, length: number): DecodedColumn {
  return {
    values: Array.isArray(values) ? values.slice(0, length) : values.subarray(0, length),
    nulls: nulls?.subarray(0, length),
  };
}

function picked({ values, nulls }: DecodedColumn, positions: readonly number[]): DecodedColumn {
  const pick = <V extends ColumnValues>(source: V): V => {
    const target = source.slice(0, positions.length) as unknown[];
    positions.forEach((position, index) => (target[index] = source[position]));
    return target as V;
  };
  return { values: pick(values), nulls: nulls && pick(nulls) };
}

/** One batch, or none for no rows. */
function batchOf<Name extends string>(
  named: ColumnSpec[],
  decoded: DecodedColumn[],
): ColumnBatch<Name>[] {
  const { length } = decoded[0]!.values;
  if (length === 0) return [];
  const byName = <V>(
    valueOf: (data: DecodedColumn, column: ColumnSpec) => V | undefined,
  ): Record<Name, V> => {
    const entries = named.map((column, position) => [
      column.name,
      valueOf(decoded[position]!, column),
    ]);
    return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Record<
      Name,
      V
    >;
  };
  const columns = byName(({ values }) => values);
  const types = byName((_, { type }) => type.name);
  return [{ length, columns, nulls: byName(({ nulls }) => nulls), types }];
}
