// Before 7.2.3 a server counts no writes, and keeps no unlimited string in a memory-only table.
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect, GPUdbReader } from '../../src/index.js';
import {
  KEYED,
  KEYLESS,
  makeTable,
  named,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply } from '../support/http-proxy.js';
import { started, takeRows } from '../support/receiving.js';

const server = useServer({ version: '7.1.10.0' });
const early72 = useServer({ version: '7.2.0.0' });
const ROWS = 800;

async function setUp(columns = KEYED, on = server) {
  const table = await makeTable(on, columns, someRows(ROWS), { 'gpudb.read.size': 20 });
  const logger = { warn: vi.fn() };
  const db = connect(table.settings, { logger });
  onTestFinished(() => db.close());
  const read = (options?) => db.table(table.name).read(options).collect();
  const copies = () => table.proxy.callsTo('/create/projection').map(({ request }) => request);
  const sorts = () => table.proxy.calls.filter(({ request }) => request.options?.sort_by);
  return { ...table, read, copies, sorts, warn: logger.warn };
}

describe('unlimited strings', () => {
  test.each([
    ['slices', {}, 16],
    ['a snapshot', { snapshot: true }, 1],
    ['an order', { orderBy: { id: 'desc' }, snapshot: true }, 1],
  ])('are copied to persisted tables that expire, for %s', async (_, options, count) => {
    const { read, copies, warn } = await setUp();
    expect(sortedIds(await read(options))).toEqual(range(ROWS));
    expect(copies()).toMatchObject(Array(count).fill({ options: { persist: 'true', ttl: '20' } }));
    expect(warn).not.toHaveBeenCalled();
    expect(temporariesOn(server)).toEqual([]);
  });

  test('go to disk on 7.2.0 only after one copy in memory was refused', async () => {
    const { read, copies, warn } = await setUp(KEYED, early72);
    expect(sortedIds(await read())).toEqual(range(ROWS));
    const persists = copies().map(({ options }) => options.persist);
    expect(persists).toEqual([undefined, ...Array(16).fill('true')]);
    expect(warn).not.toHaveBeenCalled();
  });

  test('are paged through views if the table has no key', async () => {
    const { read, copies, sorts, warn } = await setUp(KEYLESS);
    expect(sortedIds(await read())).toEqual(range(ROWS));
    expect([copies(), sorts(), warn.mock.calls]).toEqual([[], [], []]);
  });

  test('fill a gap without a sort for every page', async () => {
    const { settings, copies, sorts } = await setUp();
    const options = { cursorColumn: 'id', from: 'beginning', probe: false, maxBufferBytes: 400 };
    const receiver = await started(settings, options);
    expect((await takeRows(receiver, ROWS)).map(({ id }) => Number(id))).toEqual(range(ROWS));
    await receiver.stop();
    expect(copies().map(({ options }) => options.persist)).not.toContain(undefined);
    expect(sorts().length).toBeLessThan(8);
    await vi.waitUntil(() => temporariesOn(server).length === 0, 30_000);
  });

  test('cost a user who may not create tables two refusals, and are named', async () => {
    const { read, copies, proxy, warn } = await setUp();
    proxy.intercept = ({ request }) =>
      request.options?.persist ? errorReply('Access denied') : undefined;
    const reason = /column name \(string\).*permission to create tables.*Access denied/;
    expect(sortedIds(await read())).toEqual(range(ROWS));
    expect(copies()).toHaveLength(2);
    expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringMatching(reason));
    await expect(read({ snapshot: true })).rejects.toMatchObject({
      code: 'UNSUPPORTED',
      message: expect.stringMatching(reason),
    });
  });
});

describe('the final count', () => {
  const loseRow = ({ endpoint, request, forward }) => {
    if (endpoint !== '/create/projection') return undefined;
    const expression = `(${request.options.expression}) and id <> 77`;
    return forward({ ...request, options: { ...request.options, expression } });
  };

  test.each([
    ['ranges', {}],
    ['expressions', { partitions: ['id < 400', 'id >= 400'] }],
  ])('notices a lost row in %s', async (_, options) => {
    const { read, proxy } = await setUp();
    proxy.intercept = loseRow;
    await expect(read(options)).rejects.toThrow(/gave 799 rows, but the server counts 800/);
    expect(temporariesOn(server)).toEqual([]);
  });

  test('lets as many deletes as inserts pass', async () => {
    const { read, proxy, insert, remove } = await setUp();
    let writing;
    proxy.intercept = async ({ endpoint, nth }) => {
      if (endpoint !== '/create/projection' || nth < 2) return;
      await (writing ??= Promise.all([remove(`id = ${ROWS - 1}`), insert([named(-1)])]));
    };
    expect(sortedIds(await read({ partitions: 1 }))).toEqual(range(ROWS - 1));
  });

  test('only warns of a row that came and went', async () => {
    const { settings, name, proxy, insert, remove } = await setUp();
    proxy.intercept = async ({ endpoint, nth }) => {
      if (endpoint === '/create/projection' && nth === 1) await insert([named(-1)]);
    };
    const logger = { warn: vi.fn() };
    const rows = [];
    for await (const row of new GPUdbReader(settings, { logger }).readRows(name, { partitions: 1 }))
      if (rows.push(row) && Number(row.id) === -1) await remove('id = -1');
    expect(sortedIds(rows)).toEqual(range(ROWS + 1, -1));
    expect(logger.warn).toHaveBeenCalledWith(expect.stringContaining('gave 801 rows'));
  });

  test('is an error if it differs, and no view can tell why', async () => {
    const { read, proxy } = await setUp();
    proxy.intercept = (call) =>
      call.endpoint === '/filter' && call.request.options.create_temp_table
        ? errorReply('Access denied')
        : loseRow(call);
    await expect(read()).rejects.toMatchObject({
      code: 'TABLE_CHANGED',
      message: expect.stringMatching(/gave 799 rows, but the server counts 800 before and after/),
    });
  });
});
