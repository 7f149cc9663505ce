import { expect, onTestFinished, vi } from 'vitest';
import { READING } from '../../src/assumptions/reading.js';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { connect } from '../../src/index.js';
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
} from '../support/fixture.js';
import { errorReply, fieldsOf, okReply } from '../support/http-proxy.js';
import { testBreaking } from './breaking.js';

const ROWS = 120;
const NUMBERS = { id: { type: 'int', properties: KEY }, odd: { type: 'int' } };
const numbers = range(ROWS).map((id) => ({ id, odd: id % 2 }));

/** A table of several pages, whose `read` goes through the broken server. */
async function tableOn({ server, settings }, columns = KEYED, rows = someRows(ROWS)) {
  const made = await makeTable(server, columns, rows);
  const logger = { warn: vi.fn() };
  const db = connect({ ...settings, 'gpudb.read.size': 20 }, { logger });
  onTestFinished(() => db.close());
  const read = (options?) => db.table(made.name).read(options);
  return { ...made, read, warn: logger.warn };
}

/** The ids of a read during which `write` runs. */
async function idsDuring(read, write) {
  const rows = [];
  for await (const row of read({ partitions: 1 })) if (rows.push(row) === 1) await write();
  return sortedIds(rows);
}

const readsEveryRow = (columns?, rows?) => async (broken) => {
  const { read } = await tableOn(broken, columns, rows);
  expect(sortedIds(await read().collect())).toEqual(range(ROWS));
  expect(temporariesOn(broken.server)).toEqual([]);
};
const fails = (options, message, columns?, rows?) => async (broken) => {
  const { read } = await tableOn(broken, columns, rows);
  await expect(read(options).collect()).rejects.toThrow(message);
};

const ignoring =
  (option, endpoints) =>
  ({ endpoint, request, forward }) => {
    if (!endpoints.includes(endpoint)) return undefined;
    const options = { ...request.options };
    delete options[option];
    return forward({ ...request, options });
  };
const refusing =
  (pattern, message = 'Not supported') =>
  ({ endpoint, request }) =>
    pattern.test(`${endpoint} ${request?.expression} ${JSON.stringify(request?.options)}`)
      ? errorReply(message)
      : undefined;
const changingPages = (change) => async (call) => {
  if (call.endpoint !== '/get/records') return undefined;
  const page = fieldsOf(call.endpoint, await call.forward());
  return okReply(call.endpoint, { ...page, ...change(page, call.request) });
};
const changingRows = (change) =>
  changingPages((page, request) => ({
    records_binary: joinRecords(change(splitRecords(page.records_binary), request)),
  }));
const totalIsLength = changingPages((page) => ({
  total_number_of_records: page.records_binary.count,
}));

/** Sends the requests for a view to the table that it was made of. */
function viewsAreTheirTables() {
  const tables = new Map();
  return async ({ endpoint, request, forward }) => {
    if (endpoint === '/clear/table') return undefined;
    const table_name = tables.get(request?.table_name);
    const reply = await forward(table_name && { ...request, table_name });
    if (endpoint === '/filter' && request.options.create_temp_table)
      tables.set(fieldsOf(endpoint, reply).info.qualified_view_name, request.table_name);
    return reply;
  };
}

async function viewsAreCopies({ endpoint, request }, { server }) {
  if (endpoint !== '/filter' || !request.options.create_temp_table) return undefined;
  const { table_name, expression } = request;
  const options = { ...request.options, expression };
  const { info } = await new Client(resolveConfig(server.settings)).call('/create/projection', {
    table_name,
    projection_name: '',
    column_names: ['*'],
    options,
  });
  const qualified_view_name = info.qualified_projection_name;
  return okReply(endpoint, { count: Number(info.count), info: { qualified_view_name } });
}

testBreaking(READING, {
  'totals in pages': {
    intercept: totalIsLength,
    // The probe reads the user's own table, which a second server holds.
    async setUp() {
      const table = await makeTable(await ownServer(), KEYED, someRows(ROWS));
      table.proxy.intercept = totalIsLength;
      return table.settings;
    },
    async expect({ settings }) {
      await using db = connect({ ...settings, 'gpudb.read.size': 20 });
      const rows = db.table(settings['gpudb.table']).read();
      await expect(rows.collect()).rejects.toThrow(/20 of 20 rows .* says that more follow/);
    },
  },
  'steady offsets': {
    intercept: changingRows((rows, { offset }) => (offset > 0 ? rows.reverse() : rows)),
    expect: fails({ snapshot: true, partitions: 1 }, /changed the order/),
  },
  'consistent pages': {
    intercept: changingRows((rows) => (rows.length > 1 ? rows.with(1, rows[0]) : rows)),
    async expect(broken) {
      const { read } = await tableOn(broken, KEYED, someRows(3));
      const ids = sortedIds(await read().collect());
      expect([ids.length, new Set(ids).size]).toEqual([3, 2]);
    },
  },
  'pages of columns': {
    intercept: ({ endpoint, request, forward }) =>
      endpoint === '/get/records/bycolumn'
        ? forward({ ...request, column_names: request.column_names.toReversed() })
        : undefined,
    async expect(broken) {
      const { read } = await tableOn(broken, NUMBERS, [{ id: 7, odd: 1 }]);
      const rows = read({ orderBy: { odd: 'asc', id: 'asc' } });
      expect(await rows.collect()).toEqual([{ id: 1, odd: 7 }]);
    },
  },
  'filter expressions': {
    intercept: ignoring('expression', ['/get/records']),
    async expect(broken) {
      const { read } = await tableOn(broken, KEYED, someRows(3));
      expect(await read({ where: 'id = 1' }).collect()).toHaveLength(3);
    },
  },
  'complete slices': {
    intercept: ignoring('expression', ['/create/projection']),
    expect: fails(
      { partitions: 1 },
      /gave \d+ rows, but the server counts 600/,
      KEYED,
      someRows(600),
    ),
  },
  'samples by /aggregate/groupby': {
    intercept: refusing(/^\/aggregate\/groupby/),
    expect: readsEveryRow(),
  },
  'the HASH function': { intercept: refusing(/HASH\(/), expect: readsEveryRow() },
  'checksums of keys': {
    intercept: ({ request }) =>
      request?.column_names?.at(-1).startsWith('sum(') ? errorReply('No sums') : undefined,
    // Only a read that can fail over takes a checksum.
    setUp: ({ server, proxy }) => ({ 'gpudb.url': `${proxy.url},${server.url}` }),
    expect: readsEveryRow(),
  },
  'the IF function': {
    intercept: refusing(/IF\(/, 'Unknown function IF'),
    expect: fails({ partitions: ['id < 5', 'id >= 5'] }, /Unknown function IF/),
  },
  'filtered views': {
    intercept: viewsAreTheirTables(),
    async expect(broken) {
      const { read, insert } = await tableOn(broken, KEYLESS);
      const rows = idsDuring(read, () => insert([named(ROWS)]));
      await expect(rows).rejects.toMatchObject({ code: 'TABLE_CHANGED' });
    },
  },
  'views that lose changed rows': {
    intercept: viewsAreCopies,
    async expect(broken) {
      const { read, update } = await tableOn(broken, KEYLESS);
      const ids = await idsDuring(read, () => update(`id = ${ROWS - 1}`, { name: 'new' }));
      expect(ids).toEqual(range(ROWS));
    },
  },
  'dropped views': {
    async intercept({ endpoint, request }, { server, proxy }) {
      const makesView = endpoint === '/filter' && request.options.create_temp_table;
      if (makesView && !request.table_name.startsWith('sys_temp.')) proxy.viewed = request;
      if (endpoint !== '/clear/table' || !proxy.viewed) return;
      const { table_name, expression } = proxy.viewed;
      proxy.viewed = undefined;
      await using db = connect(server.settings);
      await db.table(table_name).delete(expression);
    },
    async expect(broken) {
      const { read, rows } = await tableOn(broken, KEYLESS);
      await read()
        .collect()
        .catch(() => {});
      expect(await rows()).toEqual([]);
    },
  },
  snapshots: {
    intercept: refusing(/^\/create\/projection/),
    expect: fails({ snapshot: true }, /create\/projection.*Not supported/),
  },
  'exact copies': {
    intercept: changingRows((rows, { table_name }) =>
      table_name.startsWith('sys_temp.')
        ? rows.map((row) =>
            Buffer.from(Buffer.from(row).toString('latin1').replace('na', 'NA'), 'latin1'),
          )
        : rows,
    ),
    async expect(broken) {
      const rows = range(ROWS).map((id) => ({ id, name: 'name' }));
      const { read } = await tableOn(broken, KEYED, rows);
      const names = await read({ snapshot: true })
        .map(({ name }) => name)
        .collect();
      expect(new Set(names)).toEqual(new Set(['NAme']));
    },
  },
  'unlimited strings in memory-only tables': {
    intercept: ({ endpoint, request }) =>
      endpoint === '/create/projection' && !request.options.persist
        ? errorReply('Not in a result table')
        : undefined,
    async expect(broken) {
      const { read, warn } = await tableOn(broken);
      expect(sortedIds(await read({ snapshot: true }).collect())).toEqual(range(ROWS));
      expect(warn).not.toHaveBeenCalled();
    },
  },
  'persisted copies': {
    server: { version: '7.1.10.0' },
    intercept: ignoring('persist', ['/create/projection']),
    expect: fails({ snapshot: true }, /only a persisted table can hold a copy of column name/),
  },
  'temporary view lifetimes': {
    intercept: ignoring('ttl', ['/filter', '/create/projection']),
    expect: readsEveryRow(KEYLESS),
  },
  'generated temporary names': {
    intercept: refusing(/create_temp_table/, 'Invalid option: create_temp_table'),
    expect: readsEveryRow(KEYLESS),
  },
  'sorted pages': {
    intercept: ignoring('sort_order', ['/get/records']),
    expect: fails({ orderBy: { id: 'desc' }, limit: 5 }, /did not sort .* by id desc/),
  },
  'sorting by several columns': {
    intercept: ignoring('order_by', ['/get/records/bycolumn']),
    expect: fails({ orderBy: { odd: 'asc', id: 'asc' } }, /did not sort/, NUMBERS, numbers),
  },
  'copies of the first rows': {
    intercept: ignoring('order_by', ['/create/projection']),
    async expect(broken) {
      const { read } = await tableOn(broken);
      const rows = await read({ orderBy: { id: 'desc' }, limit: 30 }).collect();
      expect(rows).toHaveLength(30);
      expect(sortedIds(rows)).not.toEqual(range(30, ROWS - 30));
    },
  },
  'ordered strings': {
    intercept: refusing(/ (<|>=) '/, 'Strings cannot be compared'),
    expect: fails({}, /Strings cannot be compared/, {
      id: KEYLESS.id,
      name: { type: 'string', properties: KEY },
    }),
  },
});
