import { expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import {
  KEYED,
  makeTable,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { fieldsOf } from '../support/http-proxy.js';

const server = useServer({ maxGetRecordsSize: 40 });

test('CREATE TEMP TABLE … AS copies the rows, and answers as DDL does', async () => {
  const { name, settings, proxy, remove } = await makeTable(server, KEYED, someRows(100));
  const reader = new GPUdbReader(settings);
  const create = `CREATE TEMP TABLE test.copy AS SELECT id FROM ${name} WHERE id < 30;`;
  let reply;
  proxy.intercept = async ({ forward }) => (reply = await forward());
  expect(await reader.query(create).collect()).toEqual([]);
  expect(fieldsOf('/execute/sql', reply)).toMatchObject({
    count_affected: 30,
    total_number_of_records: -1,
  });
  await remove('id >= 0');
  expect(sortedIds(await reader.query('SELECT * FROM test.copy').collect())).toEqual(range(30));
  await expect(reader.query(create).count()).rejects.toThrow(/already exists/);
});

test.each(['7.0.20.0', '7.2.2.0'])(
  'a snapshot on %s keeps its order and ignores writes',
  async (version) => {
    const own = await ownServer({ version, maxGetRecordsSize: 40 });
    const table = version.startsWith('7.0') ? 'sample' : 'test.sample';
    const { direct, remove } = await makeTable(own, KEYED, someRows(100), {}, 'test.sample');
    const sql = `SELECT name, id AS n FROM ${table} ORDER BY n DESC LIMIT 90;`;
    const seen = [];
    for await (const { n } of new GPUdbReader(direct).query(sql, { snapshot: true }))
      if (seen.push(Number(n)) === 1) await remove('id < 50');
    expect(seen).toEqual(range(90, 10).reverse());
    expect(temporariesOn(own)).toEqual([]);
  },
);

test('a write between pages fails a plain query, and not an unsorted snapshot', async () => {
  const { name, direct, update } = await makeTable(server, KEYED, someRows(100));
  const read = async (snapshot) => {
    const rows = [];
    for await (const row of new GPUdbReader(direct).query(`SELECT * FROM ${name}`, { snapshot }))
      if (rows.push(row) === 1) await update('id = 5', { name: `'${snapshot}'` });
    return sortedIds(rows);
  };
  expect(await read(true)).toEqual(range(100));
  await expect(read(false)).rejects.toMatchObject({ code: 'TABLE_CHANGED' });
});

test.each(['id, id', 'id + 1'])('the headers of SELECT %s cannot name columns', async (list) => {
  const { name, direct } = await makeTable(server, KEYED, someRows(100));
  const rows = new GPUdbReader(direct).query(`SELECT ${list} FROM ${name}`, { snapshot: true });
  await expect(rows.count()).rejects.toThrow(/plain, distinct name/);
  expect(temporariesOn(server)).toEqual([]);
});
