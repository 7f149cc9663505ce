import { describe, expect, onTestFinished, test } from 'vitest';
import { connect, defineRecord, GPUdbUtil } from '../../src/index.js';
import { connectedTable } from '../support/connected-table.js';
import { failureOf, KEY, KEYED, KEYLESS, range, someRows, useServer } from '../support/fixture.js';

const server = useServer();
const id = { type: 'int', properties: KEY };

/** A table that its connection knows with `x` as `before`. Another program has made that `after`. */
async function retyped(before, after, values) {
  const made = await connectedTable(server, { id, x: { type: before } });
  const Changed = defineRecord('Changed', { id, x: { type: after } });
  await GPUdbUtil.createTable(made.direct, made.name, Changed, { replace: true });
  await made.insert(values.map((x, id) => ({ id, x })));
  return made.db.table(made.name);
}

describe.each([
  ['double', 'float', 0.1, 0.3, Math.fround(0.3)],
  ['float', 'double', 0.1, 0.3, 0.3],
  ['decimal', 'char16', '1.5', '2.5', '2.5'],
  ['date', 'char16', '2020-1-2', '2020-3-4', '2020-3-4'],
])('after a %s column has become a %s', (before, after, value, other, storedOther) => {
  test.each([
    ['count', (table) => table.count({ x: value })],
    ['delete', (table) => table.delete({ x: [value] })],
    ['update', (table) => table.update({ x: value }, { x: other })],
    ['a read', async (table) => (await table.read({ where: { x: value } }).collect()).length],
    ['the count of a read', (table) => table.read({ where: { x: value } }).count()],
    [
      'a limited read',
      async (table) => (await table.read({ where: { x: value }, limit: 5 }).collect()).length,
    ],
  ])('%s finds the row', async (_, matches) => {
    expect(await matches(await retyped(before, after, [value, other]))).toBe(1);
  });

  test.each([
    ['update', (table) => table.update({ id: 0 }, { x: other })],
    ['insert', (table) => table.insert([{ id: 0, x: other }], { onConflict: 'update' })],
  ])('%s stores the value', async (_, store) => {
    const table = await retyped(before, after, [value]);
    await store(table);
    expect(await table.get({ id: 0 })).toEqual({ id: 0, x: storedOther });
  });
});

test('calls that start together ask for the columns once', async () => {
  const { table, proxy } = await connectedTable(server, KEYED, someRows(20));
  const counts = await Promise.all(range(20).map((id) => table.count({ id })));
  expect(counts).toEqual(range(20).fill(1));
  expect(proxy.callsTo('/show/table')).toHaveLength(1);
});

test('a call does not use an answer that was given before it began', async () => {
  const made = await connectedTable(server, { id, x: { type: 'double' } }, [{ id: 1, x: 0.1 }]);
  const table = made.db.table(made.name);
  let late;
  made.proxy.intercept = async ({ endpoint, nth, forward }) => {
    if (endpoint !== '/show/table' || nth > 1) return;
    const outdated = await forward();
    const Changed = defineRecord('Changed', { id, x: { type: 'float' } });
    await GPUdbUtil.createTable(made.direct, made.name, Changed, { replace: true });
    await made.insert([{ id: 1, x: 0.1 }]);
    late = await table.count({ x: 0.1 });
    return outdated;
  };
  await table.count({ id: 1 });
  expect(late).toBe(1);
});

describe('when the table has lost its key and a reply is lost', () => {
  const ways = {
    'table.insert': (table) => (rows) => table.insert(rows),
    'an open writer': (table) => {
      const writer = table.writer();
      return (rows) => (rows.forEach((row) => writer.add(row)), writer.flush());
    },
  };

  test.each(Object.keys(ways))('%s does not send the rows again', async (way) => {
    const { settings, direct, name, proxy } = await connectedTable(server, KEYED);
    const db = connect(settings);
    onTestFinished(() => db.close());
    await db.describe(name);
    const write = ways[way](db.table(name));
    await write(someRows(1));
    await GPUdbUtil.createTable(direct, name, defineRecord('Keyless', KEYLESS), { replace: true });
    await write(someRows(2, 10));

    proxy.intercept = async ({ endpoint, nth, forward }) =>
      endpoint === '/insert/records' && nth === 3 ? (await forward(), 'reset') : undefined;
    const error = await failureOf(write(someRows(3, 20)));
    expect(error).toMatchObject({ code: 'TABLE_CHANGED', uncertain: someRows(3, 20) });
    expect(await db.table(name).count()).toBe(5);
  });
});
