import { describe, expect, onTestFinished, test } from 'vitest';
import { retryRuleOf } from '../../src/client/call/retry-rules.js';
import { connect } from '../../src/index.js';
import { runModule } from '../support/child.js';
import { ALL_LAYOUTS } from '../support/field-values.js';
import { failureOf, KEYED, makeTable, someRows, useServer } from '../support/fixture.js';
import { errorReply, stall } from '../support/http-proxy.js';
import { scriptedServer } from '../support/scripted-server.js';

const server = useServer();

async function connectedTable() {
  const table = await makeTable(server, KEYED, someRows(5));
  const db = connect(table.settings);
  onTestFinished(() => db.close());
  return { ...table, db };
}

test('a call is one request, and gives the whole reply', async () => {
  const { db, name, proxy } = await connectedTable();
  const request = { table_name: name, column_name: 'id', stats: 'mean,max' };
  expect(await db.call('/aggregate/statistics', request)).toEqual({
    stats: { mean: 2, max: 4 },
    info: {},
  });
  expect(proxy.calls).toHaveLength(1);
});

test("the server's refusal keeps its code and reason", async () => {
  const { db } = await connectedTable();
  expect(await failureOf(db.call('/show/table', { table_name: 'test.absent' }))).toMatchObject({
    code: 'TABLE_NOT_FOUND',
    reason: 'not-found',
    endpoint: '/show/table',
  });
});

test('a table that a call has changed is described anew', async () => {
  const { db, name } = await connectedTable();
  const table = db.table(name);
  await table.insert([{ id: 7n, name: 'a' }]);
  await db.call('/alter/table', {
    table_name: name,
    action: 'add_column',
    value: 'age',
    options: { column_type: 'int', column_properties: 'nullable' },
  });
  await table.insert([{ id: 8n, name: 'b', age: 3 }]);
  expect(await db.query(`SELECT age FROM ${name} WHERE id = 8`).collect()).toEqual([{ age: 3 }]);
});

test.each([
  ['/has/tabel', {}, "Unknown endpoint '/has/tabel'. Did you mean /has/table?"],
  ['has/table', {}, 'Did you mean /has/table?'],
  ['constructor', {}, "Unknown endpoint 'constructor'."],
  [undefined, {}, 'Unknown endpoint undefined.'],
  ['/has/table', null, 'The request must be a plain object, not null.'],
  ['/has/table', 'people', "The request must be a plain object, not 'people'."],
  ['/has/table', { tableName: 't' }, "has no field 'tableName'. Did you mean table_name?"],
  ['/has/table', { ttl: '5' }, 'The valid fields are: table_name, options.'],
  ['/has/table', { table_name: null }, '/has/table: table_name must be a string, not null.'],
  ['/has/table', { table_name: '\ud800' }, 'table_name must be valid Unicode text'],
  ['/show/table', { options: { get_sizes: true } }, 'options.get_sizes must be a string'],
  ['/show/table', { options: new Map([['a', 'b']]) }, 'options must be a plain object'],
  ['/show/files', { paths: 'a' }, "paths must be an array, not 'a'."],
  ['/show/files', { paths: ['a', 5] }, 'paths[1] must be a string, not 5.'],
  ['/get/records', { limit: 1.5 }, 'limit must be a whole number'],
  ['/get/job', { job_id: 2 ** 53 }, 'job_id must be a whole number below 2^53'],
  ['/get/job', { job_id: 2n ** 63n }, 'a bigint of 64 bits'],
  ['/aggregate/kmeans', { k: 2 ** 31 }, 'k must be a whole number of 32 bits'],
  ['/admin/offline', { offline: 'false' }, 'offline must be true or false'],
  ['/upload/files', { file_data: ['text'] }, 'file_data[0] must be a Uint8Array'],
  ['/clear/table', { table_name: undefined }, 'table_name is undefined'],
  ['/kill/proc', { run_id: undefined }, 'run_id is undefined'],
  ['/grant/permission/table', { filter_expression: undefined }, 'filter_expression is undefined'],
])('%s with %o is refused unsent', async (endpoint, request, message) => {
  const { db, proxy } = await scriptedServer(stall);
  expect(await failureOf(db.call(endpoint, request))).toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: expect.stringContaining(message),
  });
  expect(proxy.calls).toEqual([]);
});

test('undefined counts as left out where that is harmless', async () => {
  const { db, name } = await connectedTable();
  await db.call('/clear/table', { table_name: name, authorization: undefined, options: undefined });
  expect(await db.call('/has/table', { table_name: name })).toMatchObject({ table_exists: false });
});

test.each([
  ['/create/user/internal', { password: 12345 }],
  ['/admin/shutdown', { authorization: 12345 }],
  ['/alter/credential', { credential_updates_map: new Map([['secret', '12345']]) }],
])('an error of %s does not show a secret', async (endpoint, request) => {
  const { db } = await scriptedServer(stall);
  const { message } = await failureOf(db.call(endpoint, request));
  expect(message).toContain(' must be ');
  expect(message).not.toContain('12345');
});

test('a call takes its own signal and timeout', async () => {
  const stopping = new AbortController();
  const { db } = await scriptedServer(() => (stopping.abort(), stall()));
  const aborted = await failureOf(db.call('/has/table', {}, { signal: stopping.signal }));
  expect(aborted.code).toBe('ABORTED');
  const late = await failureOf(db.call('/create/role', {}, { timeoutMs: 50 }));
  expect(late.code).toBe('TIMEOUT');
});

describe('retries', () => {
  const LOST = { code: 'NETWORK_ERROR', mayHaveRun: true };
  const TIMED_OUT = { code: 'TIMEOUT', mayHaveRun: true };
  const TURNED_AWAY = { code: 'SERVER_ERROR', mayHaveRun: false };
  const retriedAfter = (error) =>
    Object.keys(ALL_LAYOUTS).filter((path) => retryRuleOf(path, {})(error));

  test('after a timeout, only lookups are sent again', () => {
    const groups = retriedAfter(TIMED_OUT).map((path) => /^(\/admin)?\/\w+/.exec(path)[0]);
    expect([...new Set(groups)]).toEqual(['/admin/show', '/has', '/list', '/show']);
    expect(retriedAfter(TIMED_OUT)).not.toContain('/show/backup');
  });

  test('after a lost reply, so are these reads', () => {
    const lookups = retriedAfter(TIMED_OUT);
    const reads = retriedAfter(LOST).filter((path) => !lookups.includes(path));
    expect(reads.filter((path) => !/^\/(aggregate|filter)/.test(path))).toEqual([
      '/download/files',
      '/get/graph/entities',
      '/get/records',
      '/get/records/bycolumn',
      '/get/records/byseries',
      '/get/records/fromcollection',
      '/show/backup',
      '/verify/backup',
      '/visualize/image/chart',
    ]);
  });

  test('a command for one cluster is never sent again', () => {
    expect(retriedAfter(TURNED_AWAY).filter((path) => /^\/admin\/(?!show)/.test(path))).toEqual([]);
  });

  test.each([
    ['/has/table', {}, 2],
    ['/filter', { expression: 'id > 0' }, 2],
    ['/filter', { options: { create_temp_table: 'false' } }, 2],
    ['/filter', { view_name: 'v' }, 1],
    ['/filter/bylist', { options: { create_temp_table: 'true' } }, 1],
    ['/aggregate/groupby', { options: { result_table: 'r' } }, 1],
    ['/aggregate/kmeans', { options: { result_table: 'false' } }, 1],
    ['/aggregate/unique', { options: { view_id: '7' } }, 1],
    ['/show/proc/status', { options: { clear_complete: 'true' } }, 1],
    ['/check/table', {}, 1],
    ['/execute/sql', { statement: 'SELECT 1' }, 1],
    ['/insert/records', {}, 1],
  ])('%s with %j and a lost reply is sent %i times', async (endpoint, request, times) => {
    const { db, proxy } = await scriptedServer(({ nth }) => (nth > 1 ? errorReply('No') : 'reset'));
    const error = await failureOf(db.call(endpoint, request));
    expect(proxy.calls).toHaveLength(times);
    expect(error.mayHaveRun).toBe(true);
  });

  test('a change that the server turned away is sent again', async () => {
    const { db, name, proxy } = await connectedTable();
    proxy.intercept = ({ nth }) => (nth === 1 ? errorReply('Kinetica is offline') : undefined);
    const reply = await db.call('/delete/records', { table_name: name, expressions: ['id < 2'] });
    expect(reply.count_deleted).toBe(2);
  });
});

test('the table of endpoints is loaded by the first call, and not before', async () => {
  const { name, direct } = await connectedTable();
  const { stdout, stderr } = await runModule(`
    import { Session } from 'node:inspector';
    import { connect } from 'gpudb-connector';
    const session = new Session();
    let loaded = false;
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => {
      loaded ||= params.url.includes('/dist/cjs/signatures-');
    });
    session.post('Debugger.enable');

    const db = connect(${JSON.stringify(direct)});
    await db.table('${name}').insert([{ id: 9n, name: 'a' }]);
    await db.query('SELECT * FROM ${name}').collect();
    console.log(loaded);
    await db.call('/show/system/status');
    console.log(loaded);`);
  expect({ stdout, stderr }).toEqual({ stdout: 'false\ntrue\n', stderr: '' });
});

test('a request counts as it was at the call, in the first calls of a process too', async () => {
  const { name } = await makeTable(server, KEYED, someRows(5));
  const { stdout } = await runModule(`
    import { connect } from 'gpudb-connector';
    const db = connect('${server.url}');
    const request = { table_name: '${name}', limit: 9, encoding: 'json', options: {} };
    for (const round of ['loading', 'loaded']) {
      const calls = [1, 2, 3].map((id) => {
        request.options.expression = 'id < ' + id;
        return db.call('/get/records', request);
      });
      console.log(round, ...(await Promise.all(calls)).map((reply) => reply.total_number_of_records));
    }`);
  expect(stdout).toBe('loading 1 2 3\nloaded 1 2 3\n');
});
