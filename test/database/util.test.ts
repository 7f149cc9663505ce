import { expect, test } from 'vitest';
import { defineRecord, GPUdbUtil } from '../../src/index.js';
import { KEYED, KEYLESS, makeTable, someRows, useServer } from '../support/fixture.js';
import { errorReply, httpProxy, okReply } from '../support/http-proxy.js';

const server = useServer();
const Keyed = defineRecord('Keyed', KEYED);

test('creates a table with its schema, finds it and drops it', async () => {
  const { url } = server;
  expect(await GPUdbUtil.tableExists(url, 'fresh.people')).toBe(false);
  await GPUdbUtil.createTable(url, 'fresh.people', Keyed);
  expect(await GPUdbUtil.tableExists(url, 'fresh.people')).toBe(true);
  expect(await GPUdbUtil.dropTable(url, 'fresh.people')).toBe(true);
  expect(await GPUdbUtil.dropTable(url, 'fresh.people')).toBe(false);
});

test('keeps a table that matches, and replaces one only when asked', async () => {
  const table = await makeTable(server, KEYED, someRows(3));
  await GPUdbUtil.createTable(table.settings, table.name, Keyed);
  await expect(
    GPUdbUtil.createTable(table.settings, table.name, defineRecord('Keyless', KEYLESS)),
  ).rejects.toMatchObject({
    code: 'SCHEMA_MISMATCH',
    message: expect.stringContaining(
      'the primary key is (none) in the class and (id) in the table',
    ),
  });
  expect(await table.rows()).toHaveLength(3);
  await GPUdbUtil.createTable(table.settings, table.name, Keyed, { replace: true });
  expect(await table.rows()).toHaveLength(0);
});

test('a replacement that the server refuses leaves the old table', async () => {
  const table = await makeTable(server, KEYED, someRows(3));
  table.proxy.intercept = ({ endpoint }) =>
    endpoint === '/create/type' ? errorReply('No such property') : undefined;
  await expect(
    GPUdbUtil.createTable(table.settings, table.name, Keyed, { replace: true }),
  ).rejects.toThrow('No such property');
  expect(await table.rows()).toHaveLength(3);
});

test.each(['', ' ', '.', 'a.', '*', undefined, null])(
  'the name %j never reaches the server',
  async (name) => {
    const proxy = await httpProxy(server.url);
    await expect(GPUdbUtil.dropTable(proxy.url, name)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
    await expect(GPUdbUtil.tableExists(proxy.url, name)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
    });
    await expect(
      GPUdbUtil.createTable(proxy.url, name, Keyed, { replace: true }),
    ).rejects.toMatchObject({ code: 'INVALID_ARGUMENT' });
    expect(proxy.calls).toEqual([]);
  },
);

test('works with a server that has no system properties', async () => {
  const proxy = await httpProxy(server.url);
  proxy.intercept = ({ endpoint }) =>
    endpoint === '/show/system/properties' ? okReply(endpoint, { property_map: {} }) : undefined;
  await GPUdbUtil.createTable(proxy.url, 'bare', Keyed);
  expect(await GPUdbUtil.tableExists(proxy.url, 'bare')).toBe(true);
  expect(proxy.callsTo('/create/table')[0].request.options).toEqual({ no_error_if_exists: 'true' });
});

test('refuses a misspelt option', async () => {
  await expect(GPUdbUtil.createTable(server.url, 't', Keyed, { replce: true })).rejects.toThrow(
    'Did you mean replace?',
  );
});
