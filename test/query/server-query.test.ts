import avro from 'avsc';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { asSubquery, kindOf, sortTermsOf } from '../../src/query/sql-text.js';
import { GPUdbReader } from '../../src/index.js';
import { EVERY_COLUMN, rowsOf } from '../support/arbitraries.js';
import {
  failureOf,
  KEYED,
  makeTable,
  ownServer,
  range,
  someRows,
  sortedIds,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply, httpProxy, okReply } from '../support/http-proxy.js';
import { manualTimeout } from '../support/manual-timeout.js';

const server = useServer({ maxGetRecordsSize: 40 });
const SELECT = 'SELECT id FROM t';
const JOIN = 'SELECT id FROM t JOIN u USING (id)';
const QUICK = { 'gpudb.read.size': 10 };
const idsOf = async (rows) => (await rows.collect()).map(({ id }) => id);

const avroTypes = new Map();

/** A page of numbers, with the same values under every header. */
function resultOf(all, { offset, limit }, { cap, headers }) {
  const values = all.slice(offset, offset + (limit < 0 ? cap : Math.min(limit, cap)));
  const record = {
    ...Object.fromEntries(headers.map((_, at) => [`column_${at + 1}`, values])),
    column_headers: headers,
    column_datatypes: headers.map(() => 'int'),
  };
  const fields = Object.keys(record).map((name) => ({
    name,
    type: { type: 'array', items: /\d/.test(name) ? 'int' : 'string' },
  }));
  const schema = { type: 'record', name: 'generic_response', fields };
  if (!avroTypes.has(fields.length)) avroTypes.set(fields.length, avro.Type.forSchema(schema));
  return {
    response_schema_str: JSON.stringify(schema),
    binary_encoded_response: avroTypes.get(fields.length).toBuffer(record),
    json_encoded_response: '',
    total_number_of_records: all.length,
    has_more_records: offset + values.length < all.length,
  };
}

/**
 * SQL as real servers page it: any statement gives `model.ids`, only a join gets a paging table,
 * and one that is gone is made anew without a word. `model.before` may disturb a request, and
 * `model.after` may replace its reply.
 */
async function modelServer(ids, { cap = 20, headers = ['id'], settings = {} } = {}) {
  const proxy = await httpProxy(server.url);
  const model = { ids, stored: new Map(), dropped: [], runs: 0, info: {} };
  const execute = (request) => {
    const { statement, options } = request;
    const [, verb, copy] = /^(CREATE|SELECT).* (gpudb_connector_\w+)/.exec(statement) ?? [];
    const reply = (all, paging_table = '', names = headers) =>
      okReply('/execute/sql', {
        ...resultOf(all, request, { cap, headers: names }),
        count_affected: 0,
        paging_table,
        info: paging_table ? { result_table_list: 'sys_sql_temp.a, sys_sql_temp.b' } : model.info,
      });
    if (verb === 'SELECT') {
      return model.stored.has(copy)
        ? reply(
            model.stored.get(copy),
            '',
            headers.map((_, at) => `EXPR_${at}`),
          )
        : errorReply(`SqlEngine: Object '${copy}' not found (S/SDc:1513)`);
    }
    const name = copy ?? options.paging_table ?? `sys_sql_temp.paging_${model.runs}`;
    if (!model.stored.has(name)) {
      model.runs++;
      if (!copy && !statement.includes('JOIN')) return reply(model.ids);
      model.stored.set(name, [...model.ids]);
    }
    return copy ? reply([], '', ['dummy']) : reply(model.stored.get(name), name);
  };
  proxy.intercept = (call) => {
    const { endpoint, request } = call;
    if (endpoint === '/execute/sql') {
      request.statement = request.statement.replace(/^\/\* gpudb-connector \w+ \*\/ /, '');
      const reply = model.before?.(call) ?? execute(request);
      return model.after?.(call) ?? reply;
    }
    if (endpoint === '/get/records/bycolumn') {
      const page = resultOf(model.stored.get(request.table_name), request, { cap, headers });
      return okReply(endpoint, { ...page, table_name: request.table_name });
    }
    if (endpoint !== '/clear/table') return undefined;
    model.stored.delete(request.table_name);
    model.dropped.push(request.table_name);
    return okReply(endpoint, { table_name: request.table_name });
  };
  const reader = new GPUdbReader({ ...QUICK, ...settings, 'gpudb.url': proxy.url });
  const sent = () => proxy.callsTo('/execute/sql').map(({ request }) => request);
  return Object.assign(model, { sent, query: (sql, options?) => reader.query(sql, options) });
}

/** Has `change` happen just before the `nth` SQL request. */
function beforeRequest(model, nth, change) {
  model.before = (call) => void (call.nth === nth && change());
}

describe('on the local server', () => {
  test('a result of many pages comes whole and in its order', async () => {
    const { name, settings } = await makeTable(server, KEYED, someRows(100));
    const reader = new GPUdbReader(settings);
    expect(sortedIds(await reader.query(`SELECT * FROM ${name}`).collect())).toEqual(range(100));
    const sorted = await idsOf(reader.query(`SELECT * FROM ${name} ORDER BY id DESC`));
    expect(sorted.map(Number)).toEqual(range(100).reverse());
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

  test('an old server, a missing table and bad options give clear errors', async () => {
    const old = await ownServer({ version: '6.2.0.0' });
    await expect(new GPUdbReader(old.settings).query('SELECT 1').count()).rejects.toThrow(
      /7.0 or later is needed for SQL/,
    );
    const reader = new GPUdbReader(server.settings);
    await expect(reader.query('SELECT * FROM no.where').count()).rejects.toMatchObject({
      code: 'TABLE_NOT_FOUND',
    });
    expect(() => reader.query(SELECT, { snapshot: 'yes' })).toThrow(/true or false/);
    expect(() => reader.query('DELETE FROM t', { snapshot: true })).toThrow(/needs one SELECT/);
  });
});

describe('without a paging table', () => {
  test('later pages are the largest, overlap, and repeat the statement as it is', async () => {
    const model = await modelServer(range(50));
    model.info = { result_table_list: 'users.own' };
    const sql = `/* KI_HINT_NO_COST_BASED_OPTIMIZATION */ ${SELECT} ORDER BY id`;
    expect(await idsOf(model.query(sql))).toEqual(range(50));
    expect(model.sent().map(({ statement, offset, limit }) => [statement, offset, limit])).toEqual([
      [sql, 0, 10],
      [sql, 8, -9999],
      [sql, 25, -9999],
      [sql, 42, -9999],
      // The model's table cannot be found and so not watched, which costs a second reading.
      [sql, 0, 10],
      [sql, 8, 20],
      [sql, 25, 20],
      [sql, 42, 8],
    ]);
    expect(model.dropped).toEqual([]);
  });

  test.each([1, 2, 3, 20])('identical rows all arrive under a cap of %i', async (cap) => {
    const ids = [...Array(25).fill(7), 1, 2, ...Array(25).fill(3)];
    expect(await idsOf((await modelServer(ids, { cap })).query(SELECT))).toEqual(ids);
  });

  const shift = (ids) => [...ids.slice(1), 99];
  test.each([
    ['an insert', range(50), 20, (ids) => [...ids, 99]],
    ['a delete and an insert', range(50), 20, shift],
    ['a shift under a cap of 1', range(5), 1, shift],
    ['a shift among identical rows', [1, 2, ...Array(48).fill(7)], 20, shift],
    ['ties reordered around the last row', range(50), 20, (ids) => ids.with(8, 10).with(10, 8)],
  ])('%s is noticed', async (_, ids, cap, change) => {
    const model = await modelServer(ids, { cap });
    beforeRequest(model, 2, () => (model.ids = change(ids)));
    const error = await failureOf(model.query(SELECT).count());
    expect(error).toMatchObject({
      code: 'TABLE_CHANGED',
      message: expect.stringContaining('snapshot: true'),
    });
  });

  test('a consumer may change the rows that it gets', async () => {
    const rows = (await modelServer(range(50))).query(SELECT);
    expect(await rows.map((row) => row.id++).collect()).toEqual(range(50));
  });
});

describe('a stored result', () => {
  describe.each([
    ['a paging table', JOIN, {}, 2],
    ['a snapshot', SELECT, { snapshot: true }, 4],
  ])('%s', (_, sql, options, secondPage) => {
    test('ignores writes, and is dropped on every exit', async () => {
      const model = await modelServer(range(50));
      const rows = model.query(sql, options);
      expect(await rows.take(3)).toHaveLength(3);
      await expect(rows.map(() => expect.fail('mine')).count()).rejects.toThrow('mine');
      const stop = new AbortController();
      const stopped = model.query(sql, { ...options, signal: stop.signal });
      await expect(stopped.map(() => stop.abort()).count()).rejects.toMatchObject({
        code: 'ABORTED',
      });
      expect(await idsOf(rows.map((row) => ((model.ids = []), row)))).toEqual(range(50));
      expect(model.stored.size).toBe(0);
    });

    test('that is lost while the table changes is an error', async () => {
      const model = await modelServer(range(50));
      beforeRequest(model, secondPage, () => (model.stored.clear(), model.ids.reverse()));
      expect((await failureOf(model.query(sql, options).count())).code).toBe('TABLE_CHANGED');
    });
  });

  test('a paging table serves as the snapshot, and the tables listed with it go too', async () => {
    const model = await modelServer(range(50));
    expect(await idsOf(model.query(JOIN, { snapshot: true }))).toEqual(range(50));
    expect(model.runs).toBe(1);
    expect(model.dropped.sort()).toEqual(
      ['a', 'b', 'paging_0'].map((name) => `sys_sql_temp.${name}`),
    );
  });

  test('a paging table is not trusted after its lifetime', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const rows = (await modelServer(range(50))).query(JOIN);
    const idle = () => vi.setSystemTime(Date.now() + 21 * 60_000);
    await expect(rows.map(idle).count()).rejects.toThrow(/expired/);
  });

  test('a snapshot of one page stores nothing', async () => {
    const model = await modelServer(range(5));
    expect(await idsOf(model.query(SELECT, { snapshot: true }))).toEqual(range(5));
    expect(model.sent()).toHaveLength(1);
  });

  test('a snapshot has a lifetime, and keeps the order and the headers', async () => {
    const model = await modelServer(range(15), { headers: ['n', 'Id', 'n'] });
    const sql = 'SELECT a.n, Id, b.n FROM t ORDER BY ID DESC NULLS FIRST, 3 LIMIT 15';
    const rows = await model.query(sql, { snapshot: true }).collect();
    expect(rows).toEqual(range(15).map((n) => ({ n, Id: n, n_2: n })));
    const [copy] = model.dropped;
    expect(model.sent().slice(1, 3)).toMatchObject([
      {
        statement: `CREATE TEMP TABLE ${copy} AS /* KI_HINT_REPL_NONE */ (\n${sql}\n)`,
        options: { ttl: '20' },
      },
      { statement: `SELECT * FROM ${copy} ORDER BY 2 desc nulls first, 3` },
    ]);
  });

  test('a snapshot that cannot be sorted or stored says why', async () => {
    const model = await modelServer(range(50));
    const count = (sql) => model.query(sql, { snapshot: true }).count();
    await expect(count(`${SELECT} ORDER BY id, other`)).rejects.toThrow(/Select term 2/);
    model.before = ({ request }) =>
      request.statement.startsWith('CREATE') ? errorReply('Access denied') : undefined;
    await expect(count(SELECT)).rejects.toThrow(/permission to create a table.*Access denied/);
  });
});

describe('what is not sent again', () => {
  test.each([
    ['a write whose reply is lost', 'INSERT INTO t VALUES (1)', () => 'reset'],
    ['a write behind WITH', 'WITH a AS (SELECT 1) DELETE FROM t', () => 'reset'],
    ['a query that timed out', SELECT, (timeout) => timeout.stall()],
    ['a query that a gateway gave up on', SELECT, () => ({ status: 504, body: Buffer.alloc(0) })],
  ])('%s', async (_, sql, after) => {
    const timeout = manualTimeout();
    const model = await modelServer([], { settings: { 'gpudb.timeout.ms': timeout.ms } });
    model.after = () => after(timeout);
    const { mayHaveRun, message } = await failureOf(model.query(sql).count());
    expect([mayHaveRun, model.runs]).toEqual([true, 1]);
    expect(message.includes('may still be running')).toBe(sql === SELECT);
  });

  test('a write with a long result is paged only from its paging table', async () => {
    const model = await modelServer(range(50));
    expect(await idsOf(model.query("EXECUTE FUNCTION f('JOIN')"))).toEqual(range(50));
    await expect(model.query('EXECUTE FUNCTION f()').count()).rejects.toThrow(/has run/);
    expect(model.sent()).toHaveLength(2);
  });
});

test('repeated headers are numbered, around the names that are taken', async () => {
  const model = await modelServer([1], { headers: ['id', 'id', 'id_2', 'id', 'id_2'] });
  expect(Object.keys(await model.query(SELECT).first())).toEqual([
    'id',
    'id_3',
    'id_2',
    'id_4',
    'id_2_2',
  ]);
});

test.each([
  ['a query that reruns', SELECT, {}],
  ['a paging table', JOIN, {}],
  ['a snapshot', SELECT, { snapshot: true }],
])(
  '%s gives each lasting row once, or an error, whatever befalls it',
  async (_, sql, options) => {
    const faults = ['insert', 'delete', 'replace', 'reorder', 'expire', 'lose reply'];
    const step = fc.record({
      fault: fc.constantFrom(...faults, ...Array(24).fill('none')),
      at: fc.nat(59),
    });
    const plans = fc.sample(fc.array(fc.noBias(step), { minLength: 9, maxLength: 9 }), {
      seed: 11,
      numRuns: 50,
    });
    const outcomes = new Set();
    for (const [run, plan] of plans.entries()) {
      const model = await modelServer(range(60), { cap: [2, 7, 20][run % 3] });
      model.before = ({ nth }) => {
        const { fault, at } = plan[nth - 1] ?? {};
        if (fault === 'delete' || fault === 'replace') model.ids.splice(at, 1);
        if (fault === 'insert' || fault === 'replace')
          model.ids.splice((at * 7) % 60, 0, 100 + nth);
        if (fault === 'reorder') model.ids.push(...model.ids.splice(0, at));
        if (fault === 'expire') model.stored.clear();
      };
      model.after = ({ nth }) => (plan[nth - 1]?.fault === 'lose reply' ? 'reset' : undefined);
      const outcome = await idsOf(model.query(sql, options)).catch((error) => error.code);
      outcomes.add(Array.isArray(outcome) ? 'rows' : outcome);
      if (!Array.isArray(outcome)) continue;
      expect(new Set(outcome).size).toBe(outcome.length);
      expect(outcome).toEqual(expect.arrayContaining(model.ids.filter((id) => id < 60)));
    }
    expect(outcomes).toEqual(new Set(['rows', 'TABLE_CHANGED']));
  },
  60_000,
);

describe("a statement's text", () => {
  test.each([
    ['-- note\n/* KI_HINT_X */ (select 1);', 'query'],
    [
      'WITH a AS (SELECT truncate(x, 1), t.merge, \'delete;\', "update" FROM t) SELECT * FROM a',
      'query',
    ],
    ['SHOW CREATE TABLE t', 'report'],
    ['EXPLAIN SELECT 1', 'report'],
    ['EXPLAIN ANALYZE DELETE FROM t', 'write'],
    ['WITH a AS (SELECT 1) INSERT INTO t SELECT * FROM a', 'write'],
    ['/* SELECT */ UPDATE t SET a = 1', 'write'],
    ['SELECT * INTO u FROM t', 'write'],
    ['SELECT 1; DROP TABLE t', 'write'],
  ])('%s is a %s', (sql, kind) => expect(kindOf(sql)).toBe(kind));

  test.each([
    ["SELECT rank() OVER (ORDER BY a), 'order by b' FROM (SELECT * FROM t ORDER BY c)", []],
    ['(SELECT a FROM t) UNION (SELECT a FROM u ORDER BY a)', []],
    ['((SELECT * FROM t ORDER BY "A ""b" DESC, 2 LIMIT 1, 5));', ['a "b', 2]],
    ['WITH w AS (SELECT 1 ORDER BY 1) (SELECT * FROM w ORDER /* x */ BY a)', ['a']],
    [
      'SELECT * FROM t ORDER BY f(a, b), t.a, -a, b FETCH FIRST 1 ROW ONLY',
      [undefined, undefined, undefined, 'b'],
    ],
  ])('%s is sorted by %j', (sql, columns) => {
    expect(sortTermsOf(sql).map(({ column }) => column)).toEqual(columns);
  });

  test('a subquery loses only its closing semicolon', () => {
    expect(asSubquery("SELECT ';' /*+ a; */; -- b")).toBe("(\nSELECT ';' /*+ a; */ -- b\n)");
  });
});
