import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { EVERY_COLUMN, rowsOf } from '../support/arbitraries.js';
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
import { fieldsOf, okReply } from '../support/http-proxy.js';

const server = useServer({ maxGetRecordsSize: 40 });

async function hundredRows() {
  const table = await makeTable(server, KEYED, someRows(100));
  return { ...table, rows: new GPUdbReader(table.settings).query(`SELECT * FROM ${table.name}`) };
}

test('pages a result, each row once, and drops its table on every exit', async () => {
  const { rows } = await hundredRows();
  expect(sortedIds(await rows.collect())).toEqual(range(100));
  expect(await rows.take(3)).toHaveLength(3);
  await expect(rows.map(() => expect.fail('mine')).count()).rejects.toThrow('mine');
  expect(temporariesOn(server)).toEqual([]);
});

test('values have the types that rows have', async () => {
  const [sample] = fc.sample(rowsOf(EVERY_COLUMN, { minLength: 1, maxLength: 1 }), {
    seed: 3,
    numRuns: 1,
  });
  const { name, direct } = await makeTable(server, EVERY_COLUMN, sample);
  const reader = new GPUdbReader(direct);
  expect(await reader.query(`SELECT * FROM ${name}`).collect()).toEqual(
    await reader.readRows().collect(),
  );
  expect(await reader.query(`SELECT COUNT(*) AS n FROM ${name}`).first()).toEqual({ n: 1n });
});

test.each([
  [/anew for each page/, () => ({ paging_table: '' })],
  [/expired or changed/, (page) => ({ total_number_of_records: 100 + page })],
])('a result that does not hold still is an error: %s', async (message, change) => {
  const { rows, proxy } = await hundredRows();
  let page = 0;
  proxy.intercept = async ({ endpoint, forward }) => {
    const reply = await forward();
    return endpoint === '/execute/sql'
      ? okReply(endpoint, { ...fieldsOf(endpoint, reply), ...change(page++) })
      : reply;
  };
  await expect(rows.count()).rejects.toThrow(message);
});

test('a statement that may have changed data is not sent again', async () => {
  const { settings, proxy } = await hundredRows();
  proxy.intercept = ({ endpoint, forward }) =>
    endpoint === '/execute/sql' ? { status: 502, body: Buffer.alloc(0) } : forward();
  await expect(
    new GPUdbReader(settings).query('INSERT INTO t VALUES (1)').count(),
  ).rejects.toMatchObject({ mayHaveRun: true });
  expect(proxy.calls.filter(({ endpoint }) => endpoint === '/execute/sql')).toHaveLength(1);
});

test('an old server and a wrong query give clear errors', async () => {
  const old = await ownServer({ version: '6.2.0.0' });
  await expect(new GPUdbReader(old.settings).query('SELECT 1').count()).rejects.toThrow(
    /7.0 or later is needed for SQL/,
  );
  await expect(
    new GPUdbReader(server.settings).query('SELECT * FROM no.where').count(),
  ).rejects.toThrow(/not found/);
});
