import { expect, onTestFinished, test } from 'vitest';
import { QUERIES } from '../../src/assumptions/queries.js';
import { connect, defineRecord, GPUdbUtil, sql } from '../../src/index.js';
import {
  failureOf,
  KEY,
  KEYED,
  makeTable,
  named,
  range,
  someRows,
  temporariesOn,
  useServer,
} from '../support/fixture.js';
import { errorReply, fieldsOf, httpProxy, okReply, stall } from '../support/http-proxy.js';
import { kyselyFor } from '../support/kysely.js';
import { findingOf, testBreaking } from './breaking.js';

const SQL = '/execute/sql';
const SMALL_PAGES = { maxGetRecordsSize: 10 };
const keysOf = (rows) => rows.map(({ id }) => ({ id }));

/** A table that was filled round the proxy, on a connection that leads through it. */
async function open({ server, settings }, rows = someRows(30), columns = KEYED) {
  const made = await makeTable(server, columns, rows);
  const db = connect(settings, { logger: { warn() {} } });
  onTestFinished(() => db.close());
  return { ...made, db, table: db.table(made.name, { as: 'number' }) };
}

const refusing =
  (endpoint, applies = Boolean) =>
  (call) =>
    call.endpoint === endpoint && applies(call.request) ? errorReply('Not here.') : undefined;
/** Has the server run another request than it got. `change` gives the fields that differ. */
const misreading = (endpoint, change) => (call) =>
  call.endpoint === endpoint
    ? call.forward({ ...call.request, ...change(call.request) })
    : undefined;
const ignoring = (endpoint, ...keys) =>
  misreading(endpoint, ({ options }) => ({
    options: Object.fromEntries(Object.entries(options).filter(([key]) => !keys.includes(key))),
  }));
const replying = (endpoint, change) => async (call) => {
  if (call.endpoint !== endpoint) return undefined;
  const fields = fieldsOf(endpoint, await call.forward());
  return okReply(endpoint, { ...fields, ...change(fields) });
};
const filteringBy = (change) =>
  misreading('/get/records', ({ options }) => ({
    options: { ...options, ...(options.expression && { expression: change(options.expression) }) },
  }));

/** Puts a proxy with this `intercept` before each worker. */
const atWorkers = (intercept) => ({
  server: { workers: 2 },
  async setUp({ server, proxy }) {
    const key = 'conf.worker_http_server_urls';
    await using db = connect(server.settings);
    const { property_map } = await db.call('/show/system/properties', {});
    const workers = await Promise.all(
      property_map[key]
        .split(';')
        .slice(1)
        .map((url) => httpProxy(url)),
    );
    for (const worker of workers) worker.intercept = intercept;
    proxy.intercept = replying('/show/system/properties', () => ({
      property_map: { ...property_map, [key]: ['', ...workers.map(({ url }) => url)].join(';') },
    }));
  },
});

const failsWith =
  (code, work, message = /./) =>
  async (broken) => {
    const error = await failureOf(work(await open(broken), broken));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  };
const selectAll = ({ db, name }, options?) => db.query(`SELECT * FROM ${name}`, options).collect();

testBreaking(QUERIES, {
  SQL: { intercept: refusing(SQL), expect: failsWith('SERVER_ERROR', (t) => selectAll(t)) },
  'query parameters': {
    intercept: ignoring(SQL, 'query_parameters'),
    expect: failsWith('SERVER_ERROR', ({ db }) => db.query(sql`SELECT ${1}`).first(), /parameter/i),
  },
  'bytes in SQL': {
    intercept: refusing(SQL, ({ statement }) => statement.includes("X'")),
    expect: failsWith('SERVER_ERROR', ({ db }) => db.query(sql`SELECT ${Buffer.of(1)}`).first()),
  },
  'column types in results': {
    intercept: replying(SQL, ({ response_schema_str }) => ({
      response_schema_str: response_schema_str.replace('column_datatypes', 'other'),
    })),
    expect: failsWith('PROTOCOL_ERROR', (t) => selectAll(t), /did not name the types/),
  },
  'pages of SQL results': {
    server: SMALL_PAGES,
    intercept: replying(SQL, () => ({ has_more_records: false })),
    async expect(broken) {
      await failsWith('PROTOCOL_ERROR', (t) => selectAll(t), /10 of the query's 30 rows/)(broken);
      broken.proxy.intercept = misreading(SQL, () => ({ offset: 0 }));
      await failsWith('TABLE_CHANGED', (t) => selectAll(t))(broken);
    },
  },
  'a steady order of SQL results': {
    server: SMALL_PAGES,
    intercept: misreading(SQL, ({ statement, offset }) => ({
      statement: `${statement} ORDER BY id ${offset > 0 ? 'DESC' : 'ASC'}`,
    })),
    expect: failsWith('TABLE_CHANGED', (t) => selectAll(t), /their order/),
  },
  'paging tables': {
    server: SMALL_PAGES,
    intercept: ignoring(SQL, 'paging_table'),
    async expect(broken) {
      const { db, name, update } = await open(broken, range(30, 10).map(named));
      const statement = `SELECT a.id FROM ${name} a JOIN ${name} b ON a.id = b.id ORDER BY a.name`;
      const query = db.query(statement, { snapshot: true });
      expect(await query.count()).toBe(30);
      // Two rows swap their places, in later pages than the first and far from their ends.
      const reading = query.map(({ id }) => id);
      const swapping = async () => {
        for await (const id of reading) {
          if (id !== 22n) continue;
          await update('id = 22', { name: 'row 37' });
          await update('id = 37', { name: 'row 22' });
        }
      };
      expect((await failureOf(swapping())).code).toBe('TABLE_CHANGED');
      expect(temporariesOn(broken.server)).toEqual([]);
    },
  },
  'lists of result tables': {
    server: SMALL_PAGES,
    intercept: (call) =>
      replying(SQL, ({ info }) => {
        const joined = /JOIN (\S+)/.exec(call.request.statement)?.[1].replaceAll('"', '');
        return { info: { ...info, result_table_list: joined ?? '' } };
      })(call),
    async expect(broken) {
      const { db, name, table } = await open(broken);
      await db.query(`SELECT a.id FROM ${name} a JOIN ${name} b ON a.id = b.id`).collect();
      expect(await table.exists()).toBe(true);
    },
  },
  'paging tables as tables': {
    server: SMALL_PAGES,
    intercept: (call) =>
      refusing('/get/records/bycolumn')(call) ??
      // The local server has no statement that both writes and gives rows.
      misreading(SQL, ({ statement }) => ({ statement: statement.replace('EXECUTE ', '') }))(call),
    async expect(broken) {
      const { db, name } = await open(broken);
      const write = db.query(`EXECUTE SELECT a.id FROM ${name} a JOIN ${name} b ON a.id = b.id`);
      await expect(write.collect()).rejects.toThrow('Not here.');
    },
  },
  'copies of SQL results': {
    server: SMALL_PAGES,
    intercept: refusing(SQL, ({ statement }) => statement.includes('CREATE')),
    expect: failsWith(
      'SERVER_ERROR',
      (t) => selectAll(t, { snapshot: true }),
      /store the snapshot/,
    ),
  },
  'lifetimes of SQL results': {
    server: SMALL_PAGES,
    intercept: ignoring(SQL, 'ttl', 'paging_table_ttl'),
    async expect(broken) {
      expect(await selectAll(await open(broken), { snapshot: true })).toHaveLength(30);
      expect(temporariesOn(broken.server)).toEqual([]);
    },
  },
  'statements in /admin/show/jobs': {
    intercept: refusing('/admin/show/jobs'),
    expect: failsWith(
      'ABORTED',
      (opened, { proxy }) => {
        const [stop, others] = [new AbortController(), proxy.intercept];
        proxy.intercept = (call) =>
          call.endpoint === SQL ? (stop.abort(), stall()) : others(call);
        return selectAll(opened, { signal: stop.signal });
      },
      /may still be running/,
    ),
  },
  'duplicate keys in SQL': {
    intercept: misreading(SQL, () => ({ options: { ignore_existing_pk: 'true' } })),
    async expect(broken) {
      const { db, name } = await open(broken);
      expect(await db.execute(`INSERT INTO ${name} VALUES (1, 'x')`)).toEqual({ affected: 0 });
    },
  },
  information_schema: {
    intercept: refusing(SQL, ({ statement }) => statement.includes('information_schema')),
    expect: failsWith('SERVER_ERROR', (_, { settings }) =>
      kyselyFor(settings).introspection.getTables(),
    ),
  },
  'counts of changed rows': {
    intercept: replying('/update/records', () => ({ count_updated: 0 })),
    async expect(broken) {
      const { table } = await open(broken);
      expect(await table.update({ id: 1 }, { name: 'x' })).toBe(0);
      expect(await table.count({ name: 'x' })).toBe(1);
    },
  },
  'filtered changes': {
    intercept: misreading('/delete/records', () => ({ expressions: ['1 = 1'] })),
    expect: async (broken) => expect(await (await open(broken)).table.delete({ id: 1 })).toBe(30),
  },
  'all-or-nothing changes': {
    async intercept({ endpoint, request, forward }) {
      if (endpoint !== SQL) return undefined;
      const reply = await forward();
      if (reply.status !== 200)
        await forward({ ...request, options: { ignore_existing_pk: 'true' } });
      return reply;
    },
    async expect(broken) {
      const { db, name, table } = await open(broken);
      const error = await failureOf(db.execute(`INSERT INTO ${name} VALUES (99, 'x'), (1, 'x')`));
      expect(error).toMatchObject({ mayHaveRun: false });
      expect(await table.count()).toBe(31);
    },
  },
  'constants in updates': {
    intercept: misreading('/update/records', () => ({
      options: { use_expressions_in_new_values_maps: 'true' },
    })),
    async expect(broken) {
      const { table } = await open(broken);
      await table.update({ id: 1 }, { name: "'x'" });
      expect(await table.get({ id: 1 })).toEqual({ id: 1, name: 'x' });
    },
  },
  'moving rows between partitions': {
    intercept: refusing('/update/records', ({ options }) => 'update_partition' in options),
    expect: failsWith('SERVER_ERROR', async ({ db }) => {
      const table = db.table(defineRecord('Part', { n: { type: 'int' } }), 'parts');
      await table.create({ partitionBy: { type: 'list', fields: ['n'] } });
      await table.update({ n: 1 }, { n: 2 });
    }),
  },
  delete_all_records: {
    intercept: (call) =>
      call.request?.options.delete_all_records &&
      okReply(call.endpoint, { count_deleted: 0, counts_deleted: [] }),
    async expect(broken) {
      const { table, rows } = await open(broken);
      expect([await table.delete({}, { all: true }), await rows()]).toEqual([30, []]);
    },
  },
  'exact constants in filters': {
    intercept: filteringBy((filter) => filter.replace(/\d{16,}/, (long) => String(Number(long)))),
    async expect(broken) {
      const id = 2n ** 53n + 1n;
      const { db, name } = await open(broken, [{ id }], { id: { type: 'long', properties: KEY } });
      expect(await db.table(name).read({ where: { id } }).collect()).toEqual([]);
    },
  },
  'nulls in filters': {
    intercept: filteringBy((filter) => filter.replace(/^grade <=/, 'NVL(grade, 0) <=')),
    async expect(broken) {
      const rows = [{ grade: null }];
      const { table } = await open(broken, rows, { grade: { type: 'int', nullable: true } });
      expect(await table.read({ where: { grade: { max: 1 } } }).collect()).toEqual(rows);
    },
  },
  'ranges in filters': {
    intercept: filteringBy((filter) => filter.replace(" >= '", " <= '")),
    async expect(broken) {
      const rows = [{ code: 'az' }];
      const { table } = await open(broken, rows, { code: { type: 'char2' } });
      expect(await table.read({ where: { code: { min: 'ba' } } }).collect()).toEqual(rows);
    },
  },
  'NaN and infinity in filters': {
    intercept: refusing('/get/records', ({ options }) => options.expression?.includes('IS_NAN')),
    async expect(broken) {
      const { table } = await open(broken, [{ value: NaN }], { value: { type: 'double' } });
      await expect(table.read({ where: { value: NaN } }).collect()).rejects.toThrow('Not here.');
    },
  },
  'long lists in filters': {
    setUp: () => ({ 'gpudb.multihead': false }),
    intercept: filteringBy((filter) => filter.replace(/, 20, .*\)/, ')')),
    async expect(broken) {
      const found = await (await open(broken)).table.getMany(keysOf(someRows(30)));
      expect(found.filter(Boolean)).toEqual(someRows(20));
    },
  },
  'plain backslashes in text': {
    intercept: filteringBy((filter) => filter.replaceAll('\\\\', '\\')),
    async expect(broken) {
      const { table } = await open(broken, [{ id: 1, name: 'a\\\\b' }]);
      expect(await table.read({ where: { name: 'a\\\\b' } }).collect()).toEqual([]);
    },
  },
  'type ids in pages': {
    intercept: replying('/get/records', () => ({ type_name: 'type_name' })),
    async expect(broken) {
      const { table, direct, name, insert } = await open(broken);
      expect(await table.get({ id: 1 })).toEqual(named(1));
      const Timed = defineRecord('Timed', { ...KEYED, id: { type: 'timestamp', properties: KEY } });
      await GPUdbUtil.createTable(direct, name, Timed, { replace: true });
      await insert([named(1)]);
      expect((await table.get({ id: 1 })).id).toEqual(new Date(1));
    },
  },
  'lookups at workers': {
    ...atWorkers(filteringBy(() => '1 = 1')),
    async expect(broken) {
      const { table } = await open(broken);
      expect(await table.get({ id: 99 })).toBeUndefined();
      for (const row of someRows(3)) expect(await table.get({ id: row.id })).toEqual(row);
    },
  },
  'lists of keys at workers': {
    ...atWorkers(filteringBy((filter) => filter.replace(/ in \((\d+).*/, ' = $1'))),
    async expect(broken) {
      const { table } = await open(broken);
      expect(await table.getMany(keysOf(someRows(31)))).toEqual([...someRows(30), undefined]);
    },
  },
  'complete answers from workers': {
    ...atWorkers(filteringBy(() => '1 = 0')),
    async expect(broken) {
      const { table, name } = await open(broken);
      expect(await table.get({ id: 1 })).toBeUndefined();
      await using head = connect({ ...broken.settings, 'gpudb.multihead': false });
      expect(await head.table(name, { as: 'number' }).get({ id: 1 })).toEqual(named(1));
    },
  },
  'sorting by distance': {
    intercept: misreading('/get/records/bycolumn', ({ options }) => ({
      options: { ...options, sort_by: 'id' },
    })),
    async expect(broken) {
      const rows = [0, 1].map((id) => ({ id, at: Float32Array.of(id) }));
      const { table } = await open(broken, rows, { id: KEYED.id, at: { type: 'vector(1)' } });
      await expect(table.nearest('at', [1], { limit: 2 })).rejects.toThrow('did not sort');
      expect(await table.nearest('at', [1], { limit: 1 })).toMatchObject([{ distance: 1 }]);
    },
  },
});

const sound = useServer({ workers: 2 });

test.each(Object.keys(QUERIES))('a sound server passes the probe of %s', async (name) => {
  expect(await findingOf(name, sound.settings)).toMatchObject({ status: 'ok' });
  expect(sound.stats().tables).toEqual([]);
});
