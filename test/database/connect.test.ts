import { describe, expect, it, onTestFinished } from 'vitest';
import { connect, defineRecord, GPUdbUtil, GPUdbWriter, sql } from '../../src/index.js';
import {
  failureOf,
  KEY,
  KEYED,
  makeTable,
  named,
  ownServer,
  someRows,
  useServer,
} from '../support/fixture.js';
import { errorReply, httpProxy } from '../support/http-proxy.js';

const server = useServer();
const Trip = defineRecord('Trip', {
  id: { type: 'int', properties: KEY },
  cityName: { name: 'city_name', type: 'char16' },
  fare: { type: 'double', nullable: true },
});
const trip = (id) => ({ id, cityName: 'Oslo', fare: 2.5 });
let count = 0;

async function open(on = server) {
  const proxy = await httpProxy(on.url);
  const db = connect({ ...on.settings, 'gpudb.url': proxy.url });
  onTestFinished(() => db.close());
  const name = `shop.trips${++count}`;
  const sent = () => proxy.calls.splice(0).map(({ endpoint }) => endpoint);
  const info = async () => (await db.call('/show/table', { table_name: name })).additional_info[0];
  return { db, proxy, name, sent, info, trips: db.table(Trip, name) };
}

describe('creating tables', () => {
  it('creates, keeps, replaces, lists, describes and drops', async () => {
    const { db, trips, name } = await open(await ownServer());
    expect(await trips.exists()).toBe(false);
    await trips.create();
    await trips.insert([trip(1)]);
    await trips.create();
    expect(await trips.count()).toBe(1);
    await db.table(Trip, 'bare').create();
    await db.call('/filter', {
      table_name: name,
      expression: 'id > 0',
      options: { create_temp_table: 'true' },
    });
    expect(await db.tables()).toEqual(['ki_home.bare', name]);
    expect(await db.describe('bare')).toMatchObject({
      name: 'ki_home.bare',
      columns: [
        { name: 'id', type: 'int', nullable: false },
        { name: 'city_name', type: 'char16', nullable: false },
        { name: 'fare', type: 'double', nullable: true },
      ],
      primaryKey: ['id'],
      shardKey: ['id'],
      replicated: false,
    });
    await expect(trips.create({ replicated: true })).rejects.toThrow(/is not replicated/);
    await trips.create({ replace: true, replicated: true });
    expect(await db.describe(name)).toMatchObject({ replicated: true, shardKey: [] });
    expect(await trips.get({ id: 1 })).toBeUndefined();
    expect([await trips.drop(), await trips.drop()]).toEqual([true, false]);
    expect((await failureOf(db.describe(name))).reason).toBe('not-found');
  });

  it('sets a lifetime, and adds only missing indexes, even after a lost reply', async () => {
    const { trips, info, proxy } = await open();
    proxy.intercept = async ({ endpoint, nth, forward }) =>
      endpoint === '/alter/table' && nth === 1 ? (await forward(), 'reset') : undefined;
    await trips.create({ ttlMinutes: 30, indexes: ['cityName'] });
    const indexes = ['cityName', { field: 'id', type: 'chunk_skip' }];
    await trips.create({ indexes });
    await trips.create({ indexes });
    expect(await info()).toMatchObject({
      table_ttl: '30',
      attribute_indexes: 'city_name;chunk_skip@id',
    });
    expect(proxy.callsTo('/alter/table')).toHaveLength(3);
  });

  it.each([
    [
      { type: 'hash', fields: ['id'], partitions: 8 },
      { partition_keys: 'id', partition_definitions: '8' },
    ],
    [
      { type: 'list', fields: ['cityName'] },
      { partition_keys: 'city_name', is_automatic_partition: 'true' },
    ],
    [
      { type: 'series', fields: ['id'] },
      { partition_keys: 'id', partition_definitions: 'PERCENT_FULL 50' },
    ],
    [
      { type: 'range', fields: ['id'], definitions: 'low MIN(0) MAX(9)' },
      { partition_definitions: 'low MIN(0) MAX(9)' },
    ],
    [
      { type: 'interval', expression: 'id + 1', definitions: 'STARTING (0) INTERVAL (5)' },
      { partition_keys: 'id + 1' },
    ],
  ])('partitions by %j', async (partitionBy, options) => {
    const { trips, info, proxy } = await open();
    await trips.create({ partitionBy });
    expect(proxy.callsTo('/create/table')[0].request.options).toMatchObject(options);
    expect((await info()).partition_type).toBe(partitionBy.type.toUpperCase());
  });

  it.each([
    [{ ttlMinutes: 0 }, /ttlMinutes must be a whole number/],
    [{ replace: 'false' }, /replace must be true or false/],
    [{ ttl: 5 }, /Unknown option 'ttl'/],
    [{ indexes: 'fare' }, /must be an array/],
    [{ indexes: ['city_name'] }, /Did you mean cityName/],
    [{ indexes: [{ field: 'id', type: 'btree' }] }, /valid types are/],
    [{ partitionBy: { type: 'hash', fields: ['id'] } }, /partitionBy.partitions must be/],
    [{ partitionBy: { type: 'list' } }, /either fields or an expression/],
  ])('refuses %j before anything is sent', async (options, message) => {
    const { trips, sent } = await open();
    await expect(trips.create({ replace: true, ...options })).rejects.toThrow(message);
    expect(sent()).toEqual([]);
  });
});

describe('insert', () => {
  it('is one request once the table is known, and takes plain objects by field', async () => {
    const { trips, sent } = await open();
    await trips.create();
    await trips.insert([trip(1)]);
    sent();
    expect(await trips.insert([trip(2)])).toEqual({ inserted: 1, updated: 0, rejected: 0 });
    expect(sent()).toEqual(['/insert/records']);
    expect({ ...(await trips.get({ id: 2 })) }).toEqual(trip(2));
  });

  it.each(['7.2.3.24', '7.1.9.0'])('follows a table that was recreated, on %s', async (version) => {
    const on = await ownServer({ version });
    const columns = { a: { type: 'string' }, b: { type: 'string' } };
    const { name, direct } = await makeTable(on, columns);
    const table = (await open(on)).db.table(name);
    const recreate = (next) =>
      GPUdbUtil.createTable(direct, name, defineRecord('New', next), { replace: true });
    await table.insert([{ a: 'a', b: 'b' }]);
    for (const [next, row] of [
      [
        { b: columns.b, a: columns.a },
        { a: 'a', b: 'b' },
      ],
      [
        { ...columns, c: columns.a },
        { a: 'a', b: 'b', c: 'c' },
      ],
      [{ a: columns.a }, { a: 'a' }],
    ]) {
      await recreate(next);
      await table.insert([row]);
      expect(await table.read().collect()).toEqual([row]);
    }
  });

  it.each(['7.2.3.24', '7.0.20.0'])(
    'knows a duplicate key in any wording, on %s',
    async (version) => {
      const { trips, proxy } = await open(await ownServer({ version }));
      await trips.create();
      await trips.insert([trip(1)]);
      proxy.intercept = async ({ endpoint, forward }) => {
        const reply = await forward();
        return endpoint === '/insert/records' && reply.status !== 200 ? errorReply('No.') : reply;
      };
      for (const rows of [[trip(1)], [trip(2), { ...trip(1), fare: 9 }], [trip(3), trip(3)]])
        expect((await failureOf(trips.insert(rows))).reason).toBe('duplicate-key');

      proxy.intercept = ({ endpoint }) =>
        endpoint === '/insert/records' ? errorReply('No.') : undefined;
      const other = await failureOf(trips.insert([trip(4)]));
      expect([other.code, other.reason, other.unwritten]).toEqual([
        'SERVER_ERROR',
        undefined,
        [trip(4)],
      ]);
    },
  );

  it('has the reason too-large for a row that no request can carry', async () => {
    const { trips, proxy } = await open();
    await trips.create();
    proxy.intercept = ({ endpoint }) =>
      endpoint === '/insert/records' ? errorReply('No.', 413) : undefined;
    expect((await failureOf(trips.insert([trip(1)]))).reason).toBe('too-large');
  });

  it('works by field on a writer that is given the class', async () => {
    const { trips, name } = await open();
    await trips.create();
    await new GPUdbWriter(server.settings, { table: name, recordClass: Trip }).write([trip(1)]);
    expect((await trips.get({ id: 1 })).cityName).toBe('Oslo');
  });
});

describe('the connection', () => {
  it('forgets schemas after its own DDL, and not after other statements', async () => {
    const { db, sent } = await open();
    const { name } = await makeTable(server, KEYED, someRows(2));
    const table = db.table(name, { as: 'number' });
    await table.get({ id: 1 });
    expect(await db.execute(`DELETE FROM ${name} WHERE id = ?`, [0])).toEqual({ affected: 1 });
    sent();
    expect(await table.get({ id: 1 })).toEqual(named(1));
    expect(sent()).toEqual(['/get/records']);
    await db.execute(sql`ALTER TABLE ${sql.id(name)} ADD extra INT`);
    sent();
    expect(await table.get({ id: 1 })).toEqual({ ...named(1), extra: null });
    expect(sent()).toEqual(['/show/table', '/get/records']);
  });

  it('feeds a receiver from a writer, and asks for the server facts once', async () => {
    const { trips, proxy } = await open();
    await trips.create();
    await using receiver = trips.receiver();
    await receiver.start();
    await trips.writer().write([trip(1)]);
    const { value } = await receiver.batches(Trip).next();
    expect({ ...value[0] }).toEqual(trip(1));
    expect(proxy.callsTo('/show/system/properties')).toHaveLength(1);
  });

  it('takes a field where a reader or receiver takes a column', async () => {
    const { db, name } = await open();
    const Event = defineRecord('Event', { eventId: { name: 'id', type: 'int', properties: KEY } });
    const events = db.table(Event, name);
    await events.create();
    await events.insert([{ eventId: 1 }, { eventId: 2 }]);
    expect(await events.read({ partitionColumn: 'eventId' }).collect()).toHaveLength(2);
    await using receiver = events.receiver({ cursorColumn: 'eventId', from: 1 });
    const { value } = await receiver.batches(Event).next();
    expect(value.at(-1).eventId).toBe(2);
  });

  it('names the fix for a lone row and for a receiver of another table', async () => {
    const { trips } = await open();
    await expect(trips.insert(trip(1))).rejects.toThrow('use insert([row])');
    expect(() => trips.receiver({ table: 'other' })).toThrow(/valid options are: .*cursorColumn/);
  });

  it('names the fix for arguments in the wrong place', async () => {
    await using db = connect(server.url);
    expect(() => db.table('trips', Trip)).toThrow("db.table(MyClass, 'trips')");
    expect(() => db.table(Trip)).toThrow('Give its name');
    const trips = db.table(Trip, 'trips');
    await expect(trips.delete({ where: { id: 1 } })).rejects.toThrow('directly, as { id: 1 }');
    expect(() => trips.read({ offset: 20 })).toThrow(/^(?!.*signal.*signal).*valid options/);
  });

  it('closes its writers, receivers and sockets, after the calls under way', async () => {
    const { db, trips, name, proxy } = await open();
    await trips.create();
    const [writer, idle, receiver] = [trips.writer(), trips.writer(), trips.receiver()];
    await receiver.start();
    await writer.add(trip(1));
    const inserting = trips.insert([trip(2)]);
    await db.close();
    await db.close();

    await using other = connect(server.settings);
    expect(await other.table(name).count()).toBe(2);
    expect((await inserting).inserted).toBe(1);
    expect(proxy.callsTo('/clear/tablemonitor')).not.toEqual([]);
    await expect
      .poll(() => proxy.calls.every(({ response }) => response.req.socket.destroyed))
      .toBe(true);
    for (const late of [
      trips.get({ id: 1 }),
      trips.count(),
      db.tables(),
      idle.add(trip(3)),
      receiver.start(),
    ])
      expect((await failureOf(late)).code).toBe('CLOSED');
    expect(() => trips.writer()).toThrow('The connection is closed.');
  });

  it('reports from close the rows that a writer could not store', async () => {
    const { db, trips } = await open();
    await trips.create();
    await trips.insert([trip(1)]);
    await trips.writer().add(trip(1));
    expect(await failureOf(db.close())).toMatchObject({
      reason: 'duplicate-key',
      unwritten: [trip(1)],
    });
  });
});
