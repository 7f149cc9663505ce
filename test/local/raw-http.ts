import { once } from 'node:events';
import http from 'node:http';
import { onTestFinished } from 'vitest';
import { startLocalServer } from '../../src/local/index.js';
import { bytesOf } from '../support/bytes.js';

export type Options = Record<string, string>;
export type JsonRow = Record<string, unknown>;
/** A column as `/create/type` lists it: its name, its type and then its properties. */
export type Column = string[];

export interface Envelope {
  status: string;
  message: string;
  data_type: string;
  data_str: string;
}

/** The reply fields that the tests look into. */
export interface Reply extends Record<string, unknown> {
  info: Options;
  type_id: string;
  topic_id: string;
  count: number;
  records_json: string[];
  record_ids: string[];
  json_encoded_response: string;
  paging_table: string;
  property_map: Options;
  rank: number[];
}

export const ALL = { offset: 0, limit: -9999, encoding: 'json' };

const agent = new http.Agent({ keepAlive: true });

/** Speaks JSON to one port with nothing but Node, so that it shares no code with the server. */
export class RawClient {
  readonly url: string;

  constructor(url: string) {
    this.url = url;
  }

  post(path: string, body: string | Uint8Array, headers: Options = {}): Promise<Response> {
    return fetch(this.url + path, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json', ...headers },
    });
  }

  /** Like `post`, at a fraction of the cost of fetch. */
  async send(path: string, request: object): Promise<{ status: number; text: string }> {
    const headers = { 'content-type': 'application/json' };
    const outgoing = http.request(this.url + path, { method: 'POST', headers, agent });
    const [response] = await once(outgoing.end(JSON.stringify(request)), 'response');
    return { status: response.statusCode, text: (await bytesOf(response)).toString() };
  }

  /** Rejects with the HTTP status and the server's message. */
  async call(path: string, request: object = {}, options: Options = {}): Promise<Reply> {
    const { status, text } = await this.send(path, { ...request, options });
    const envelope = JSON.parse(text) as Envelope;
    if (envelope.status !== 'OK') throw new Error(`${status} ${envelope.message}`);
    return JSON.parse(envelope.data_str) as Reply;
  }

  async create(table_name: string, columns: Column[], options?: Options): Promise<Reply> {
    return this.call('/create/table', { table_name, type_id: JSON.stringify(columns) }, options);
  }

  /** A row that is a string is sent as it is, so that it can hold any long. */
  insert(table_name: string, rows: (JsonRow | string)[], options?: Options): Promise<Reply> {
    const list_str = rows.map((row) => (typeof row === 'string' ? row : JSON.stringify(row)));
    return this.call(
      '/insert/records',
      { table_name, list: [], list_str, list_encoding: 'json' },
      options,
    );
  }

  update(
    table_name: string,
    changes: Record<string, JsonRow>,
    options?: Options,
    alternates: JsonRow[] = [],
  ): Promise<Reply> {
    const request = {
      table_name,
      expressions: Object.keys(changes),
      new_values_maps: Object.values(changes),
      records_to_insert: [],
      records_to_insert_str: alternates.map((row) => JSON.stringify(row)),
      record_encoding: 'json',
    };
    return this.call('/update/records', request, options);
  }

  delete(table_name: string, expressions: string[], options?: Options): Promise<Reply> {
    return this.call('/delete/records', { table_name, expressions }, options);
  }

  clear(table_name: string, options?: Options): Promise<Reply> {
    return this.call('/clear/table', { table_name, authorization: '' }, options);
  }

  filter(
    table_name: string,
    expression: string,
    view_name = '',
    options?: Options,
  ): Promise<Reply> {
    return this.call('/filter', { table_name, view_name, expression }, options);
  }

  /** Makes a temporary projection, and returns its name. */
  async copy(table_name: string, column_names: string[], options?: Options): Promise<string> {
    const request = { table_name, projection_name: '', column_names };
    const { info } = await this.call('/create/projection', request, {
      create_temp_table: 'true',
      ...options,
    });
    return info.qualified_projection_name!;
  }

  readonly columns = this.#byColumn('/get/records/bycolumn');
  readonly groups = this.#byColumn('/aggregate/groupby');

  #byColumn(path: string) {
    return async (table_name: string, column_names: string[], options?: Options, page = {}) =>
      columnsOf(await this.call(path, { table_name, column_names, ...ALL, ...page }, options));
  }

  async select(statement: string, page = {}): Promise<Record<string, unknown[]>> {
    const request = { statement, ...ALL, ...page, request_schema_str: '', data: [] };
    return columnsOf(await this.call('/execute/sql', request));
  }

  async rows(table_name: string, options: Options = { sort_by: 'id' }): Promise<JsonRow[]> {
    const reply = await this.call('/get/records', { table_name, ...ALL }, options);
    return reply.records_json.map((text) => JSON.parse(text) as JsonRow);
  }

  async ids(table: string, expression = ''): Promise<unknown[]> {
    return (await this.rows(table, { expression, sort_by: 'id' })).map(({ id }) => id);
  }
}

export function columnsOf(reply: Reply): Record<string, unknown[]> {
  return JSON.parse(reply.json_encoded_response) as Record<string, unknown[]>;
}

export function range(count: number, start = 0): number[] {
  return Array.from({ length: count }, (_, index) => start + index);
}

type Server = Awaited<ReturnType<typeof startLocalServer>>;

/** A server that lasts for one test. */
export async function serve(
  options?: Parameters<typeof startLocalServer>[0],
): Promise<{ server: Server; db: RawClient }> {
  const server = await startLocalServer(options);
  onTestFinished(() => server.close());
  return { server, db: new RawClient(server.url) };
}

/** The same, with a table `t` of `count` rows: a key `id`, `n` = id mod 3, and `s` = 'a'. */
export async function serveTable(
  count: number,
  options?: Parameters<typeof serve>[0],
): ReturnType<typeof serve> {
  const served = await serve(options);
  const fields = [
    { name: 'id', type: 'long' },
    { name: 'n', type: 'int' },
    { name: 's', type: 'string' },
  ];
  const { type_id } = await served.db.call('/create/type', {
    type_definition: JSON.stringify({ type: 'record', name: 'type_name', fields }),
    label: '',
    properties: { id: ['primary_key'], s: ['char4'] },
  });
  await served.db.call('/create/table', { table_name: 't', type_id });
  await served.db.insert(
    't',
    range(count).map((id) => row(id)),
  );
  return served;
}

export function row(id: number, s = 'a', n = id % 3): JsonRow {
  return { id, n, s };
}
