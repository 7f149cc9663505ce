import type { Client } from '../../client/client.js';
import { recycle } from '../../client/reply-body.js';
import type { Table } from '../../client/tables.js';
import { type ColumnSpec, findColumn } from '../../records/table-schema.js';
import {
  type DecodedColumn,
  columnDecoder,
  type NumericValues,
} from '../../wire/column-decoder.js';
import { literal } from '../expression.js';
import { type Pager, pageRequest } from './pager.js';

/** A typed array for a numeric, boolean or timestamp column, and else an array of the values that rows hold. */
export type ColumnValues = NumericValues | unknown[];

/** Some rows of a table, column by column. */
export interface ColumnBatch<Name extends string = string> {
  /** How many rows. */
  readonly length: number;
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
  const decoders = new Map<string, (bytes: Buffer) => DecodedColumn[]>();

  return async (query, signal) => {
    // The next page starts from a value of the sort column, so that one must come too.
    const { sortBy } = query;
    const fetched = sortBy && !names.includes(sortBy.name as Name) ? [...named, sortBy] : named;
    const column_names = fetched.map(({ name }) => name);
    const reply = await client.call(
      '/get/records/bycolumn',
      { ...pageRequest(table.name, query), column_names },
      signal,
    );
    const schema = reply.response_schema_str;
    const key = `${column_names.at(-1)} ${schema}`;
    if (!decoders.has(key)) decoders.set(key, columnDecoder(fetched, schema));
    const decoded = decoders.get(key)!(reply.binary_encoded_response);
    recycle(reply.binary_encoded_response);
    return {
      length: decoded[0]!.values.length,
      more: reply.has_more_records,
      sortKey: (index) => literal(decoded[column_names.indexOf(sortBy!.name)]!.values[index]),
      first: (count) => (count === 0 ? [] : [[batchOf<Name>(named, decoded, count)]]),
    };
  };
}

function batchOf<Name extends string>(
  named: ColumnSpec[],
  decoded: DecodedColumn[],
  length: number,
): ColumnBatch<Name> {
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
  return {
    length,
    columns: byName(({ values }) =>
      Array.isArray(values) ? values.slice(0, length) : values.subarray(0, length),
    ),
    nulls: byName(({ nulls }) => nulls?.subarray(0, length)),
    types: byName((_, { type }) => type.name),
  };
}
