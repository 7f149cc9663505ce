import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { defineRecord, GPUdbReader, GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import { startLocalServer } from '../../src/local/index.js';
import { NO_RECORDS } from '../../src/wire/record-list.js';
import { httpProxy } from './http-proxy.js';

export const KEY = ['primary_key'];
export const KEYED = {
  id: { type: 'long', as: 'number', properties: KEY },
  name: { type: 'string' },
};
export const KEYLESS = { ...KEYED, id: { type: 'long', as: 'number' } };

export const range = (count, start = 0) =>
  Array.from({ length: count }, (_, index) => start + index);
export const named = (id) => ({ id, name: `row ${id}` });
export const someRows = (count, start = 0) => range(count, start).map(named);
export const byId = (rows) => rows.toSorted((a, b) => Number(a.id) - Number(b.id));
export const sortedIds = (rows) => rows.map(({ id }) => Number(id)).sort((a, b) => a - b);

/** The error that a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    (value) => expect.fail(`Expected a failure, but got ${String(value)}`),
    (error) => error,
  );
}

/** One local server for a whole file. */
export function useServer(options?) {
  const server = {};
  beforeAll(async () => Object.assign(server, await startLocalServer(options)));
  afterAll(() => server.close());
  return server;
}

/** A local server for one test. */
export async function ownServer(options?) {
  const server = await startLocalServer(options);
  onTestFinished(() => server.close());
  return server;
}

let tableCount = 0;

/**
 * A new table with the given rows. `settings` lead to it through `proxy`, and the helpers go round
 * the proxy, as another client would.
 */
export async function makeTable(
  server,
  columns,
  rows = [],
  extraSettings = {},
  name = `test.t${++tableCount}`,
) {
  const Record = defineRecord('Sample', columns);
  const direct = { ...server.settings, 'gpudb.table': name };
  await GPUdbUtil.createTable(direct, name, Record);
  const insert = (more, options?) => new GPUdbWriter(direct, options).write(more);
  await insert(rows);

  const proxy = await httpProxy(server.url);
  const client = new Client(resolveConfig(direct));
  const table_name = (await client.server()).has('schemas') ? name : name.split('.')[1];
  return {
    name,
    Record,
    proxy,
    client,
    direct,
    settings: { ...direct, 'gpudb.url': proxy.url, ...extraSettings },
    insert,
    rows: () => new GPUdbReader(direct).readTable(Record).collect(),
    remove: (where) =>
      client.call('/delete/records', { table_name, expressions: [where], options: {} }),
    update: (where, values) =>
      client.call('/update/records', {
        table_name,
        expressions: [where],
        new_values_maps: [values],
        records_to_insert: NO_RECORDS,
        records_to_insert_str: [],
        record_encoding: 'binary',
        options: {},
      }),
  };
}

export const temporariesOn = (server) =>
  server.stats().tables.filter((name) => /^sys_temp\.|gpudb_connector_/i.test(name));
