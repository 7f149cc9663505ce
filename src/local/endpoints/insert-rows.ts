import { NO_RECORDS } from '../../wire/record-list.js';
import { rowToJson } from '../rows/json-rows.js';
import type { Row } from '../rows/value.js';
import type { Context } from '../state/context.js';
import type { Table } from '../state/table.js';
import { insertRecords } from './insert.js';
import type { Endpoint, Reply } from './layouts.js';
import { checkedOptions } from './option-keys.js';

type Options = Record<string, string>;

/** The context in which one handler has another do its work. */
export function withOptions(endpoint: Endpoint, options: Options, context: Context): Context {
  return { ...context, options: checkedOptions(endpoint, options, context.version) };
}

/** Stores rows that the server has made, just as `/insert/records` would. */
export async function insertRows(
  { name, type }: Table,
  rows: readonly Row[],
  context: Context,
  options: Options = {},
): Promise<Reply<'/insert/records'>> {
  const list_str = rows.map((row) => rowToJson(type.columns, row));
  return insertRecords(
    { table_name: name, list: NO_RECORDS, list_str, list_encoding: 'json', options },
    withOptions('/insert/records', options, context),
  );
}
