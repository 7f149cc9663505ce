import { expect, test } from 'vitest';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { describeTable, findTable } from '../../src/table/tables.js';
import { claiming } from '../assumptions/breaking.js';
import { KEYED, makeTable, ownServer } from '../support/fixture.js';

test.each([
  ['hides its version', ''],
  ['claims too late a version', '7.2.3.0'],
])('a server that %s is asked for access data only until it refuses', async (_, version) => {
  const { name, proxy, settings } = await makeTable(await ownServer({ version: '7.2.0.0' }), KEYED);
  proxy.intercept = claiming(version);
  const client = new Client(resolveConfig(settings));
  expect(await describeTable(client, name)).toMatchObject({ name, created: undefined });
  expect(await findTable(client, 'test.absent')).toBeUndefined();
  const asked = proxy.callsTo('/show/table').map(({ request }) => request.options.get_access_data);
  expect(asked).toEqual(['true', undefined, undefined]);
});
