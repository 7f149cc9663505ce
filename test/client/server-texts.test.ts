import { describe, expect, test, vi } from 'vitest';
import { Client } from '../../src/client/client.js';
import { Temporary } from '../../src/paging/temporaries.js';
import { resolveConfig } from '../../src/config/config.js';
import { GPUdbWriter } from '../../src/index.js';
import { failureOf, KEY, makeTable, useServer } from '../support/fixture.js';
import { errorReply, httpProxy } from '../support/http-proxy.js';

const server = useServer();
const PHRASES = [
  'Connection refused',
  'Kinetica is offline',
  'Table does not exist',
  "SqlEngine: Object 'x' not found",
  "it's: Kinetica is exiting",
];

async function clientThatGets(reply, options?) {
  const proxy = await httpProxy(server.url);
  const client = new Client(resolveConfig({ 'gpudb.url': proxy.url, 'gpudb.retries': 0 }), options);
  await client.server(undefined);
  proxy.intercept = () => reply;
  return client;
}

async function errorFor(message, table_name = 't') {
  const client = await clientThatGets(errorReply(message));
  return await failureOf(client.send('/has/table', { table_name, options: {} }, undefined));
}

describe.each(PHRASES)('the value %j is no fault of the server', (value) => {
  test('as a duplicate key', async () => {
    const table = await makeTable(server, { key: { type: 'string', properties: KEY } }, [
      { key: value },
    ]);
    const standby = await httpProxy(server.url);
    const urls = `${table.proxy.url},${standby.url}`;
    const writer = new GPUdbWriter({ ...table.settings, 'gpudb.url': urls, 'gpudb.retries': 3 });
    const error = await failureOf(writer.write([{ key: value }]));
    expect(error).toMatchObject({ code: 'SERVER_ERROR', unwritten: [{ key: value }] });
    expect(table.proxy.callsTo('/insert/records')).toHaveLength(1);
    expect(standby.calls).toEqual([]);
  });

  test('when it is stored, and quoted', async () => {
    const error = await errorFor(`SqlEngine: Cannot convert string '${value}' to long`);
    expect(error).toMatchObject({ code: 'SERVER_ERROR', transient: false, mayHaveRun: false });
  });

  test.each(['Bad name: @ (E/Ec:270)', '@ already exists.'])('when sent, in %j', async (text) => {
    const error = await errorFor(text.replace('@', value), value);
    expect(error).toMatchObject({ code: 'SERVER_ERROR', transient: false });
  });
});

test.each([
  ['Kinetica is offline', { transient: true, mayHaveRun: false }],
  ['Unavailable: Draining HA queue', { transient: true, mayHaveRun: false }],
  ['Connection reset by peer', { transient: true, mayHaveRun: true }],
  ["Couldn't reach rank 2: Connection refused", { transient: true, mayHaveRun: true }],
  ["Insert into 't' failed: Kinetica is exiting", { transient: true, mayHaveRun: true }],
  ['Table does not exist: Connection refused (TM/SMc:7588)', { code: 'TABLE_NOT_FOUND' }],
  ["SqlEngine: Object 'Kinetica is offline' not found (S/SDc:1513)", { code: 'TABLE_NOT_FOUND' }],
])("the server's own %j is understood", async (message, facts) => {
  expect(await errorFor(message)).toMatchObject(facts);
});

test('a fault that the request happens to spell is still a fault, or at least a doubt', async () => {
  const sent = 'Connection refused';
  expect(await errorFor(sent, sent)).toMatchObject({ transient: true });
  expect(await errorFor(`Rank 2: ${sent}`, sent)).toMatchObject({ mayHaveRun: true });
});

test.each([
  [errorReply('Table monitor does not exist: m'), 'm', true],
  [errorReply("Access denied to 'not found'"), 'm', false],
  [errorReply('Access denied to not found'), 'not found', false],
  [{ status: 404, body: Buffer.from('Not Found') }, 'm', false],
])("only the server's word proves that a monitor is gone (%#)", async (reply, topic_id, gone) => {
  const logger = { warn: vi.fn() };
  const client = await clientThatGets(reply, { logger });
  expect(await client.cleanUp('/clear/tablemonitor', { topic_id, options: {} }, 'it')).toBe(gone);
  expect(logger.warn).toHaveBeenCalledTimes(gone ? 0 : 1);
});

test("a user's name is no denial", async () => {
  const client = await clientThatGets(errorReply("Too many requests by 'permissions_bot'"));
  await expect(client.server(undefined, { refresh: true })).rejects.toThrow('Too many');
});

test('a column named create_temp_table is no unknown option', async () => {
  const client = await clientThatGets(errorReply("No column 'create_temp_table'"));
  const create = vi.fn(() =>
    client.send('/has/table', { table_name: 't', options: {} }, undefined),
  );
  await expect(Temporary.create(client, create, undefined)).rejects.toThrow('No column');
  expect(create).toHaveBeenCalledOnce();
});

test('a 403 is a missing permission, and no wrong password', async () => {
  const client = await clientThatGets({ status: 403, body: Buffer.from('Forbidden') });
  const error = await failureOf(client.server(undefined, { refresh: true }));
  expect(error).toMatchObject({ code: 'AUTH_FAILED', status: 403 });
  expect(error.message).toMatch(/permission/);
  expect(error.message).not.toMatch(/password/);
});
