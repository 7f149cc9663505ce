import { describe, expect, test } from 'vitest';
import { type Envelope, type Options, type RawClient, row, serve, serveTable } from './raw-http.js';

describe('/insert/records/json', () => {
  async function load(db: RawClient, table_name: string, records: unknown, options?: Options) {
    const query = new URLSearchParams({ table_name, ...options }).toString();
    const body = typeof records === 'string' ? records : JSON.stringify(records);
    const response = await db.post(`/insert/records/json?${query}`, body, {
      'content-type': 'text/plain',
    });
    return (await response.json()) as Envelope & { data: Record<string, unknown> };
  }

  test('makes a table whose columns fit the records', async () => {
    const { db } = await serve();
    const records = `[
      {"id": 1, "big": 9007199254740993, "word": "abc", "day": "2024-01-31", "ok": true},
      {"id": 2, "big": 5, "word": "d", "day": null, "ok": false, "doc": {"a": [1.50, "2"]}}]`;
    const { data } = await load(db, 'made', records);
    expect(data).toMatchObject({ table_name: 'ki_home.made', count_inserted: 2, count_skipped: 0 });
    expect(Object.entries(data.type_properties as object)).toEqual([
      ['big', ['data']],
      ['day', ['date', 'data', 'nullable']],
      ['doc', ['json', 'data', 'nullable']],
      ['id', ['data']],
      ['ok', ['boolean', 'data']],
      ['word', ['char16', 'data']],
    ]);
    expect(await db.ids('made', 'big = 9007199254740993')).toEqual([1]);
    expect((await db.rows('made'))[1]).toMatchObject({ day: null, doc: '{"a":[1.50,"2"]}', ok: 0 });
  });

  test('converts the values of one object to the columns of a table', async () => {
    const { db } = await serve();
    await db.create('t', [
      ['id', 'int'],
      ['at', 'timestamp'],
      ['price', 'decimal'],
      ['note', 'string', 'nullable'],
    ]);
    await load(db, 't', '{"id": "7", "at": "1970-01-02T00:00:00Z", "price": 922337203685477.5807}');
    expect(await db.rows('t')).toEqual([
      { id: 7, at: 86_400_000, price: '922337203685477.5807', note: null },
    ]);
  });

  test('a bad record fails the request, unless bad records are to be skipped', async () => {
    const { db } = await serveTable(0);
    const records = [row(1), { ...row(2), id: 'five' }];
    expect(await load(db, 't', records)).toEqual({
      status: 'ERROR',
      data_type: 'insert_records_from_payload_response',
      message: "Record 1: Cannot convert string 'five' to long",
    });
    expect(await db.ids('t')).toEqual([]);
    const { data } = await load(db, 't', records, { error_handling: 'ignore_bad_records' });
    expect(data).toMatchObject({ count_inserted: 1, count_skipped: 1 });
  });

  test('obeys the primary key, and can truncate first', async () => {
    const { db } = await serveTable(2);
    expect((await load(db, 't', row(1, 'b'))).message).toContain('Primary Key already exists');
    const { data } = await load(db, 't', row(1, 'b'), { update_on_existing_pk: 'true' });
    expect(data).toMatchObject({ count_inserted: 0, count_updated: 1 });
    await load(db, 't', row(1, 'c'), { truncate_table: 'true' });
    expect(await db.rows('t')).toEqual([row(1, 'c')]);
  });

  test('columns_to_load picks and orders the columns of a new table', async () => {
    const { db } = await serve();
    await load(db, 'made', row(1), { columns_to_load: 's,id' });
    expect(Object.keys((await db.rows('made'))[0]!)).toEqual(['s', 'id']);
  });

  test.each([
    ['{"a": 01}', 'not valid JSON'],
    ['[{"a": 1}, 2]', 'Record 1 is not a JSON object'],
    ['[]', 'no field'],
    [`{"a": ${'['.repeat(100)}${']'.repeat(100)}}`, 'deeper than 100 levels'],
    ['{"a b": 1}', 'not a valid column name'],
  ])('%s makes no table', async (body, message) => {
    const { db, server } = await serve();
    expect((await load(db, 'made', body)).message).toContain(message);
    expect(server.stats().tables).toEqual([]);
  });
});

describe('/insert/records/random', () => {
  const fill = (db: RawClient, table_name: string, count: number, options: object = {}) =>
    db.call('/insert/records/random', { table_name, count }, options as Options);

  test('a seed repeats the values of every plain type', async () => {
    const { db } = await serve();
    const types =
      'boolean int8 int long ulong float decimal timestamp date time datetime char4 string uuid ipv4';
    const columns = [['id', 'double'], ...types.split(' ').map((type) => [`a_${type}`, type])];
    for (const name of ['a', 'b']) {
      await db.create(name, columns);
      expect((await fill(db, name, 50, { seed: { value: 3 } })).count).toBe(50);
    }
    expect(await db.rows('a')).toEqual(await db.rows('b'));
    expect(new Set(await db.ids('a')).size).toBe(50);
  });

  test('the options bound and space the values', async () => {
    const { db } = await serveTable(0);
    await fill(db, 't', 4, {
      id: { min: 10, interval: 5 },
      n: { min: 1, max: 2 },
      s: { cardinality: 1 },
    });
    expect(await db.ids('t', 'n in (1, 2)')).toEqual([10, 15, 20, 25]);
    expect((await db.groups('t', ['s'])).column_1).toHaveLength(1);
    await expect(fill(db, 't', 1, { n: { min: 2, max: 1 } })).rejects.toThrow(
      'column n allow no value',
    );
    await expect(fill(db, 't', 1, { gone: {} })).rejects.toThrow('gone');
  });
});
