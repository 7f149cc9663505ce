import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { connect, defineRecord } from '../../src/index.js';
import { startLocalServer } from '../../src/local/index.js';

const server = await startLocalServer({ port: 0 });
afterAll(() => server.close());

const base = { id: { type: 'int', properties: ['primary_key'] }, at: { type: 'vector(1)' } };
const baseRow = { id: 1, at: Float32Array.of(1) };
let tables = 0;

/** A table that its connection last saw with the columns `before`. It now has `after`, and one row. */
async function altered(before, after, row) {
  const name = `altered_${tables++}`;
  const db = connect(server.url);
  onTestFinished(() => db.close());
  await using other = connect(server.url);
  await other.table(defineRecord('Before', { ...base, ...before }), name).create();
  await db.table(name).count();
  const current = other.table(defineRecord('After', { ...base, ...after }), name);
  await current.create({ replace: true });
  await current.insert([{ ...baseRow, ...row }]);
  return db.table(name);
}

describe.each([
  ['a limit', (table) => table.read({ limit: 1 }).collect()],
  ['one sort field', (table) => table.read({ orderBy: { id: 'asc' } }).collect()],
  ['two sort fields', (table) => table.read({ orderBy: { id: 'asc', x: 'asc' } }).collect()],
  [
    'nearest',
    async (table) => (await table.nearest('at', [1], { limit: 1 })).map(({ row }) => row),
  ],
])('a read with %s', (_, read) => {
  test('gives a column that was added', async () => {
    const x = { type: 'int' };
    const table = await altered({ x }, { x, y: x }, { x: 1, y: 2 });
    expect(await read(table)).toEqual([{ ...baseRow, x: 1, y: 2 }]);
  });

  test('gives the number in an int that was a boolean', async () => {
    const table = await altered({ x: { type: 'boolean' } }, { x: { type: 'int' } }, { x: 7 });
    expect(await read(table)).toEqual([{ ...baseRow, x: 7 }]);
  });
});

describe('a double that was a float', () => {
  const widened = () => altered({ x: { type: 'float' } }, { x: { type: 'double' } }, { x: 0.1 });

  test('is updated without rounding', async () => {
    const table = await widened();
    await table.update({ id: 1 }, { x: 0.3 });
    expect(await table.get({ id: 1 })).toEqual({ ...baseRow, x: 0.3 });
  });

  test.each([[0.1], [[0.1, 2]], [{ min: 0.1 }]])('matches the condition %j', async (x) => {
    expect(await (await widened()).delete({ x })).toBe(1);
  });
});
