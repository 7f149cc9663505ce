// The plain requests that the probes of reading share.
import { countRows, type PageQuery, pageRequest } from '../../../paging/pager.js';
import { fetchRecords } from '../../../paging/record-page.js';
import { fromTypeDefinition } from '../../../records/table-schema.js';
import { NO_RECORDS } from '../../../wire/record-list.js';
import { decodeResult } from '../../../wire/result-decoder.js';
import { RowDecoder } from '../../../wire/row-decoder.js';
import { type CheckSession, KEY_COLUMN, type Scratch } from '../session.js';

export const IDS = Array.from({ length: 12 }, (_, id) => id);
const EVERY_ID = 100;

/** A table of `IDS`, out of order, in which `third` is the remainder of an id by 3. */
export function numbers(session: CheckSession): Promise<Scratch> {
  const rows = IDS.map((at) => (at * 5) % IDS.length).map((id) => ({ id, third: id % 3 }));
  return session.scratch({ id: KEY_COLUMN, third: { type: 'int' } }, rows);
}

export async function idsIn(
  { client, signal }: CheckSession,
  from: string,
  query: Partial<PageQuery> = {},
): Promise<number[]> {
  const page = await fetchRecords(client, { from, where: '', limit: EVERY_ID, ...query }, signal);
  const decoder = new RowDecoder<{ id: number }>(fromTypeDefinition(page.definition), undefined);
  return decoder.decodeAll(page.records).map(({ id }) => id);
}

export async function sortedIdsIn(
  session: CheckSession,
  from: string,
  where = '',
): Promise<number[]> {
  return (await idsIn(session, from, { where })).sort((a, b) => a - b);
}

/** The values of each row, by position. */
export async function columnsOf(
  { client, signal }: CheckSession,
  from: string,
  column_names: string[],
  options: Record<string, string> = {},
  endpoint: '/get/records/bycolumn' | '/aggregate/groupby' = '/get/records/bycolumn',
): Promise<unknown[][]> {
  const request = { ...pageRequest({ from, where: '', limit: EVERY_ID }), column_names, options };
  const reply = await client.call(endpoint, request, signal);
  const rows = decodeResult(reply.response_schema_str, reply.binary_encoded_response);
  return rows.map((row) => Object.values(row));
}

export function count(
  { client, signal }: CheckSession,
  from: string,
  where: string,
): Promise<number> {
  return countRows(client, { from, where }, signal);
}

/** Sets `third` to 9 in one row of `numbers`. */
export async function update(
  { client, signal }: CheckSession,
  table_name: string,
  id: number,
): Promise<void> {
  const request = {
    table_name,
    expressions: [`id = ${id}`],
    new_values_maps: [{ third: '9' }],
    records_to_insert: NO_RECORDS,
    records_to_insert_str: [],
    record_encoding: 'binary',
    options: {},
  };
  await client.call('/update/records', request, signal);
}
