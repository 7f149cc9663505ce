import { describe, expect, test, vi } from 'vitest';
import { Client } from '../../src/client/client.js';
import { ringAddresses } from '../../src/client/ha-ring.js';
import { resolveConfig } from '../../src/config/config.js';
import { connect, defineRecord, GPUdbReader, GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import { failureOf, KEYED, ownServer, range, someRows, temporariesOn } from '../support/fixture.js';
import { errorReply, fieldsOf, httpProxy, okReply, stall } from '../support/http-proxy.js';

const Sample = defineRecord('Sample', KEYED);
const PROPERTIES = '/show/system/properties';
const STATUS = '/show/system/status';
const ringOf = (nodes) => ({ 'conf.enable_ha': 'TRUE', 'conf.ha_ring_head_nodes_full': nodes });

describe('the addresses of a ring', () => {
  const addresses = (url, properties, hosts?) =>
    ringAddresses({ properties }, resolveConfig({ 'gpudb.url': url, 'gpudb.ha.hosts': hosts }));

  test.each([
    ['http://a', 'http://a,http://a2;http://b/db/', ['http://a', 'http://b/db', 'http://a2']],
    ['https://a', 'http://b;https://c', ['https://c']],
    ['http://a', 'ftp://b;nonsense;;http://u:p@c?x', ['http://c']],
    ['http://a', 'http://127.0.0.1:1;http://localhost:1;http://[::1]:1;http://b', ['http://b']],
  ])('from %s, %s gives %j', (url, nodes, expected) => {
    expect(addresses(url, ringOf(nodes))).toEqual(expected);
  });

  test('are limited by gpudb.ha.hosts', () => {
    const hosts = ['10.1.2.3', '10.1.2.x.test', 'b.db.test', 'bxdb.test', 'b.db.test.other.test'];
    const ring = ringOf(hosts.map((host) => `http://${host}`).join(';'));
    expect(addresses('http://a', ring, '10.1.2.*, *.DB.test')).toEqual([
      'http://10.1.2.3',
      'http://b.db.test',
    ]);
    expect(() => addresses('http://a', ring, 'http://b:1')).toThrow(/without ports/);
  });

  test('count only where HA is on, and may come in the short form', () => {
    const ring = { 'conf.ha_ring_head_nodes': 'http://a,http://b' };
    expect(addresses('http://a', ring)).toEqual([]);
    expect(addresses('http://a', { ...ring, 'conf.enable_ha': 'true' })).toHaveLength(2);
  });
});

/** Two clusters that do not replicate, so a row count tells which one was used. */
async function twoClusters(extraSettings = {}, { workers = 0, others = [] } = {}) {
  const [first, second] = await Promise.all(
    [10, 20].map(async (rows) => {
      const server = await ownServer({ workers });
      const direct = { ...server.settings, 'gpudb.table': 't' };
      await GPUdbUtil.createTable(direct, 't', Sample);
      await new GPUdbWriter(direct).write(someRows(rows));
      const count = () => new GPUdbReader(direct).readRows().count();
      return Object.assign(await httpProxy(server.url), { server, count, fault: undefined });
    }),
  );
  const ring = ringOf([first.url, ...others, second.url].join(';'));
  for (const cluster of [first, second]) {
    cluster.intercept = async (call) => {
      const fault = await cluster.fault?.(call);
      if (fault || call.endpoint !== PROPERTIES) return fault;
      const { property_map } = fieldsOf(PROPERTIES, await call.forward());
      return okReply(PROPERTIES, { property_map: { ...property_map, ...ring } });
    };
  }
  const settings = {
    'gpudb.url': first.url,
    'gpudb.table': 't',
    'gpudb.ha.discover': true,
    'gpudb.ha.failback.ms': 1,
    ...extraSettings,
  };
  const logger = { warn: vi.fn() };
  const db = connect(settings, { logger });
  const count = async (options?) =>
    (await db.call('/show/table', { table_name: 't', options: { get_sizes: 'true' } }, options))
      .total_size;
  const until = (check) => vi.waitFor(check, { timeout: 10_000, interval: 5 });
  const reaches = (rows) => until(async () => expect(Number(await count())).toBe(rows));
  return { first, second, settings, logger, db, count, until, reaches };
}

const offline = () => errorReply('Kinetica is offline', 503);

describe('failover', () => {
  test('goes to a cluster that only the server named', async () => {
    const { first, second, count, logger } = await twoClusters();
    expect(Number(await count())).toBe(10);
    expect(second.calls).toEqual([]);
    first.close();
    expect(Number(await count())).toBe(20);
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining(`to ${second.url}`));
  });

  test.each([{ 'gpudb.ha.discover': undefined }, { 'gpudb.ha.hosts': '*.db.test' }])(
    'sends nothing there with %o',
    async (setting) => {
      const { first, second, db, count } = await twoClusters({ ...setting, 'gpudb.retries': 3 });
      await db.table(Sample).insert(someRows(1, 50));
      first.fault = offline;
      await expect(count()).rejects.toThrow(/offline/);
      expect(second.calls).toEqual([]);
    },
  );

  test('passes over an address where GPUdb does not answer', async () => {
    const stranger = await httpProxy('');
    stranger.intercept = () => ({ status: 200, body: Buffer.from('Welcome') });
    const { first, count } = await twoClusters({}, { others: [stranger.url] });
    await count();
    first.fault = offline;
    expect(Number(await count())).toBe(20);
    expect(stranger.calls.map(({ path }) => path)).toEqual(['/']);
  });

  test('probes an advertised address once, however many calls wait for it', async () => {
    const stranger = await httpProxy('');
    stranger.intercept = () => ({ status: 200, body: Buffer.from('Welcome') });
    const { first } = await twoClusters({}, { others: [stranger.url] });
    const client = new Client(resolveConfig({ 'gpudb.url': first.url, 'gpudb.ha.discover': true }));
    const ask = () => client.send('/has/table', { table_name: 't', options: {} }, undefined);
    await client.server(undefined);
    first.fault = offline;
    await failureOf(ask());
    await Promise.all(range(50).map(() => failureOf(ask())));
    expect(stranger.calls).toHaveLength(1);
  });

  test("does not follow from one call's short timeout", async () => {
    const { first, second, count, until } = await twoClusters();
    await count();
    first.fault = ({ endpoint }) => (endpoint === '/show/table' ? stall() : undefined);
    for (let call = 0; call < 3; call++) await failureOf(count({ timeoutMs: 30 }));
    await until(() => expect(first.callsTo(STATUS)).not.toEqual([]));
    first.fault = undefined;
    expect(Number(await count())).toBe(10);
    expect(second.calls).toEqual([]);
  });
});

describe('fail-back', () => {
  async function afterFailover(...args) {
    const ring = await twoClusters(...args);
    await ring.db.table(Sample).insert(someRows(1, 100));
    ring.first.fault = offline;
    await ring.reaches(20);
    return ring;
  }

  test.each([
    [STATUS, okReply(STATUS, { status_map: { ha_status: '{"drained":"draining"}' } })],
    ['/execute/sql', errorReply('Query planner is not running')],
  ])('waits until %s finds the first cluster ready', async (check, notReady) => {
    const { first, count, until, reaches } = await afterFailover();
    first.calls.length = 0;
    first.fault = ({ endpoint }) => (endpoint === check ? notReady : undefined);
    await until(async () => {
      await count();
      expect(first.callsTo(check).length).toBeGreaterThan(2);
    });
    expect(first.callsTo('/show/table')).toEqual([]);
    first.fault = undefined;
    await reaches(11);
  });

  test('takes inserts and lookups to the workers of the cluster in use', async () => {
    const { first, second, db, reaches } = await afterFailover({}, { workers: 2 });
    const table = db.table(Sample);
    await table.insert(someRows(5, 200));
    expect(await table.get({ id: 15 })).toMatchObject({ id: 15 });
    first.fault = undefined;
    await reaches(11);
    await table.insert(someRows(7, 300));
    expect(await table.get({ id: 15 })).toBeUndefined();
    expect([await first.count(), await second.count()]).toEqual([18, 25]);
    expect(first.callsTo('/insert/records')).toEqual([]);
  });

  test('leaves a read under way with its temporary tables', async () => {
    const { first, second, settings, until } = await twoClusters({ 'gpudb.read.size': 2 });
    const reader = new GPUdbReader(settings);
    const counts = (rows) => until(async () => expect(await reader.readRows().count()).toBe(rows));
    await counts(10);
    first.fault = offline;
    await counts(20);
    const seen = [];
    for await (const { id } of reader.readTable(Sample, 't', 'id >= 0', { snapshot: true })) {
      if (seen.push(id) > 1) continue;
      expect(temporariesOn(second.server)).not.toEqual([]);
      first.fault = undefined;
      await counts(10);
    }
    expect(seen.sort((a, b) => a - b)).toEqual(range(20));
    expect(temporariesOn(second.server)).toEqual([]);
  });

  test('is off for a plain list of URLs', async () => {
    const { first, second } = await twoClusters();
    const db = connect(`${first.url},${second.url}`);
    first.fault = offline;
    await db.table('t').exists();
    first.fault = undefined;
    first.calls.length = 0;
    await db.table('t').exists();
    expect(first.calls).toEqual([]);
    expect(resolveConfig(first.url).failBackMs).toBe(0);
  });
});
