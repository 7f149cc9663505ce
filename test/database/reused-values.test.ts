import { describe, expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { connectedTable } from '../support/connected-table.js';
import { byId, KEY, useServer } from '../support/fixture.js';

const server = useServer();
const IDS = [1, 2, 3];

/** Starts a call for each id with one value, which `set` changes between the calls. */
const withReused = (reused, set, call) =>
  Promise.all(IDS.map((id) => call((set(reused, id), reused), id)));

test.each([
  ['bytes', (id) => Uint8Array.of(id), (bytes, id) => (bytes[0] = id)],
  ['array(int)', (id) => [id], (items, id) => (items[0] = id)],
  ['vector(1)', (id) => Float32Array.of(id), (items, id) => (items[0] = id)],
  ['timestamp', (id) => new Date(id), (date, id) => date.setTime(id)],
])('update stores a reused %s as it was at the call', async (type, make, set) => {
  const columns = { id: { type: 'int', properties: KEY }, x: { type } };
  const zeros = IDS.map((id) => ({ id, x: make(0) }));
  const { table, rows } = await connectedTable(server, columns, zeros);
  await withReused(make(0), set, (x, id) => table.update({ id }, { x }));
  expect(byId(await rows())).toEqual(IDS.map((id) => ({ id, x: make(id) })));
});

describe('a reused Date counts as it was at the call', () => {
  const columns = { at: { type: 'timestamp', properties: KEY }, id: { type: 'int' } };
  const stored = IDS.map((id) => ({ at: new Date(id), id }));
  const idOf = (rows) => rows[0].id;

  test.each([
    ['get', async (table, at) => (await table.get({ at })).id],
    ['getMany', (table, at) => table.getMany([{ at }]).then(idOf)],
    [
      'read',
      (table, at) =>
        table
          .read({ where: { at: [at] } })
          .collect()
          .then(idOf),
    ],
    ['a range', (table, at) => table.count({ at: { max: at } })],
    ['delete', async (table, at, id) => id * (await table.delete({ at }))],
  ])('in %s', async (_, call) => {
    const { table } = await connectedTable(server, columns, stored);
    const set = (date, id) => date.setTime(id);
    expect(await withReused(new Date(0), set, (at, id) => call(table, at, id))).toEqual(IDS);
  });
});

test('nearest searches for a reused vector as it was at the call', async () => {
  const columns = { id: { type: 'int' }, at: { type: 'vector(1)' } };
  const stored = IDS.map((id) => ({ id, at: Float32Array.of(id) }));
  const { table } = await connectedTable(server, columns, stored);
  const set = (items, id) => (items[0] = id);
  const found = await withReused([0], set, (at) => table.nearest('at', at, { limit: 1 }));
  expect(found.map(([{ row }]) => row.id)).toEqual(IDS);
});

test('a read takes a reused list of partitions as it was at the call', async () => {
  const stored = IDS.map((id) => ({ id }));
  const { table, settings } = await connectedTable(server, { id: { type: 'int' } }, stored);
  const reader = new GPUdbReader(settings);
  const set = (list, id) => (list[0] = `id = ${id}`);
  for (const read of [(options) => table.read(options), (options) => reader.readRows(options)]) {
    const found = await withReused([''], set, (partitions) => read({ partitions }).collect());
    expect(found.map(([{ id }]) => id)).toEqual(IDS);
  }
});
