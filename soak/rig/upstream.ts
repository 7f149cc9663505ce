import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { TABLE } from '../rows.js';

export interface Answer {
  readonly status: number;
  readonly body: Buffer;
}

const agent = new http.Agent({ keepAlive: true });

/** A request straight to the server. Without a body it is a GET. */
export async function send(
  url: string,
  body: Buffer | string,
  contentType = 'application/octet-stream',
): Promise<Answer> {
  const method = body.length > 0 ? 'POST' : 'GET';
  const request = http.request(url, { method, agent, headers: { 'content-type': contentType } });
  const [reply] = (await once(request.end(body), 'response')) as [http.IncomingMessage];
  return { status: reply.statusCode!, body: await buffer(reply) };
}

/** A call in JSON, which shares no code with the client. Undefined if the server refuses it. */
export async function callJson<Reply = object>(
  url: string,
  request: object,
): Promise<Reply | undefined> {
  const text = JSON.stringify({ options: {}, ...request });
  const { status, body } = await send(url, text, 'application/json');
  if (status !== 200) return undefined;
  return JSON.parse((JSON.parse(body.toString()) as { data_str: string }).data_str) as Reply;
}

/** Every record of a table, from one state of it. */
export async function readJson(serverUrl: string, table_name = TABLE): Promise<string[]> {
  type Page = { records_json: string[]; has_more_records: boolean };
  const request = { table_name, offset: 0, limit: 20_000, encoding: 'json' };
  const page = await callJson<Page>(`${serverUrl}/get/records`, request);
  if (!page || page.has_more_records) throw new Error('The table cannot be read in one page.');
  return page.records_json;
}

export async function insertJson(serverUrl: string, records: readonly object[]): Promise<void> {
  const list_str = records.map((record) => JSON.stringify(record));
  const request = { table_name: TABLE, list: [], list_str, list_encoding: 'json' };
  if (!(await callJson(`${serverUrl}/insert/records`, request)))
    throw new Error('The server refused the first rows.');
}

/** Tells whether there was such a table. */
export async function dropTable(serverUrl: string, table_name: string): Promise<boolean> {
  return Boolean(await callJson(`${serverUrl}/clear/table`, { table_name, authorization: '' }));
}
