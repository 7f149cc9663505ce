import { expect, test } from 'vitest';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { ownServer } from '../support/fixture.js';
import { httpProxy } from '../support/http-proxy.js';

test.each([
  ['7.0.20.0', undefined],
  ['7.1.0.0', 'REPL_NONE'],
])('onOneCluster on %s sends the group %s, and leaves its parent alone', async (version, group) => {
  const proxy = await httpProxy((await ownServer({ version })).url);
  const parent = new Client(resolveConfig({ 'gpudb.url': proxy.url }));
  await parent.server(undefined);
  const client = parent.onOneCluster();
  const derived = client.with({ headers: { 'x-tenant': 'blue' } }).withoutTimeout();
  for (const sender of [client, derived, parent])
    await sender.call('/show/system/status', { options: {} }, undefined);
  const calls = proxy.callsTo('/show/system/status');
  expect(calls.map(({ headers }) => headers['x-kinetica-group'])).toEqual([
    group,
    group,
    undefined,
  ]);
});
