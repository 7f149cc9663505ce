import { describe, expect, test } from 'vitest';
import { ALL, columnsOf, type Options, type RawClient, serve, serveTable } from './raw-http.js';

describe('filters by list and by range', () => {
  const byList = (db: RawClient, column_values_map: object, options?: Options, view_name = '') =>
    db.call('/filter/bylist', { table_name: 't', view_name, column_values_map }, options);
  const byRange = (db: RawClient, column_name: string, lower_bound: number, upper_bound: number) =>
    db.call('/filter/byrange', {
      table_name: 't',
      view_name: 'v',
      column_name,
      lower_bound,
      upper_bound,
    });

  test('a list keeps its values, or all the others', async () => {
    const { db } = await serveTable(6);
    const reply = await byList(db, { id: ['1', '4', '99'] }, {}, 'v');
    expect(reply).toEqual({ count: 2, info: { qualified_view_name: 'ki_home.v' } });
    expect(await db.ids('v')).toEqual([1, 4]);
    await byList(db, { n: ['0', '1'] }, { filter_mode: 'not_in_list' }, 'rest');
    expect(await db.ids('rest')).toEqual([2, 5]);
    expect((await byList(db, { id: [] })).count).toBe(0);
  });

  test('the lists of several columns pair up by position', async () => {
    const { db } = await serveTable(6);
    await byList(db, { id: ['1', '2', '3'], n: ['1', '0', '0'] }, {}, 'v');
    expect(await db.ids('v')).toEqual([1, 3]);
  });

  test.each([
    ['float', 1.1, '1.1'],
    ['decimal', '2.5', '2.50'],
    ['boolean', 1, 'true'],
    ['date', '2024-02-29', '2024-02-29'],
    ['timestamp', 86_400_000, '86400000'],
    ['char8', "it's", "it's"],
  ])('a listed text is read as a value of a %s column', async (type, value, text) => {
    const { db } = await serve();
    await db.create('t', [['v', type, 'nullable']]);
    await db.insert('t', [{ v: value }, { v: null }]);
    expect((await byList(db, { v: [text] })).count).toBe(1);
  });

  test('a range includes both bounds', async () => {
    const { db } = await serveTable(9);
    expect((await byRange(db, 'id', 2, 4)).count).toBe(3);
    expect(await db.ids('v')).toEqual([2, 3, 4]);
  });

  test('a bad column or value is named', async () => {
    const { db } = await serveTable(1);
    await expect(byList(db, { id: ['1 or 1'] })).rejects.toThrow('is not valid for column id');
    await expect(byList(db, { gone: ['1'] })).rejects.toThrow('gone');
    await expect(byList(db, {})).rejects.toThrow('must name a column');
    await expect(byRange(db, 's', 0, 1)).rejects.toThrow('Column s (char4) is not numeric');
  });
});

describe('statistics', () => {
  const statsOf = async (db: RawClient, column_name: string, stats: string, options?: Options) =>
    (await db.call('/aggregate/statistics', { table_name: 't', column_name, stats }, options))
      .stats;

  test('each has its textbook value', async () => {
    const { db } = await serveTable(5);
    const expected = {
      count: 5,
      sum: 10,
      min: 0,
      max: 4,
      mean: 2,
      variance: 2.5,
      stdv: Math.sqrt(2.5),
      skew: 0,
      kurtosis: 1.7,
      weighted_average: 9 / 4,
      cardinality: 5,
      'percentile(75,150)': 3,
      'percentile_rank(2)': 50,
    };
    const names = Object.keys(expected).join();
    expect(await statsOf(db, 'id', names, { weight_column_name: 'n' })).toEqual(expected);
    expect(await statsOf(db, 's', 'count, cardinality')).toEqual({ count: 5, cardinality: 1 });
  });

  test('additional columns add their values', async () => {
    const { db } = await serve();
    await db.create('t', [
      ['a', 'int'],
      ['b', 'int'],
    ]);
    const more = { additional_column_names: 'b' };
    expect(await statsOf(db, 'a', 'count,sum,mean', more)).toEqual({
      count: 0,
      sum: 0,
      mean: 'NaN',
    });
    await db.insert('t', [{ a: 1, b: 5 }]);
    expect(await statsOf(db, 'a', 'count,mean', more)).toEqual({ count: 2, mean: 3 });
  });

  test.each([
    ['id', 'mode', "'mode' not a valid parameter"],
    ['id', 'percentile(101)', 'from 0 to 100'],
    ['id', 'weighted_average', 'weight_column_name'],
    ['s', 'sum', 'is not numeric'],
  ])('%s has no %s', async (column, stats, message) => {
    const { db } = await serveTable(1);
    await expect(statsOf(db, column, stats)).rejects.toThrow(message);
  });
});

test('a histogram includes the start of each bin, and the end of the last', async () => {
  const { db } = await serveTable(10);
  const histogram = (start: number, end: number, interval: number, options?: Options) =>
    db.call(
      '/aggregate/histogram',
      { table_name: 't', column_name: 'id', start, end, interval },
      options,
    );
  expect(await histogram(1, 7, 3)).toEqual({ counts: [3, 4], start: 1, end: 7, info: {} });
  expect((await histogram(8, 13, 2)).counts).toEqual([2, 0, 0]);
  expect((await histogram(0, 2.1, 0.3)).counts).toHaveLength(7);
  expect((await histogram(0, 4, 2, { value_column: 'n' })).counts).toEqual([1, 3]);
  await expect(histogram(0, 10_001, 1)).rejects.toThrow('at most 10000 bins');
  await expect(histogram(0, 1, 0)).rejects.toThrow('interval above 0');
});

test('unique values come sorted, filtered and in pages', async () => {
  const { db } = await serveTable(9);
  const unique = (options?: Options, page = {}) =>
    db.call('/aggregate/unique', { table_name: 't', column_name: 'n', ...ALL, ...page }, options);
  expect(columnsOf(await unique())).toMatchObject({ column_1: [0, 1, 2], column_headers: ['n'] });
  expect(columnsOf(await unique({ expression: 'id < 2' })).column_1).toEqual([0, 1]);
  const page = await unique({ sort_order: 'descending' }, { limit: 2 });
  expect([columnsOf(page).column_1, page.has_more_records]).toEqual([[2, 1], true]);
  await unique({ result_table: 'kept' });
  expect(await db.rows('kept', { sort_by: 'n' })).toEqual([{ n: 0 }, { n: 1 }, { n: 2 }]);
});

describe('the result table of a grouping', () => {
  const store = (db: RawClient, column_names: string[], options: Options) =>
    db.call('/aggregate/groupby', { table_name: 't', column_names, ...ALL }, options);

  test('holds every group, however small a page is, and the reply holds none', async () => {
    const { db } = await serveTable(7, { maxGetRecordsSize: 2 });
    const reply = await store(db, ['n', 'count(*) as size'], { result_table: 'sizes' });
    expect(columnsOf(reply).column_1).toEqual([]);
    expect(reply.info).toEqual({ qualified_result_table_name: 'ki_home.sizes' });
    expect(await db.rows('sizes', { expression: 'size > 2' })).toEqual([{ n: 0, size: 3 }]);
    expect(await db.call('/show/table', { table_name: 'sizes' })).toMatchObject({
      table_descriptions: [['RESULT_TABLE', 'REPLICATED']],
    });
  });

  test('can persist, and keeps the key that it is grouped by', async () => {
    const { db } = await serveTable(2);
    const options = {
      result_table: 'r',
      result_table_persist: 'true',
      result_table_generate_pk: 'true',
    };
    await store(db, ['id', 'max(n) as top'], options);
    expect(await db.call('/show/table', { table_name: 'r' })).toMatchObject({
      table_descriptions: [[]],
      properties: [{ id: ['data', 'primary_key', 'shard_key'] }],
    });
  });

  test('needs aliases and limited strings', async () => {
    const { db, server } = await serveTable(2);
    const into = { result_table: 'r' };
    await expect(store(db, ['n', 'count(*)'], into)).rejects.toThrow('needs an alias');
    await expect(store(db, ['string(n) as v'], into)).rejects.toThrow('unrestricted-length');
    expect(server.stats().tables).toEqual(['ki_home.t']);
  });
});

test('a projection can be ordered only by its own columns', async () => {
  const { db } = await serveTable(3);
  const message = 'is not among the columns of the projection';
  await expect(db.copy('t', ['n'], { order_by: 'id' })).rejects.toThrow(message);
  await expect(db.copy('t', ['id as k'], { order_by: 'id' })).rejects.toThrow(message);
  const last = await db.copy('t', ['id as k'], { order_by: 'k desc', limit: '1' });
  expect(await db.rows(last, {})).toEqual([{ k: 2 }]);
});
