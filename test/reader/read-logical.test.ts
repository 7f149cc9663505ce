// Every request for the rows of a logical view runs its query again.
import { expect, onTestFinished, test, vi } from 'vitest';
import { connect, GPUdbReader } from '../../src/index.js';
import {
  KEYLESS,
  makeTable,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply, fieldsOf, okReply } from '../support/http-proxy.js';

const server = useServer();
const ROWS = 800;

async function setUp() {
  const table = await makeTable(server, KEYLESS, someRows(ROWS), { 'gpudb.read.size': 20 });
  const logger = { warn: vi.fn() };
  const db = connect(table.settings, { logger });
  onTestFinished(() => db.close());
  const view = table.name;
  const asLogical = async ({ endpoint, forward }) => {
    if (endpoint !== '/show/table') return undefined;
    const fields = fieldsOf(endpoint, await forward());
    return okReply(endpoint, { ...fields, table_descriptions: [['LOGICAL_VIEW']] });
  };
  table.proxy.intercept = asLogical;
  const evaluations = () =>
    table.proxy.calls
      .filter(({ endpoint, request }) => endpoint !== '/show/table' && request.table_name === view)
      .map(({ endpoint }) => endpoint);
  return { ...table, db, view, asLogical, evaluations, warn: logger.warn };
}

test.each([
  ['every row', {}, ROWS],
  ['a few rows', { where: 'id < 5' }, 5],
  ['no row', { where: 'id < 0' }, 0],
  ['a snapshot', { snapshot: true }, ROWS],
  ['partitions of a column', { partitionColumn: 'name' }, ROWS],
  ['expressions', { partitions: ['id < 300', 'id >= 300'] }, ROWS],
  ['an order', { orderBy: { id: 'desc' } }, ROWS],
  ['the first rows', { orderBy: { id: 'asc' }, limit: 50 }, 50],
])('a logical view is evaluated once for %s', async (_, options, count) => {
  const { db, view, evaluations } = await setUp();
  expect(sortedIds(await db.table(view).read(options).collect())).toEqual(range(count));
  expect(evaluations()).toEqual(['/create/projection']);
  expect(temporariesOn(server)).toEqual([]);
});

test('a reader asks for a first page only while it does not know what the table is', async () => {
  const { settings, view, evaluations } = await setUp();
  const rows = new GPUdbReader(settings).readRows(view);
  expect(sortedIds(await rows.collect())).toEqual(range(ROWS));
  expect(sortedIds(await rows.collect())).toEqual(range(ROWS));
  expect(evaluations()).toEqual(['/get/records', '/create/projection', '/create/projection']);
});

test('a logical view that cannot be copied is read with a warning', async () => {
  const { db, view, proxy, asLogical, warn } = await setUp();
  proxy.intercept = (call) =>
    call.endpoint === '/create/projection' ? errorReply('Access denied') : asLogical(call);
  expect(sortedIds(await db.table(view).read().collect())).toEqual(range(ROWS));
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(/evaluated for every/));
  expect(temporariesOn(server)).toEqual([]);
});
