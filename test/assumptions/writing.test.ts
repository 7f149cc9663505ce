import { describe, expect, onTestFinished, test } from 'vitest';
import { WRITING } from '../../src/assumptions/writing.js';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { connect, defineRecord, GPUdbWriter } from '../../src/index.js';
import { NO_RECORDS, splitRecords, joinRecords } from '../../src/wire/record-list.js';
import { failureOf, KEYED, KEYLESS, named, ownServer, someRows } from '../support/fixture.js';
import { errorReply, fieldsOf, okReply } from '../support/http-proxy.js';
import { proxiedWorkers } from '../support/worker-proxies.js';
import { findingOf, testBreaking } from './breaking.js';

const INSERT = '/insert/records';
const NAME = 'test.t';
const ROWS = someRows(20);
const WITH_WORKERS = { workers: 2 };

function connected(settings, options?) {
  const db = connect(settings, options);
  onTestFinished(() => db.close());
  return db;
}

/** A table that the broken server is asked about, and the same table on the sound one. */
async function tables({ server, settings }, columns = KEYED, rows = []) {
  const warnings = [];
  const Record = defineRecord('Sample', columns);
  const direct = connected(server.settings).table(Record, NAME);
  await direct.create();
  await direct.insert(rows);
  const db = connected(settings, { logger: { warn: (message) => warnings.push(message) } });
  return { db, table: db.table(Record, NAME), direct, warnings };
}

const on = (endpoint, answer) => (call) => (call.endpoint === endpoint ? answer(call) : undefined);
const editing = (endpoint, edit) =>
  on(endpoint, async (call) => {
    const fields = fieldsOf(endpoint, await call.forward());
    return okReply(endpoint, { ...fields, ...edit(fields) });
  });
const withOptions = (edit) =>
  on(INSERT, ({ request, forward }) => forward({ ...request, options: edit(request.options) }));
const ignoring = (...names) =>
  withOptions((options) =>
    Object.fromEntries(Object.entries(options).filter(([name]) => !names.includes(name))),
  );
const acknowledged = ({ request }) =>
  okReply(INSERT, { record_ids: [], count_inserted: request.list.count, count_updated: 0 });
const inRing = (more) =>
  editing('/show/system/properties', ({ property_map }) => ({
    property_map: { ...property_map, 'conf.enable_ha': 'TRUE', ...more },
  }));

const failsAtTakenKey = (options) => async (broken) => {
  const { table } = await tables(broken, KEYED, [named(3)]);
  const error = await failureOf(table.insert(ROWS, options));
  expect(error).toMatchObject({ reason: 'duplicate-key', unwritten: ROWS });
};

const storesAllAndWarns =
  (warning, columns = KEYED, rows = ROWS) =>
  async (broken) => {
    const { table, direct, warnings } = await tables(broken, columns);
    await table.insert(rows);
    expect(await direct.count()).toBe(rows.length);
    expect(warnings.join()).toMatch(warning);
  };

const otherShards = {
  server: WITH_WORKERS,
  intercept: editing('/admin/show/shards', ({ rank }) => ({ rank: rank.map((own) => 3 - own) })),
};

const brokenWorkers = (intercept) => ({
  server: WITH_WORKERS,
  async setUp({ server, proxy }) {
    for (const worker of await proxiedWorkers(server, proxy)) worker.intercept = intercept;
  },
});

testBreaking(WRITING, {
  'all-or-nothing inserts': {
    intercept: on(INSERT, async ({ request, forward }) => {
      const reply = await forward();
      if (reply.status === 200) return reply;
      for (const record of splitRecords(request.list))
        await forward({ ...request, list: joinRecords([record]) });
      return reply;
    }),
    async expect(broken) {
      const { table, direct } = await tables(broken, KEYED, [named(3)]);
      expect(await failureOf(table.insert(ROWS))).toMatchObject({ unwritten: ROWS });
      expect(await direct.count()).toBe(20);
    },
  },
  'visible inserts': {
    intercept: on(INSERT, acknowledged),
    async expect(broken) {
      const { table } = await tables(broken);
      expect(await table.insert(ROWS)).toMatchObject({ inserted: 20 });
      expect(await table.count()).toBe(0);
    },
  },
  'insert counts': {
    intercept: editing(INSERT, () => ({ count_inserted: 1 })),
    async expect(broken) {
      const { table } = await tables(broken, KEYLESS);
      const error = await failureOf(table.insert(ROWS));
      expect(error).toMatchObject({ code: 'WRITE_FAILED', uncertain: ROWS });
      expect(error.message).toContain('stored 1 of 20 rows');
    },
  },
  'unique primary keys': {
    intercept: on(INSERT, async (call) => {
      const options = { update_on_existing_pk: 'true' };
      await call.forward({ ...call.request, options });
      return acknowledged(call);
    }),
    async expect(broken) {
      const { table } = await tables(broken, KEYED, [named(3)]);
      expect(await table.insert([{ id: 3, name: 'other' }])).toMatchObject({ inserted: 1 });
    },
  },
  'unique keys within a request': {
    intercept: on(INSERT, async (call) => {
      const options = { update_on_existing_pk: 'true' };
      for (const record of splitRecords(call.request.list))
        await call.forward({ ...call.request, list: joinRecords([record]), options });
      return acknowledged(call);
    }),
    async expect(broken) {
      const { table, direct } = await tables(broken);
      expect(await table.insert([named(3), named(3)])).toMatchObject({ inserted: 2 });
      expect(await direct.count()).toBe(1);
    },
  },
  upserts: {
    intercept: ignoring('update_on_existing_pk'),
    expect: failsAtTakenKey({ onConflict: 'update' }),
  },
  'errors for taken keys': {
    intercept: withOptions((options) => ({ ...options, ignore_existing_pk: 'true' })),
    async expect(broken) {
      const { table } = await tables(broken, KEYED, [{ id: 3, name: 'other' }]);
      const error = await failureOf(table.insert(ROWS));
      expect(error).toMatchObject({ reason: 'duplicate-key', written: 19, unwritten: [named(3)] });
    },
  },
  'known words for a taken key': {
    intercept: on(INSERT, async ({ forward }) => {
      const reply = await forward();
      return reply.status === 200 ? reply : errorReply('Constraint violated');
    }),
    expect: failsAtTakenKey({}),
  },
  ignore_existing_pk: {
    intercept: ignoring('ignore_existing_pk'),
    expect: failsAtTakenKey({ onConflict: 'ignore' }),
  },
  'partial batches': {
    intercept: ignoring('allow_partial_batch', 'return_individual_errors'),
    expect: failsAtTakenKey({ onReject: expect.fail }),
  },
  'column defaults': {
    intercept: ignoring('request_schema_str'),
    async expect(broken) {
      const [a, b] = [{ type: 'int' }, { type: 'int' }];
      const { table, direct } = await tables(broken, { a, b });
      await table.count();
      await direct.drop();
      const swapped = connected(broken.server.settings).table(defineRecord('New', { b, a }), NAME);
      await swapped.create();
      await table.insert([{ a: 1, b: 2 }]);
      expect(await swapped.read().collect()).toMatchObject([{ a: 2, b: 1 }]);
    },
  },
  'snappy requests': {
    intercept: ({ headers }) =>
      headers['content-type'] === 'application/x-snappy'
        ? { status: 415, body: NO_RECORDS.bytes }
        : undefined,
    async expect(broken) {
      const { table } = await tables(broken, KEYLESS);
      const rows = someRows(5000);
      expect(await table.insert(rows)).toMatchObject({ inserted: 5000 });
      const forced = { ...broken.settings, 'gpudb.table': NAME, 'gpudb.compression': 'snappy' };
      const error = await failureOf(new GPUdbWriter(forced).write(rows));
      expect([error.cause.status, error.unwritten.length]).toEqual([415, 5000]);
    },
  },
  'inserts at workers': {
    ...brokenWorkers(on(INSERT, () => ({ status: 404, body: NO_RECORDS.bytes }))),
    expect: storesAllAndWarns(/go through the head node/),
  },
  '/admin/show/shards': {
    server: WITH_WORKERS,
    intercept: editing('/admin/show/shards', ({ rank }) => ({ rank: rank.slice(0, 100) })),
    expect: storesAllAndWarns(/go through the head node.*100 shards/),
  },
  'known shard hashes': { ...otherShards, expect: storesAllAndWarns(/rerouted/) },
  'timestamp shard keys': {
    ...otherShards,
    expect: storesAllAndWarns(
      /rerouted/,
      { at: { type: 'timestamp', properties: ['shard_key'] } },
      ROWS.map(({ id }) => ({ at: new Date(id) })),
    ),
  },
  'rerouted rows': {
    ...brokenWorkers(on(INSERT, acknowledged)),
    async expect(broken) {
      const { table, direct } = await tables(broken);
      expect(await table.insert(ROWS)).toMatchObject({ inserted: 20 });
      expect(await direct.count()).toBe(0);
    },
  },
  'ring addresses': {
    intercept: inRing({}),
    async expect({ server, proxy, settings }) {
      const urls = `${proxy.url},${server.url}`;
      const db = connected({ ...settings, 'gpudb.url': urls, 'gpudb.ha.discover': true });
      await db.call('/has/table', { table_name: NAME });
      proxy.close();
      expect(await db.call('/has/table', { table_name: NAME })).toMatchObject({ table_name: NAME });
    },
  },
  'replay status': {
    intercept: (call) =>
      inRing({})(call) ?? editing('/show/system/status', () => ({ status_map: {} }))(call),
    async expect({ server, proxy, settings }) {
      const { intercept } = proxy;
      proxy.intercept = () => errorReply('Kinetica is offline');
      const warnings = [];
      const db = connected(
        { ...settings, 'gpudb.url': `${proxy.url},${server.url}`, 'gpudb.ha.failback.ms': 1 },
        { logger: { warn: (message) => warnings.push(message) } },
      );
      await db.call('/has/table', { table_name: NAME });
      proxy.intercept = intercept;
      while (!warnings.join().includes('is back'))
        await db.call('/has/table', { table_name: NAME });
      expect(proxy.callsTo('/show/system/status')).not.toEqual([]);
    },
  },
  'unreplicated requests': {
    intercept: ({ headers }) =>
      headers['x-kinetica-group'] ? errorReply('Unknown group REPL_NONE') : undefined,
    async expect(broken) {
      await tables(broken);
      const client = new Client(resolveConfig(broken.settings)).onOneCluster();
      const request = { table_name: NAME, view_name: 'test.v', expression: 'id < 5', options: {} };
      await expect(client.call('/filter', request, undefined)).rejects.toThrow('REPL_NONE');
    },
  },
});

describe.each(['6.2.0.0', '7.1.0.0', undefined])('a sound server of release %s', (version) => {
  test('fails no probe of writing', async () => {
    const { settings } = await ownServer({ version, ...WITH_WORKERS });
    for (const name of Object.keys(WRITING)) {
      const status = /^(ring|replay)/.test(name) ? /skipped|lacks/ : version ? /ok|lacks/ : /ok/;
      expect(await findingOf(name, settings)).toMatchObject({
        name,
        status: expect.stringMatching(status),
      });
    }
  });
});
