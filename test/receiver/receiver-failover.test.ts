import { expect, test, vi } from 'vitest';
import { KEYED, makeTable, ownServer, range, someRows, sortedIds } from '../support/fixture.js';
import { processWarnings, started, takeRows, until } from '../support/receiving.js';

const NAME = 'test.people';

/** A receiver on an empty primary, whose standby has 25 rows. */
async function ring(options) {
  const servers = await Promise.all([1, 2].map(() => ownServer()));
  const primary = await makeTable(servers[0], KEYED, [], {}, NAME);
  const standby = await makeTable(servers[1], KEYED, someRows(25), {}, NAME);
  const receiver = await started(
    { 'gpudb.url': `${primary.proxy.url},${standby.proxy.url}`, 'gpudb.table': NAME },
    { cursorColumn: 'id', checkIntervalMs: 60_000, ...options },
  );
  // Its stream stays up, so the receiver is still subscribed there.
  const stopAnswering = () => (primary.proxy.intercept = () => 'reset');
  return { receiver, primary, stopAnswering };
}

test('a gap that is read from a lagging standby is passed to onGap', async () => {
  const onGap = vi.fn();
  const { receiver, primary, stopAnswering } = await ring({ onGap, maxBufferBytes: 1 });
  await primary.insert(someRows(1));
  await primary.insert(someRows(29, 1));
  await until(() => expect(onGap).toHaveBeenCalled());
  stopAnswering();
  expect(sortedIds(await takeRows(receiver, 25))).toEqual(range(25));
  expect(onGap.mock.calls.slice(0, 2)).toMatchObject([
    [{ reason: 'overflow', willFill: true }],
    [{ reason: 'out-of-order', willFill: false }],
  ]);
});

test('such a gap is a warning where there is no onGap', async () => {
  const warnings = processWarnings();
  const { receiver, stopAnswering } = await ring({ from: 'beginning' });
  stopAnswering();
  await takeRows(receiver, 25);
  expect(warnings).toContainEqual(expect.stringMatching(/another cluster, which may lag/));
});

test('a failover ends the subscription, even if the ring has copied its monitor', async () => {
  const server = await ownServer();
  const { settings, proxy } = await makeTable(server, KEYED);
  const urls = `${proxy.url},${server.url}`;
  const receiver = await started({ ...settings, 'gpudb.url': urls }, { checkIntervalMs: 20 });
  proxy.intercept = () => 'reset';
  await expect(takeRows(receiver, 1)).rejects.toThrow('(monitor-cleared)');
});

test("the probe stays on one cluster, and the table's own monitor does not", async () => {
  const { settings, proxy, name } = await makeTable(await ownServer(), KEYED);
  await (await started(settings)).stop();
  const changes = proxy.calls.filter(({ endpoint }) => /^\/(create|insert|clear)/.test(endpoint));
  const passedOn = changes.filter(({ headers }) => headers['x-kinetica-group'] !== 'REPL_NONE');
  expect(changes.map(({ endpoint }) => endpoint)).toContain('/insert/records');
  expect(passedOn).toMatchObject([
    { endpoint: '/create/tablemonitor', request: { table_name: name } },
    { endpoint: '/clear/tablemonitor' },
  ]);
});
