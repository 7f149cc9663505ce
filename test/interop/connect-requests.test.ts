// The requests of `connect`, judged by the vendor's schemas as in requests.test.ts.
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect, defineRecord, sql } from '../../src/index.js';
import { failureOf, KEYED, ownServer, someRows } from '../support/fixture.js';
import { httpProxy, okReply, stall } from '../support/http-proxy.js';
import { clearing, decodedRequests, page, recordedTable, TEMPORARY } from './recording.js';

function connected(settings) {
  const db = connect(settings, { logger: { warn() {} } });
  onTestFinished(() => db.close());
  return db;
}

async function recordedConnection(columns = KEYED, rows = someRows(6)) {
  const recorded = await recordedTable(columns, rows);
  const db = connected(recorded.settings);
  return { ...recorded, db, table: db.table(recorded.Record, recorded.name) };
}

test('looking up keys', async () => {
  const { name, table, proxy } = await recordedConnection();
  await table.get({ id: 1 });
  await table.getMany([{ id: 2 }, { id: 3 }]);

  expect((await decodedRequests(proxy))['/get/records']).toEqual(
    ['id = 1', 'id in (2, 3)'].map((expression) => page(name, { expression }, { limit: -9999 })),
  );
});

test('updating and deleting', async () => {
  const columns = { ...KEYED, age: { type: 'int', nullable: true } };
  const { name, table, proxy } = await recordedConnection(columns, [{ id: 1, name: '', age: 5 }]);
  await table.update({ id: 1 }, { name: "O'Brien", age: null });
  await table.delete({ id: 1 });
  await table.delete({}, { all: true });
  const sent = await decodedRequests(proxy);

  expect(sent['/update/records']).toEqual([
    {
      table_name: name,
      expressions: ['id = 1'],
      new_values_maps: [{ name: "O'Brien", age: null }],
      records_to_insert: [],
      records_to_insert_str: [],
      record_encoding: 'binary',
      options: {},
    },
  ]);
  expect(sent['/delete/records']).toEqual([
    { table_name: name, expressions: ['id = 1'], options: {} },
    { table_name: name, expressions: [], options: { delete_all_records: 'true' } },
    // The table was empty by then, which looks like an ignored option.
    { table_name: name, expressions: ['1 = 1'], options: {} },
  ]);
});

test('reading in order, and counting', async () => {
  const { name, table, proxy } = await recordedConnection();
  await table.read({ orderBy: { id: 'desc' }, limit: 2 }).collect();
  await table.read({ orderBy: { name: 'asc', id: 'desc' }, limit: 3 }).collect();
  await table.count({ id: { min: 2 } });
  const sent = await decodedRequests(proxy);

  expect(sent['/get/records']).toEqual([
    page(name, { sort_by: 'id', sort_order: 'descending' }, { limit: 2 }),
  ]);
  expect(sent['/get/records/bycolumn']).toEqual([
    page(name, { order_by: 'name asc, id desc' }, { limit: 3, column_names: ['id', 'name'] }),
  ]);
  expect(sent['/filter']).toEqual([
    { table_name: name, view_name: '', expression: 'id >= 2', options: {} },
  ]);
});

test('reading more than a page in order', async () => {
  const { name, table, proxy, replies } = await recordedConnection();
  await table.read({ orderBy: { id: 'desc' }, limit: 5 }).collect();
  const sent = await decodedRequests(proxy);

  expect(sent['/create/projection']).toEqual([
    {
      table_name: name,
      projection_name: '',
      column_names: ['id', 'name'],
      options: { ...TEMPORARY, limit: '5', order_by: 'id desc' },
    },
  ]);
  const copy = replies['/create/projection'].info.qualified_projection_name;
  expect(sent['/clear/table']).toEqual([clearing(copy)]);
});

test('finding the nearest vectors', async () => {
  const columns = { id: KEYED.id, at: { type: 'vector(2)' } };
  const rows = [{ id: 1, at: Float32Array.of(1, 2) }];
  const { name, table, proxy } = await recordedConnection(columns, rows);
  await table.nearest('at', [1, 0.5], { limit: 3, metric: 'cosine', where: { id: 1 } });

  const distance = 'gpudb_connector_distance';
  const column_names = ['id', 'at', `COSINE_DISTANCE(at, '[1,0.5]') as ${distance}`];
  expect((await decodedRequests(proxy))['/get/records/bycolumn']).toEqual([
    page(name, { expression: 'id = 1', sort_by: distance }, { limit: 3, column_names }),
  ]);
});

test('creating tables with options', async () => {
  const { db, proxy } = await recordedConnection();
  const Keyed = defineRecord('Keyed', KEYED);
  await db.table(Keyed, 'test.small').create({ replicated: true, ttlMinutes: 30 });
  await db.table(Keyed, 'test.large').create({
    indexes: ['id', { field: 'id', type: 'chunk_skip' }],
    partitionBy: { type: 'hash', fields: ['id'], partitions: 4 },
  });
  const sent = await decodedRequests(proxy);

  const partitions = { partition_type: 'HASH', partition_keys: 'id', partition_definitions: '4' };
  expect(sent['/create/table'].map(({ options }) => options)).toEqual([
    { no_error_if_exists: 'true', is_replicated: 'true', ttl: '30' },
    { no_error_if_exists: 'true', ...partitions },
  ]);
  const index = { table_name: 'test.large', action: 'create_index', value: 'id' };
  expect(sent['/alter/table']).toEqual([
    { ...index, options: {} },
    { ...index, options: { index_type: 'chunk_skip' } },
  ]);
});

test('listing and describing tables', async () => {
  const { name, db, proxy } = await recordedConnection();
  await db.tables();
  await db.describe(name);
  const asked = (await decodedRequests(proxy))['/show/table'];
  expect(asked.map(({ table_name }) => table_name)).toContain(name);
});

test('a statement with parameters', async () => {
  const { name, db, proxy } = await recordedConnection();
  await db.execute(`UPDATE ${name} SET name = ? WHERE id = ?`, ["O'Brien", 2n ** 60n]);

  const [request, ...others] = (await decodedRequests(proxy))['/execute/sql'];
  expect(others).toEqual([]);
  expect(request).toMatchObject({ offset: 0, encoding: 'binary', data: [] });
  expect(request.statement).toContain(`UPDATE ${name} SET name = `);
  expect(JSON.parse(request.options.query_parameters)).toEqual(["O'Brien", '1152921504606846976']);
});

test('cancelling a statement', async () => {
  const { db, proxy } = await recordedConnection();
  const stopping = new AbortController();
  let running;
  proxy.intercept = ({ endpoint, request }) => {
    if (endpoint === '/execute/sql') {
      running = request.statement;
      stopping.abort();
      return stall();
    }
    if (endpoint !== '/admin/show/jobs') return undefined;
    const none = { status: [], endpoint_name: [], time_received: [], auth_id: [], source_ip: [] };
    const job = { job_id: [2 ** 40], query_text: [running], user_data: [], flags: [] };
    return okReply(endpoint, { ...none, ...job });
  };
  await failureOf(db.execute(sql`SELECT 1`, { signal: stopping.signal }));
  await vi.waitUntil(() => proxy.callsTo('/admin/alter/jobs').length, 10_000);
  const sent = await decodedRequests(proxy);

  expect(sent['/admin/show/jobs']).toEqual([{ options: {} }]);
  expect(sent['/admin/alter/jobs']).toEqual([
    { job_ids: [2 ** 40], action: 'cancel', options: {} },
  ]);
});

test('discovering the HA ring, and failing back', async () => {
  const server = await ownServer();
  const [first, second] = [await httpProxy(server.url), await httpProxy(server.url)];
  const property_map = {
    'conf.enable_ha': 'TRUE',
    'conf.ha_ring_head_nodes': `${first.url},${second.url}`,
  };
  first.intercept = ({ endpoint }) =>
    endpoint === '/show/system/properties' ? okReply(endpoint, { property_map }) : undefined;
  const db = connected({
    'gpudb.url': first.url,
    'gpudb.ha.discover': true,
    'gpudb.ha.failback.ms': 1,
  });
  const ask = () => db.call('/has/table', { table_name: 'people' });

  await ask();
  first.intercept = () => 'reset';
  await ask();
  expect(second.callsTo('/has/table')).toHaveLength(1);
  first.intercept = undefined;
  await vi.waitUntil(async () => (await ask()) && first.callsTo('/execute/sql').length, 10_000);
  const sent = await decodedRequests(first);

  expect(sent['/show/system/properties']).toContainEqual({ options: {} });
  expect(sent['/show/system/status']).toContainEqual({ options: {} });
  expect(sent['/execute/sql'][0]).toMatchObject({ statement: 'SELECT 1', limit: 1, options: {} });
});
