// Each lasting row once, or an error.
import fc from 'fast-check';
import { describe, expect, test, vi } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { joinRecords, splitRecords } from '../../src/wire/record-list.js';
import {
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  named,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply, fieldsOf, okReply, stall } from '../support/http-proxy.js';

const server = useServer();
const ROWS = 1600;
const PAGES = { 'gpudb.read.size': 30 };
const BOTH = [
  ['a key', KEYED],
  ['no key', KEYLESS],
];

const read = (table, options?, clientOptions?) =>
  new GPUdbReader(table.settings, clientOptions).readRows(table.name, '', options);
const isOfCopy = ({ endpoint, request }) =>
  endpoint === '/get/records' && request.table_name.startsWith('sys_temp.');
const drop = (table, table_name) =>
  table.client.call('/clear/table', { table_name, authorization: '', options: {} }).catch(() => {});
const refuseCopies = ({ endpoint }) =>
  endpoint === '/create/projection' ? errorReply('Access denied; ok') : undefined;

/** Answers with what the server said, after `change`. */
async function altered({ endpoint, forward }, change) {
  const fields = fieldsOf(endpoint, await forward());
  return okReply(endpoint, { ...fields, ...change(fields) });
}
const withRecords = (call, change) =>
  altered(call, (page) => ({
    records_binary: joinRecords(change(splitRecords(page.records_binary))),
  }));

describe.each(BOTH)('with %s', (_, columns) => {
  const keyed = columns === KEYED;
  // Upserts touch the ids that 3 divides, and deletes those just above.
  const FAULTS = {
    insert: async (table) => void (await table.insert([named(ROWS + table.added++)])),
    upsert: async (table, _, n) =>
      void (await (keyed
        ? table.insert([{ id: (n * 3) % 1500, name: 'new' }], { onConflict: 'update' })
        : table.update(`id = ${(n * 3) % 1500}`, { name: 'new' }))),
    delete: async (table, _, n) => void (await table.remove(`id = ${((n * 3) % 1500) + 1}`)),
    'lost reply': async (_, call) => (await call.forward(), 'reset'),
    'expired copy': async (table, call) =>
      void (isOfCopy(call) && (await drop(table, call.request.table_name))),
    reorder: (_, call, n) =>
      isOfCopy(call) && call.request.offset > 0
        ? withRecords(call, (rows) => [...rows.slice(1 + (n % 5)), ...rows.slice(0, 1 + (n % 5))])
        : undefined,
  };
  const HARMLESS = keyed ? ['insert', 'upsert', 'delete', 'lost reply'] : ['insert', 'lost reply'];

  async function readThrough(names, seed, rarity, intercept?) {
    const table = { ...(await makeTable(server, columns, someRows(ROWS), PAGES)), added: 0 };
    const script = fc.sample(fc.noBias(fc.nat(9999)), { seed, numRuns: 2000 });
    let turn = 0;
    table.proxy.intercept = async (call) => {
      const n = script[turn++ % script.length];
      return intercept?.(call) ?? (await FAULTS[names[n % rarity]]?.(table, call, n));
    };
    const seen = [];
    const error = await read(table, { partitions: 1 + (seed % 4) })
      .map((row) => seen.push(row))
      .count()
      .then(
        () => undefined,
        (error) => error,
      );
    const ids = sortedIds(seen);
    expect(new Set(ids).size).toBe(ids.length);
    if (error) expect(error.code).toBe('TABLE_CHANGED');
    else {
      const lasting = (id) => id < ROWS && (id % 3 !== 1 || !names.includes('delete'));
      expect(ids.filter(lasting)).toEqual(range(ROWS).filter(lasting));
    }
    // The name of a temporary is lost with its reply, so it is left to expire.
    for (const name of temporariesOn(server)) await drop(table, name);
    return error;
  }

  test.each(range(4))('writes and lost replies do no harm (seed %i)', async (seed) => {
    expect(await readThrough(HARMLESS, seed, 12)).toBeUndefined();
  });

  test('every fault together gives each lasting row once, or an error', async () => {
    const errors = [];
    for (const seed of range(16))
      errors.push(await readThrough(Object.keys(FAULTS), seed, 40 * 2 ** (seed % 6)));
    expect(errors).toContain(undefined);
    expect(errors.some(Boolean)).toBe(true);
  });

  test.each(range(3))('so do writes where copies are refused (seed %i)', async (seed) => {
    await readThrough(['insert', 'upsert', 'delete', 'lost reply'], seed, 60, refuseCopies);
  });

  test('a refused copy is logged once, and the table is read all the same', async () => {
    const table = await makeTable(server, columns, someRows(ROWS), PAGES);
    table.proxy.intercept = refuseCopies;
    const logger = { warn: vi.fn() };
    expect(sortedIds(await read(table, {}, { logger }).collect())).toEqual(range(ROWS));
    expect(logger.warn).toHaveBeenCalledExactlyOnceWith(
      expect.stringMatching(keyed ? /paged by key.*Access denied/ : /through a view/),
    );
    expect(temporariesOn(server)).toEqual([]);
  });

  test.each([
    ['a changed order', (call) => withRecords(call, (rows) => rows.reverse()), /changed the order/],
    [
      'a changed total',
      (call) =>
        altered(call, (page) => ({ total_number_of_records: page.total_number_of_records + 1 })),
      /changed while/,
    ],
    ['a lost copy', () => errorReply('Table does not exist: x'), /copy of .* is gone/],
  ])('%s in the middle of a slice is an error', async (_, reply, message) => {
    const table = await makeTable(server, columns, someRows(ROWS), PAGES);
    table.proxy.intercept = (call) =>
      isOfCopy(call) && call.request.offset > 0 ? reply(call) : undefined;
    await expect(read(table).collect()).rejects.toMatchObject({
      code: 'TABLE_CHANGED',
      message: expect.stringMatching(message),
    });
    expect(temporariesOn(server)).toEqual([]);
  });

  test('a copy that is lost before its first page is made again', async () => {
    const table = await makeTable(server, columns, someRows(ROWS), PAGES);
    let lost;
    table.proxy.intercept = async (call) => {
      if (isOfCopy(call)) await (lost ??= drop(table, call.request.table_name));
    };
    expect(sortedIds(await read(table, { partitions: 1 }).collect())).toEqual(range(ROWS));
    expect(table.proxy.callsTo('/create/projection')).toHaveLength(17);
    expect(temporariesOn(server)).toEqual([]);
  });

  test('pages may shrink, and may wrongly say that they are the last', async () => {
    const table = await makeTable(server, columns, someRows(ROWS), PAGES);
    table.proxy.intercept = (call) =>
      call.endpoint === '/get/records' && call.nth % 5 === 1
        ? altered(call, (page) => ({
            records_binary: joinRecords(splitRecords(page.records_binary).slice(0, 17)),
            has_more_records: false,
          }))
        : undefined;
    expect(sortedIds(await read(table, { partitions: 1 }).collect())).toEqual(range(ROWS));
  });
});

test('paging by key notices rows that go missing', async () => {
  const table = await makeTable(server, KEYED, someRows(ROWS), PAGES);
  table.proxy.intercept = (call) => {
    if (!call.request.options.sort_by) return refuseCopies(call);
    return withRecords(call, (rows) => (rows.length === 30 ? rows.toSpliced(2, 1) : rows));
  };
  await expect(read(table).collect()).rejects.toThrow(
    /by key gave \d+ rows, but the server counted/,
  );
});

test('paging by a composite key gets through ties', async () => {
  const columns = { group: { type: 'int', properties: KEY }, id: KEYED.id };
  const rows = range(ROWS).map((id) => ({ group: id % 7 === 0 ? id % 5 : 9, id }));
  const table = await makeTable(server, columns, rows, PAGES);
  table.proxy.intercept = refuseCopies;
  expect(sortedIds(await read(table).collect())).toEqual(range(ROWS));
});

test.each(['/create/projection', '/aggregate/groupby'])(
  '%s is not sent again after a timeout',
  async (slow) => {
    const settings = { ...PAGES, 'gpudb.timeout.ms': 2000 };
    const table = await makeTable(server, KEYED, someRows(ROWS), settings);
    table.proxy.intercept = ({ endpoint, nth }) =>
      endpoint === slow && nth === 1 ? stall() : undefined;
    expect(sortedIds(await read(table).collect())).toEqual(range(ROWS));
    const [first, ...later] = table.proxy.callsTo(slow).map(({ request }) => request);
    expect(later).not.toContainEqual(first);
  },
);

test('a slow consumer keeps its temporaries alive', async () => {
  const own = await ownServer();
  const table = await makeTable(own, KEYLESS, someRows(ROWS), PAGES);
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] });
  try {
    const rows = [];
    for await (const row of read(table, { partitions: 1 })) {
      if (rows.push(row) > 1) continue;
      for (let minutes = 0; minutes < 30; minutes += 5) {
        const renewed = new Set();
        table.proxy.intercept = async ({ request, forward }) => {
          const reply = await forward();
          if (request.limit === 1) renewed.add(request.table_name);
          return reply;
        };
        vi.advanceTimersByTime(5 * 60_000);
        while (renewed.size < 2) await new Promise((resolve) => setTimeout(resolve, 5));
      }
    }
    expect(sortedIds(rows)).toEqual(range(ROWS));
  } finally {
    vi.useRealTimers();
  }
});

test('a reordering shows even where nearly all rows are alike', async () => {
  const rows = range(4000).map((n) => ({ id: n % 300 === 0 ? n : 0 }));
  const table = await makeTable(server, { id: { type: 'int' } }, rows, { 'gpudb.read.size': 1000 });
  expect(sortedIds(await read(table, { partitions: 1 }).collect())).toEqual(sortedIds(rows));
  const served = new Set();
  table.proxy.intercept = async (call) => {
    if (!isOfCopy(call)) return undefined;
    const { table_name, offset, limit } = call.request;
    if (!served.has(table_name)) return void served.add(table_name);
    const whole = { ...call.request, offset: 0, limit: -9999 };
    const all = splitRecords(fieldsOf(call.endpoint, await call.forward(whole)).records_binary);
    return withRecords(call, () => all.reverse().slice(offset, offset + limit));
  };
  // A snapshot in one partition is paged whole, so the odd rows lie among the others.
  const uncut = read(table, { partitions: 1, snapshot: true });
  await expect(uncut.collect()).rejects.toThrow(/changed the order/);
});

test('slices that do not add up to an unchanged table are an error', async () => {
  const table = await makeTable(server, KEYED, someRows(ROWS), PAGES);
  table.proxy.intercept = ({ endpoint, nth, request, forward }) =>
    endpoint === '/create/projection' && nth === 3
      ? forward({ ...request, options: { ...request.options, expression: 'id < 0' } })
      : undefined;
  await expect(read(table).collect()).rejects.toThrow(/gave 1500 rows, but the server counts 1600/);
});

test('a copy that is ready only after the read was left is dropped too', async () => {
  const own = await ownServer();
  const table = await makeTable(own, KEYED, someRows(ROWS), PAGES);
  let answer;
  const left = new Promise((resolve) => (answer = resolve));
  table.proxy.intercept = async ({ endpoint, nth, forward }) => {
    if (endpoint !== '/create/projection' || nth === 1) return undefined;
    const reply = await forward();
    await left;
    return reply;
  };
  for await (const row of read(table)) if (row) break;
  expect(temporariesOn(own)).not.toEqual([]);
  answer();
  await vi.waitUntil(() => temporariesOn(own).length === 0, 10_000);
});

test('copies are given up once they keep timing out', async () => {
  const settings = { ...PAGES, 'gpudb.timeout.ms': 1500 };
  const table = await makeTable(server, KEYED, someRows(ROWS), settings);
  table.proxy.intercept = ({ endpoint }) =>
    endpoint === '/create/projection' ? stall() : undefined;
  expect(sortedIds(await read(table).collect())).toEqual(range(ROWS));
  expect(table.proxy.callsTo('/create/projection').length).toBeLessThanOrEqual(6);
});

test('a server that sends one row at a time is paged by key', async () => {
  const table = await makeTable(await ownServer({ maxGetRecordsSize: 1 }), KEYED, someRows(40));
  expect(sortedIds(await read(table).collect())).toEqual(range(40));
});
