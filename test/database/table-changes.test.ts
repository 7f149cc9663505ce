import { describe, expect, test } from 'vitest';
import { connect, defineRecord, expr } from '../../src/index.js';
import { connectedTable } from '../support/connected-table.js';
import {
  byId,
  failureOf,
  KEY,
  KEYED,
  ownServer,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply, stall } from '../support/http-proxy.js';

const server = useServer();
const PEOPLE = {
  id: KEYED.id,
  name: { type: 'char16', name: 'full_name' },
  age: { type: 'int', nullable: true },
  photo: { type: 'bytes', nullable: true },
};
const ADA = { id: 1, name: 'Ada', age: 36, photo: null };
const BOB = { id: 2, name: "O'Brien", age: null, photo: null };
const people = () => connectedTable(server, PEOPLE, [ADA, BOB]);

describe('update', () => {
  test('sends only the named fields, in one request after the columns', async () => {
    const { table, proxy, rows } = await people();
    expect(await table.update({ id: 1 }, { name: 'age + 1', age: undefined })).toBe(1);
    expect(proxy.calls).toMatchObject([
      { endpoint: '/show/table' },
      { request: { expressions: ['id = 1'] } },
    ]);
    expect(proxy.calls[1].request.new_values_maps).toEqual([{ full_name: 'age + 1' }]);
    expect(byId(await rows())).toEqual([{ ...ADA, name: 'age + 1' }, BOB]);
  });

  test('counts the rows that it reached', async () => {
    const { table } = await people();
    expect(await table.update({ id: 9 }, { age: 1 })).toBe(0);
    expect(await table.update(expr`full_name = ${"O'Brien"}`, { age: 1 })).toBe(1);
    expect(await table.update({}, { age: null }, { all: true })).toBe(2);
    expect(await table.count({ age: null })).toBe(2);
  });

  test('concurrent updates of different fields both hold', async () => {
    const { table, proxy, rows } = await people();
    // Neither reaches the server until both have been sent.
    let release;
    const both = new Promise((resolve) => (release = resolve));
    proxy.intercept = ({ endpoint, nth }) => {
      if (endpoint === '/update/records') return nth === 2 ? release() : both;
    };
    const updates = [{ name: 'Lovelace' }, { age: 37 }].map((one) => table.update({ id: 1 }, one));
    expect(await Promise.all(updates)).toEqual([1, 1]);
    expect(byId(await rows())).toEqual([{ ...ADA, name: 'Lovelace', age: 37 }, BOB]);
  });

  test('takes a whole row as the changes, without touching its key', async () => {
    const { table, proxy, Record } = await people();
    expect(await table.update({ id: 1, age: 36 }, new Record({ ...ADA, age: 37 }))).toBe(1);
    expect(proxy.calls[1].request.new_values_maps[0]).not.toHaveProperty('id');
  });

  test('changes the key of one row, unless it is taken', async () => {
    const { table, rows } = await people();
    expect(await table.update({ id: 1 }, { id: 3 })).toBe(1);
    const error = await failureOf(table.update({ id: 3 }, { id: 2 }));
    expect(error).toMatchObject({ reason: 'duplicate-key', mayHaveRun: false });
    expect(sortedIds(await rows())).toEqual([2, 3]);
  });

  test('sets bytes, with any kind of condition', async () => {
    const { table, rows } = await people();
    const photo = Uint8Array.of(0, 39, 255);
    const where = { id: [1, 2], name: "O'Brien", age: null };
    expect(await table.update(where, { photo, name: "?'$1" })).toBe(1);
    const [ada, bob] = byId(await rows());
    expect([ada, bob.name, [...bob.photo]]).toEqual([ADA, "?'$1", [...photo]]);
  });

  test('has the server move a row whose partition key changes', async () => {
    const { table, proxy } = await people();
    await table.create({
      replace: true,
      partitionBy: { type: 'hash', fields: ['id'], partitions: 2 },
    });
    await table.insert([ADA]);
    await table.update({ id: 1 }, { age: 37 });
    await table.update({ id: 1 }, { id: 2 });
    const options = proxy.callsTo('/update/records').map(({ request }) => request.options);
    expect(options).toEqual([{}, { update_partition: 'true' }]);
  });

  test('sees a column that was added since the table was described', async () => {
    const { db, name, direct } = await people();
    const plain = db.table(name);
    await plain.count();
    const Wider = defineRecord('Wider', { ...PEOPLE, city: { type: 'string', nullable: true } });
    await using other = connect(direct);
    await other.table(Wider).create({ replace: true });
    await other.table(Wider).insert([ADA]);
    expect(await plain.update({ id: 1 }, { city: 'London' })).toBe(1);
  });
});

describe('delete', () => {
  test('finds text that fits only since the column was widened', async () => {
    const { table, db, name, direct } = await people();
    const long = 'Augusta Ada King, Countess of Lovelace';
    expect(await table.delete({ name: long })).toBe(0);
    await using other = connect(direct);
    const wider = other.table(
      defineRecord('Wider', { id: KEYED.id, full_name: { type: 'char64' } }),
    );
    await wider.create({ replace: true });
    await wider.insert([{ id: 1, full_name: long }]);
    expect(await db.table(name).delete({ full_name: long })).toBe(1);
  });

  test('removes the matching rows in one request', async () => {
    const { table, rows, sent } = await connectedTable(server, KEYED, someRows(10));
    expect(await table.delete({ id: { min: 2, max: 8 } })).toBe(7);
    expect(await table.delete({ id: [] })).toBe(0);
    expect(sent()).toEqual(['/show/table', '/delete/records', '/show/table']);
    expect(sortedIds(await rows())).toEqual([0, 1, 9]);
  });

  test.each([
    ['6.0.0.0', {}],
    ['7.2.3.0', { delete_all_records: 'true' }],
  ])('empties a table on %s', async (version, options) => {
    const { table, proxy, rows } = await connectedTable(
      await ownServer({ version }),
      KEYED,
      someRows(3),
    );
    expect(await table.delete({}, { all: true })).toBe(3);
    expect(proxy.calls[0].request.options).toEqual(options);
    expect(await rows()).toEqual([]);
  });

  test('keeps to its where when all is set', async () => {
    const { table } = await people();
    expect(await table.delete({ id: 1 }, { all: true })).toBe(1);
  });
});

test('bad input is refused before any change is sent', async () => {
  const { table, sent } = await people();
  for (const [attempt, message] of [
    [() => table.delete(), /empty where would delete every row/],
    [() => table.delete({}), /all: true/],
    [() => table.delete(' '), /all: true/],
    [() => table.delete({}, { all: 'false' }), /all must be true or false/],
    [() => table.delete(null, { all: true }), /where must be/],
    [() => table.delete(new Map([['id', 1]]), { all: true }), /where must be/],
    [() => table.delete({ id: undefined }), /where.id is undefined/],
    [() => table.delete({ id: [1, undefined] }), /undefined in its list/],
    [() => table.delete({ id: {} }), /min, max/],
    [() => table.delete({ id: { gt: 1 } }), /min, max/],
    [() => table.delete({ id: { min: 1, max: undefined } }), /max of undefined/],
    [() => table.delete({ id: '1 or 1 = 1' }), /not a valid value for id/],
    [() => table.delete({ full_name: 'Ada' }), /no field .*id, name, age/],
    [() => table.delete({ photo: Uint8Array.of(1) }), /cannot compare photo/],
    [() => table.delete('id = 1) or (1 = 1'), /unbalanced/],
    [() => table.update({}, { age: 1 }), /would update every row/],
    [() => table.update({ id: 1 }, { age: undefined }), /at least one field/],
    [() => table.update({ id: 1 }, { name: null }), /not nullable/],
    [() => table.update({ id: 1 }, { name: 'x'.repeat(17) }), /not a valid value for name/],
    [() => table.update({ id: 1 }, { age: 1.5 }), /not a valid value for age/],
    [() => table.update({ age: 36 }, { id: 5 }), /one row at a time/],
    [() => table.update('id = 1', { photo: Uint8Array.of(1) }), /object of conditions/],
  ])
    await expect(attempt()).rejects.toThrow(message);
  expect(sent().filter((endpoint) => endpoint !== '/show/table')).toEqual([]);
});

describe.each([
  ['update', '/update/records', (table, options) => table.update({ id: 1 }, { age: 1 }, options)],
  [
    'update of bytes',
    '/execute/sql',
    (table, options) => table.update({ id: 1 }, { age: 1, photo: Uint8Array.of(1) }, options),
  ],
  ['delete', '/delete/records', (table, options) => table.delete({ id: 1 }, options)],
])('a fault in %s', (_, endpoint, change) => {
  test.each([
    ['a lost reply', () => 'reset'],
    ['a gateway error', () => ({ status: 502, body: Buffer.alloc(0) })],
  ])('after %s it may have run, and is not sent again', async (_, fault) => {
    const { table, proxy } = await people();
    proxy.intercept = async (call) =>
      call.endpoint === endpoint ? fault(await call.forward()) : undefined;
    expect(await failureOf(change(table))).toMatchObject({ endpoint, mayHaveRun: true });
    expect(proxy.callsTo(endpoint)).toHaveLength(1);
    expect(await table.count({ age: 36 })).toBe(0);
  });

  test('an abort in flight may have run', async () => {
    const { table, proxy } = await people();
    const controller = new AbortController();
    proxy.intercept = (call) =>
      call.endpoint === endpoint ? (controller.abort(), stall()) : undefined;
    const error = await failureOf(change(table, { signal: controller.signal }));
    expect(error).toMatchObject({ code: 'ABORTED', mayHaveRun: true });
  });

  test('a request that was turned away is sent again', async () => {
    const { table, proxy } = await people();
    proxy.intercept = ({ nth }) => (nth === 1 ? errorReply('Too many requests', 429) : undefined);
    expect(await change(table)).toBe(1);
    expect(proxy.callsTo(endpoint)).toHaveLength(2);
  });

  test('a failure to describe the table did not run it', async () => {
    const { settings, Record, proxy } = await people();
    await using db = connect(settings);
    proxy.intercept = (call) =>
      call.endpoint === '/show/table' ? { status: 501, body: Buffer.alloc(0) } : undefined;
    expect(await failureOf(change(db.table(Record)))).toMatchObject({ mayHaveRun: false });
    expect(proxy.callsTo(endpoint)).toEqual([]);
  });
});

test('a long list of keys is one request', async () => {
  const columns = { name: { type: 'string', properties: KEY } };
  const names = range(2000).map((id) => `o'${id}`);
  const { table, sent } = await connectedTable(
    server,
    columns,
    names.map((name) => ({ name })),
  );
  expect(await table.delete({ name: names.slice(1) })).toBe(1999);
  expect(sent()).toEqual(['/show/table', '/delete/records']);
});
