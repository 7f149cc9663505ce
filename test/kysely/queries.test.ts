import fc from 'fast-check';
import { CamelCasePlugin, sql } from 'kysely';
import { expect, test, vi } from 'vitest';
import { GPUdbDialect } from '../../src/kysely/index.js';
import { VALUES } from '../support/arbitraries.js';
import {
  failureOf,
  KEY,
  KEYED,
  makeTable,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { kyselyFor } from '../support/kysely.js';

const server = useServer();

async function setUp(rows, settings = {}, options?, columns = KEYED) {
  const table = await makeTable(server, columns, rows, settings);
  return { table, name: table.name, db: kyselyFor(table.settings, options) };
}

test('changes report their rows, and queries join, group and page', async () => {
  const { db, name } = await setUp([]);
  const inserted = await db.insertInto(name).values(someRows(6)).executeTakeFirst();
  expect(inserted.numInsertedOrUpdatedRows).toBe(6n);
  const updated = await db.updateTable(name).set({ name: 'x' }).where('id', 'in', [1, 2]).execute();
  expect(updated[0].numUpdatedRows).toBe(2n);
  const deleted = await db.deleteFrom(name).where('id', '=', 0n).executeTakeFirst();
  expect(deleted.numDeletedRows).toBe(1n);

  const pairs = db
    .with('low', (q) => q.selectFrom(name).selectAll().where('id', '<', 4))
    .selectFrom('low')
    .innerJoin(`${name} as other`, 'other.name', 'low.name')
    .select(({ fn }) => ['low.name', fn.countAll().as('pairs')])
    .groupBy('low.name')
    .orderBy('pairs', 'desc');
  expect(await pairs.execute()).toEqual([
    { name: 'x', pairs: 4n },
    { name: 'row 3', pairs: 1n },
  ]);
  const ids = db.selectFrom(name).select('id').orderBy('id');
  expect(sortedIds(await ids.limit(2).offset(1).execute())).toEqual([2, 3]);
  expect(sortedIds(await ids.offset(3).execute())).toEqual([4, 5]);
  expect(sortedIds(await ids.fetch(1).execute())).toEqual([1]);
  expect(() => ids.limit('1; drop table t').compile()).toThrow('limit must be a whole number');
});

test('a duplicate key fails, is skipped or is updated, as asked', async () => {
  const { db, name, table } = await setUp(someRows(1));
  const insert = (text) => db.insertInto(name).values({ id: 0, name: text });
  const nameAfter = async (query) => (await query.execute(), (await table.rows())[0].name);
  expect(await failureOf(insert('a').execute())).toMatchObject({ code: 'SERVER_ERROR' });
  expect(await nameAfter(insert('b').orIgnore())).toBe('row 0');
  expect(await nameAfter(insert('c').onConflict((on) => on.doNothing()))).toBe('row 0');
  expect(await nameAfter(insert('d').orReplace())).toBe('d');
  const upsert = insert('e').onConflict((on) =>
    on.column('id').doUpdateSet(({ ref }) => ({ name: ref('excluded.name') })),
  );
  expect(await nameAfter(upsert)).toBe('e');
});

test('any string or number comes back unchanged, and never runs as code', async () => {
  const columns = {
    id: { type: 'int', properties: KEY },
    text: { type: 'string' },
    real: { type: 'double' },
    whole: { type: 'long' },
  };
  const bystander = { id: 0, text: 'bystander', real: 0.125, whole: 77n };
  const { db, name, table } = await setUp([bystander, { ...bystander, id: 1 }], {}, {}, columns);
  const pieces = ["'", '"', '\\', '?', '$1', '--', '/*', ';', '\n', '\0', "' OR ''='", 'NULL', '%'];
  const text = fc.oneof(VALUES.string, fc.string({ unit: fc.constantFrom(...pieces) }));
  const values = fc.record(
    { text, real: VALUES.double, whole: VALUES.long },
    { noNullPrototype: true },
  );
  const all = db.selectFrom(name).selectAll().orderBy('id');

  const property = fc.asyncProperty(values, async (row) => {
    const insert = db.insertInto(name).values({ id: 2, ...row });
    expect(insert.compile().sql).toMatch(/values \(\?, \?, \?, \?\)$/);
    await insert.execute();
    await db.updateTable(name).set(row).where('id', '=', 1).execute();
    const changed = [1, 2].map((id) => ({ id, ...row }));
    expect(await all.execute()).toEqual([bystander, ...changed]);
    for (const spell of [sql.val, sql.lit]) {
      let found = all.where('text', '=', spell(row.text)).where('whole', '=', spell(row.whole));
      if (!Number.isNaN(row.real)) found = found.where('real', '=', spell(row.real));
      expect(await found.execute()).toEqual(changed);
    }
    const removal = db.deleteFrom(name).where('text', '=', row.text).where('id', '<>', 1);
    expect((await removal.executeTakeFirst()).numDeletedRows).toBe(1n);
  });
  const examples = [-0, NaN, -Infinity, 5e-324, Number.MAX_VALUE, 0.1 + 0.2].map((real) => [
    { text: "O'Brien", real, whole: 2n ** 53n + 1n },
  ]);
  // A failed run leaves its row, which would get in the way of shrinking.
  property.beforeEach(() => table.remove('id = 2'));
  await fc.assert(property, { seed: 14, numRuns: 60, examples });
});

test('a negative literal after a minus sign does not start a comment', async () => {
  const { rows } = await sql`select 1-${sql.lit(-2)} as n`.execute(kyselyFor(server.url));
  expect(Number(rows[0].n)).toBe(3);
});

test('dates, bytes, arrays and null are stored as given', async () => {
  const row = { at: new Date(1e12 + 5), data: Uint8Array.of(0, 39), list: [1, 2], note: null };
  const columns = {
    at: { type: 'timestamp' },
    data: { type: 'bytes' },
    list: { type: 'array(int)' },
    note: { type: 'string', nullable: true },
  };
  const { db, name } = await setUp([], {}, {}, columns);
  await db.insertInto(name).values(row).execute();
  const stored = await db.selectFrom(name).selectAll().where('at', '=', row.at).executeTakeFirst();
  expect({ ...stored, data: Uint8Array.from(stored.data) }).toEqual(row);
});

test('longs can be read as numbers', async () => {
  const { db, name } = await setUp(someRows(1), {}, { as: 'number' });
  expect(await db.selectFrom(name).selectAll().execute()).toEqual(someRows(1));
});

test('execute reads every page, and a stream only those that it needs', async () => {
  const { db, name, table } = await setUp(someRows(250), { 'gpudb.read.size': 100 });
  const query = db.selectFrom(name).selectAll().orderBy('id');
  let requests = 0;
  table.proxy.intercept = ({ endpoint }) => void (requests += Number(endpoint === '/execute/sql'));
  let count = 0;
  for await (const row of query.stream(1)) if ((count = Number(row.id)) === 50) break;
  expect([count, requests]).toEqual([50, 1]);
  expect(sortedIds(await query.execute())).toEqual(range(250));
});

test('a delete during a stream is an error, unless there is a snapshot', async () => {
  const read = async (snapshot) => {
    const { db, name, table } = await setUp(someRows(30), { 'gpudb.read.size': 10 }, { snapshot });
    const rows = [];
    for await (const row of db.selectFrom(name).selectAll().orderBy('id').stream())
      if (rows.push(row) === 1) await table.remove('id = 0');
    return sortedIds(rows);
  };
  expect(await failureOf(read(false))).toMatchObject({ code: 'TABLE_CHANGED' });
  expect(await read(true)).toEqual(range(30));
  expect(temporariesOn(server)).toEqual([]);
});

test('a transaction fails before any of it runs', async () => {
  const db = kyselyFor(server.url);
  const body = vi.fn();
  const error = { code: 'UNSUPPORTED', message: expect.stringContaining('support transactions') };
  expect(await failureOf(db.transaction().execute(body))).toMatchObject(error);
  expect(await failureOf(db.startTransaction().execute())).toMatchObject(error);
  expect(body).not.toHaveBeenCalled();
});

test.each([
  ['RETURNING', (db) => db.deleteFrom('t').returningAll()],
  ['LIMIT or ORDER BY in DELETE', (db) => db.deleteFrom('t').limit(1)],
  ['FOR UPDATE', (db) => db.selectFrom('t').selectAll().forUpdate()],
  ['DISTINCT ON', (db) => db.selectFrom('t').selectAll().distinctOn('a')],
  ['the operator ?', (db) => db.selectFrom('t').selectAll().where('a', '?', 'b')],
])('%s is refused by name', (feature, build) => {
  expect(() => build(kyselyFor(server.url)).compile()).toThrow(feature);
});

test('plugins and logging work, and each query is logged once', async () => {
  const log = vi.fn();
  const db = kyselyFor(server.url, {}, { log, plugins: [new CamelCasePlugin()] });
  expect(await db.selectNoFrom(sql.val('Ada').as('firstName')).execute()).toEqual([
    { firstName: 'Ada' },
  ]);
  expect(log.mock.calls.map(([{ query }]) => query.sql)).toEqual(['select ? as "first_name"']);
});

test('bad options are refused, and a signal stops queries', async () => {
  expect(() => new GPUdbDialect(server.url, { snapshots: true })).toThrow('snapshot?');
  expect(() => new GPUdbDialect(server.url, { snapshot: 1 })).toThrow('true or false');
  const db = kyselyFor(server.url, { signal: AbortSignal.abort() });
  expect(await failureOf(sql`select 1`.execute(db))).toMatchObject({ code: 'ABORTED' });
});

test('a query that nests too deeply is refused with advice', () => {
  const query = kyselyFor(server.settings)
    .selectFrom('t')
    .selectAll()
    .where((eb) => eb.or(Array.from({ length: 100_000 }, (_, id) => eb('id', '=', id))));
  expect(() => query.compile()).toThrow(expect.objectContaining({ code: 'LIMIT_EXCEEDED' }));
});
