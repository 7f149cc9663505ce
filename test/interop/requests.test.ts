// Our client and our server could share a mistake. Here the server only keeps the conversation
// going: the captured bytes are judged by the vendor's schemas and decoder.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { defineRecord, GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import { ENDPOINTS } from '../../src/wire/endpoints.js';
import { ROOT } from '../support/child.js';
import { byId, KEYED, KEYLESS, someRows } from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';
import { started, takeRows } from '../support/receiving.js';
import { COLUMNS, sampleRows } from '../support/samples.js';
import { python } from './python.js';
import {
  clearing,
  decodedRequests,
  page,
  recordedTable,
  TEMPORARY,
  vendorEndpoints,
} from './recording.js';
import { vendorColumns, vendorRows } from './vendor-values.js';

test('creating a table', async () => {
  const { settings, proxy, replies } = await recordedTable(KEYED);
  await GPUdbUtil.createTable(settings, 'fresh.all', defineRecord('All', COLUMNS));
  const sent = await decodedRequests(proxy);

  const unlessPresent = { no_error_if_exists: 'true' };
  expect(sent['/show/system/properties']).toEqual([{ options: {} }]);
  expect(sent['/has/schema']).toEqual([{ schema_name: 'fresh', options: {} }]);
  expect(sent['/create/schema']).toEqual([{ schema_name: 'fresh', options: unlessPresent }]);
  expect(sent['/create/table']).toEqual([
    { table_name: 'fresh.all', type_id: replies['/create/type'].type_id, options: unlessPresent },
  ]);

  const [{ type_definition, label, properties }] = sent['/create/type'];
  const theirs = await python('vendor_schemas', 'record_type', { columns: vendorColumns(COLUMNS) });
  const unordered = (map) => Object.entries(map).map(([name, list]) => [name, new Set(list)]);
  expect(label).toBe('All');
  expect(JSON.parse(type_definition)).toEqual(theirs.definition);
  expect(unordered(properties)).toEqual(unordered(theirs.properties));
});

test('finding and dropping a table', async () => {
  const { name, settings, proxy } = await recordedTable(KEYED);
  await GPUdbUtil.dropTable(settings, name);
  // Only an unfamiliar wording of "not found" makes the client ask /has/table.
  proxy.intercept = ({ endpoint }) => (endpoint === '/show/table' ? errorReply('Gone') : undefined);
  await GPUdbUtil.tableExists(settings, name);
  const sent = await decodedRequests(proxy);

  expect(sent['/show/table']).toContainEqual({
    table_name: name,
    options: { show_children: 'false', get_access_data: 'true' },
  });
  expect(sent['/clear/table']).toEqual([clearing(name)]);
  expect(sent['/has/table']).toEqual([{ table_name: name, options: {} }]);
});

test('writing every column type', async () => {
  const { name, settings, proxy } = await recordedTable(COLUMNS);
  const rows = sampleRows(COLUMNS, 100);
  await new GPUdbWriter({ ...settings, 'gpudb.insert.size': 70 }).write(rows);
  const inserts = (await decodedRequests(proxy))['/insert/records'];

  const options = { request_schema_str: expect.any(String) };
  const request = { table_name: name, list_str: [], list_encoding: 'binary', options };
  expect(inserts).toEqual(Array(2).fill({ ...request, list: expect.any(Array) }));
  const records = await python('vendor_schemas', 'records', {
    columns: vendorColumns(COLUMNS),
    encoded: inserts.flatMap(({ list }) => list),
  });
  expect(byId(records)).toEqual(vendorRows(COLUMNS, rows));
});

test.each([
  [{ onConflict: 'update' }, { update_on_existing_pk: 'true' }],
  [{ onConflict: 'ignore' }, { ignore_existing_pk: 'true' }],
  [{ onReject() {} }, { allow_partial_batch: 'true', return_individual_errors: 'true' }],
])('writing with %o', async (writerOptions, meant) => {
  const { settings, proxy } = await recordedTable(KEYED);
  await new GPUdbWriter(settings, writerOptions).write(someRows(3));
  const inserts = (await decodedRequests(proxy))['/insert/records'];
  const request_schema_str = JSON.stringify([
    ['id', 'long'],
    ['name', 'string'],
  ]);
  expect(inserts.map(({ options }) => options)).toEqual([{ ...meant, request_schema_str }]);
});

test('asking for the shard map', async () => {
  const { settings, proxy } = await recordedTable(KEYED, [], { workers: 2 });
  await new GPUdbWriter(settings).write(someRows(3));
  expect((await decodedRequests(proxy))['/admin/show/shards']).toEqual([{ options: {} }]);
});

test('reading a keyed table in partitions', async () => {
  const { name, proxy, reader } = await recordedTable(KEYED, someRows(12));
  const expression = "name != 'é'";
  await reader.readRows(name, expression, { partitions: 2 }).collect();
  const sent = await decodedRequests(proxy);

  expect(sent['/aggregate/groupby']).toEqual([
    page(
      name,
      { expression: `(${expression}) and (MOD(HASH(id), 1) = 0)` },
      { column_names: ['id', 'count(*)'], limit: -9999 },
    ),
  ]);
  const [first, ...slices] = sent['/get/records'];
  expect(first).toEqual(page(name, { expression }));
  expect(slices).toHaveLength(6);
  expect(slices).toContainEqual(
    page(name, { expression: `(${expression}) and ((id < 6) and (id < 2))` }),
  );
});

test('reading a keyless table through a view and copies of its slices', async () => {
  const { name, proxy, reader, server } = await recordedTable(KEYLESS, someRows(100));
  await reader.readRows(name, 'id > 3', { partitions: 1 }).collect();
  const sent = await decodedRequests(proxy);
  const view = sent['/create/projection'][0].table_name;

  expect(sent['/filter']).toEqual([
    { table_name: name, view_name: '', expression: 'id > 3', options: TEMPORARY },
    { table_name: view, view_name: '', expression: '1 = 1', options: {} },
  ]);
  expect(sent['/create/projection']).toContainEqual({
    table_name: view,
    projection_name: '',
    column_names: Object.keys(KEYLESS),
    options: { ...TEMPORARY, expression: 'id < 10' },
  });
  const copy = sent['/get/records'][1].table_name;
  expect(sent['/get/records'].filter(({ table_name }) => table_name === copy)).toEqual([
    page(copy, {}),
    page(copy, {}, { offset: 3 }),
    // Pages this small overlap by one row, which proves nothing without a key.
    page(copy, {}),
  ]);
  for (const table of [copy, view]) expect(sent['/clear/table']).toContainEqual(clearing(table));
  expect(server.stats().tables).toEqual([name]);
});

test('reading a snapshot', async () => {
  const { name, proxy, reader, replies } = await recordedTable(KEYED, someRows(12));
  await reader.readRows(name, 'id > 1', { partitions: 1, snapshot: true }).collect();
  const copy = replies['/create/projection'].info.qualified_projection_name;
  const sent = await decodedRequests(proxy);

  expect(sent['/create/projection']).toEqual([
    {
      table_name: name,
      projection_name: '',
      column_names: Object.keys(KEYED),
      options: { ...TEMPORARY, expression: 'id > 1' },
    },
  ]);
  expect(sent['/get/records']).toContainEqual(page(copy, {}, { offset: 3 }));
  expect(sent['/clear/table']).toEqual([clearing(copy)]);
});

test('reading columns', async () => {
  const { name, proxy, reader } = await recordedTable(KEYED, someRows(3));
  await reader.readColumns(name, ['name'], 'id > 0').collect();

  expect((await decodedRequests(proxy))['/get/records/bycolumn']).toEqual([
    page(name, { expression: 'id > 0' }, { column_names: ['name', 'id'] }),
  ]);
});

test('receiving, after a replay', async () => {
  const { name, settings, proxy, server, replies } = await recordedTable(KEYED, someRows(4));
  const receiver = await started(settings, {
    expression: 'id > 0',
    cursorColumn: 'id',
    from: 'beginning',
    checkIntervalMs: 200,
    onUpdate() {},
    onDelete() {},
  });
  await takeRows(receiver, 3);
  await vi.waitUntil(() => replies['/show/tablemonitors'], 10_000);
  const { monitors } = server.stats();
  await receiver.stop();
  const sent = await decodedRequests(proxy);

  const monitor = (options) => ({
    table_name: name,
    options: { ...options, monitor_id: expect.toBeOneOf(monitors) },
  });
  expect(sent['/create/tablemonitor'].filter(({ table_name }) => table_name === name)).toEqual(
    [{ expression: 'id > 0' }, { event: 'update' }, { event: 'delete' }].map(monitor),
  );
  expect(sent['/get/records']).toContainEqual(page(name, { expression: 'id > 0', sort_by: 'id' }));
  expect(sent['/show/tablemonitors']).toContainEqual({ monitor_ids: [], options: {} });
  for (const topic_id of monitors)
    expect(sent['/clear/tablemonitor']).toContainEqual({ topic_id, options: {} });

  // The tables that prove the stream live: at the start, after the fill and at the stop.
  const { type_id } = replies['/create/type'];
  const probe = replies['/create/table'].info.qualified_table_name;
  const { table_name, list } = sent['/insert/records'].at(-1);
  const options = { ...TEMPORARY, is_result_table: 'true' };
  expect(sent['/create/table']).toEqual(Array(3).fill({ table_name: '', type_id, options }));
  expect(table_name).toBe(probe);
  const { fields } = JSON.parse(sent['/create/type'][0].type_definition);
  const columns = fields.map(({ name, type }) => [name, type]);
  expect(await python('vendor_schemas', 'records', { columns, encoded: list })).toHaveLength(1);
});

test('a query', async () => {
  const { name, reader, proxy } = await recordedTable(KEYED, someRows(6));
  const statement = `SELECT * FROM ${name}`;
  await reader.query(statement).collect();
  const sent = await decodedRequests(proxy);

  // The comment is how a statement is found again, to cancel it.
  const [marker] = /^\/\* gpudb-connector \w+ \*\/ /.exec(sent['/execute/sql'][0].statement);
  const request = {
    statement: marker + statement,
    encoding: 'binary',
    request_schema_str: '',
    data: [],
  };
  const options = { paging_table_ttl: '20' };
  const paging_table = expect.stringMatching(/^gpudb_connector_/);
  expect(sent['/execute/sql']).toEqual([
    { ...request, offset: 0, limit: 4, options },
    { ...request, offset: 2, limit: -9999, options: { ...options, paging_table } },
    // The first page was read before the table was watched for writes.
    { ...request, offset: 0, limit: 4, options: { ...options, paging_table } },
  ]);
  expect(sent['/clear/table']).toBeUndefined();
});

test('these tests and those of connect name every endpoint that the client calls', async () => {
  const vendor = await vendorEndpoints();
  const namedIn = (paths) => {
    const source = paths.map((path) => readFileSync(path, 'utf8')).join();
    return Object.keys(ENDPOINTS).filter((path) => path in vendor && source.includes(`'${path}'`));
  };
  const folders = [
    'client',
    'table',
    'paging',
    'query',
    'reader',
    'writer',
    'receiver',
    'database',
  ];
  const clientFiles = folders
    .map((name) => `src/${name}`)
    .flatMap((folder) =>
      readdirSync(join(ROOT, folder), { recursive: true })
        // call.test.ts sends all that `db.call` can.
        .filter((file) => file.endsWith('.ts') && dirname(file) !== 'call')
        .map((file) => join(ROOT, folder, file)),
    );
  const tests = [new URL(import.meta.url), new URL('connect-requests.test.ts', import.meta.url)];
  expect(namedIn(tests)).toEqual(namedIn(clientFiles));
});
