import { describe, expect, test } from 'vitest';
import { repeatedKeys } from '../../src/local/rows/batch.js';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { callBinary } from './raw-avro.js';
import { range, row, serve, serveTable } from './raw-http.js';

describe('insert', () => {
  test.each([2047, 2048, 2049])('stores exactly %i rows', async (count) => {
    const { db } = await serveTable(count);
    expect((await db.filter('t', '1 = 1')).count).toBe(count);
    expect(await db.ids('t')).toEqual(range(count));
  });

  test('is atomic, and cuts no read short, while others read and write', async () => {
    const { db } = await serveTable(5000);
    const sizes = await Promise.all(
      range(8).map(async (batch) => {
        const insert = db.insert(
          't',
          range(1000, 5000 + batch * 1000).map((id) => row(id)),
        );
        return (await Promise.all([db.ids('t'), insert]))[0].length;
      }),
    );
    expect(sizes.filter((size) => size < 5000 || size % 1000 !== 0)).toEqual([]);
    expect(await db.ids('t')).toEqual(range(13_000));
  });

  test.each([
    ['a key in the table', [row(5), row(1)], {}, 'Record 1: Primary Key already exists'],
    ['a key twice', [row(5), row(5)], {}, 'Primary Key already exists'],
    [
      'a key twice in an upsert',
      [row(5), row(5)],
      { update_on_existing_pk: 'true' },
      'Primary Key already exists',
    ],
    ['a bad value', [row(5), row(6, 'ééé')], {}, "'ééé' is not valid for column s (char4)"],
    ['a missing column', [row(5), { id: 6, n: 0 }], {}, 'column s is missing'],
  ])('rejects the whole batch for %s', async (_, rows, options, message) => {
    const { db } = await serveTable(2);
    await expect(db.insert('t', rows, options)).rejects.toThrow(message);
    expect(await db.ids('t')).toEqual([0, 1]);
  });

  test.each([
    [{ update_on_existing_pk: 'true' }, 1, 1, 'new'],
    [{ ignore_existing_pk: 'true' }, 1, 0, 'a'],
    [{ pk_conflict_predicate_higher: 'n' }, 1, 1, 'new'],
    [{ pk_conflict_predicate_lower: 'n' }, 1, 0, 'a'],
  ])('settles a collision with %o', async (options, count_inserted, count_updated, s) => {
    const { db } = await serveTable(1);
    const reply = await db.insert('t', [row(0, 'new', 9), row(1)], options);
    expect(reply).toMatchObject({ count_inserted, count_updated });
    expect(await db.rows('t')).toMatchObject([{ id: 0, s }, { id: 1 }]);
  });

  test.each([
    [{ return_individual_errors: 'true' }, [0]],
    [{ allow_partial_batch: 'true' }, [0, 1, 3]],
    [{ allow_partial_batch: 'true', dry_run: 'true' }, [0]],
  ])('reports bad records with %o', async (options, ids) => {
    const { db } = await serveTable(1);
    const reply = await db.insert(
      't',
      [row(0), row(1), row(2, 'toolong'), row(3), row(3)],
      options,
    );
    expect(reply).toMatchObject({
      count_inserted: ids.length - 1,
      info: { bad_record_indices: '0,2,4' },
    });
    expect(reply.info.error_2).toContain('char4');
    expect(await db.ids('t')).toEqual(ids);
  });

  test('carries on after a malformed binary record', async () => {
    const { db } = await serveTable(0);
    const list = ['0202', '04020261', '0602026100'].map((hex) => Buffer.from(hex, 'hex'));
    const options = { allow_partial_batch: 'true' };
    const reply = await callBinary(db, '/insert/records', {
      table_name: 't',
      list,
      list_str: [],
      list_encoding: 'binary',
      options,
    });
    expect(reply.info).toMatchObject({ bad_record_indices: '0,2' });
    expect(await db.ids('t')).toEqual([2]);
  });

  test('compares composite keys in their stored form', async () => {
    const { db } = await serve();
    await db.create('t', [
      ['id', 'int', 'primary_key'],
      ['day', 'date', 'primary_key'],
    ]);
    await db.insert('t', [
      { id: 1, day: '2020-01-02' },
      { id: 1, day: '2020-01-03' },
    ]);
    await expect(db.insert('t', [{ id: 1, day: '2020-1-2' }])).rejects.toThrow(
      'Primary Key already exists',
    );
  });

  test.each([
    ['int8', 128],
    ['int', 1.5],
    ['int', null],
    ['boolean', 2],
    ['long', 2 ** 63],
    ['ulong', '18446744073709551616'],
    ['float', 1e39],
    ['timestamp', 29_379_542_400_000],
    ['decimal(4,2)', '100.00'],
    ['date', '2021-02-29'],
    ['time', '24:00:00.000'],
    ['uuid', 'xyz'],
    ['json', '{'],
    ['array(int)', '[1.5]'],
    ['array(string)', '["a",b]'],
    ['vector(2)', 'abcd'],
  ])('refuses for %s the value %j', async (type, x) => {
    const { db } = await serve();
    await db.create('t', [['x', type]]);
    await expect(db.insert('t', [{ x }])).rejects.toThrow('column x');
  });

  test('truncates strings and generates values when asked to', async () => {
    const { db } = await serve();
    await db.create('t', [
      ['s', 'char4'],
      ['id', 'uuid', 'init_with_uuid'],
      ['at', 'timestamp', 'init_with_now'],
    ]);
    const before = Date.now();
    await db.insert('t', [{ s: 'aéé', id: '', at: -1e15 }], { truncate_strings: 'true' });
    const [stored] = await db.rows('t');
    expect(stored).toMatchObject({ s: 'aé', id: expect.stringMatching(/^[\da-f-]{36}$/) });
    expect(stored!.at).toBeGreaterThanOrEqual(before);
  });
});

describe('update', () => {
  test('sets constants, and inserts where nothing matches', async () => {
    const { db } = await serveTable(3);
    const reply = await db.update('t', { 'id < 2': { s: 'b', n: '7' }, 'id = 9': { s: 'c' } }, {}, [
      row(8),
      row(9),
    ]);
    expect(reply).toMatchObject({ counts_updated: [2, 0], counts_inserted: [0, 1] });
    expect(await db.rows('t')).toEqual([row(0, 'b', 7), row(1, 'b', 7), row(2), row(9)]);
  });

  test('evaluates expressions row by row', async () => {
    const { db } = await serveTable(3);
    await db.update(
      't',
      { 'id > 0': { n: 'id * 10', s: "CONCAT(s, 'x')" } },
      { use_expressions_in_new_values_maps: 'true' },
    );
    expect(await db.rows('t')).toEqual([row(0), row(1, 'ax', 10), row(2, 'ax', 20)]);
  });

  test('changes nothing if a later part fails', async () => {
    const { db } = await serveTable(2);
    await expect(db.update('t', { 'id = 0': { s: 'b' }, 'id = 1': { n: null } })).rejects.toThrow(
      'column n',
    );
    expect(await db.rows('t')).toEqual([row(0), row(1)]);
  });

  test('guards the primary key', async () => {
    const { db } = await serveTable(2);
    const collide = { 'id = 0': { id: '1' } };
    await expect(db.update('t', { 'id < 1': { id: '5' } })).rejects.toThrow('bypass_safety_checks');
    await expect(db.update('t', collide)).rejects.toThrow('Primary Key already exists');
    await db.update('t', collide, { ignore_existing_pk: 'true' });
    expect(await db.rows('t')).toEqual([row(0), row(1)]);
    await db.update('t', collide, { update_on_existing_pk: 'true' });
    expect(await db.rows('t')).toEqual([row(1, 'a', 0)]);
  });
});

describe('delete', () => {
  test('counts each expression, within the global one', async () => {
    const { db } = await serveTable(6);
    const reply = await db.delete('t', ['n = 0', 'id < 4'], { global_expression: 'id > 0' });
    expect(reply).toMatchObject({ count_deleted: 3, counts_deleted: [1, 2] });
    expect(await db.ids('t')).toEqual([0, 4, 5]);
  });

  test('takes a record id or everything, but needs to be told which', async () => {
    const { db } = await serveTable(2);
    const { record_ids } = await db.insert('t', [row(2), row(3)], { return_record_ids: 'true' });
    await db.delete('t', [], { record_id: record_ids[0]! });
    expect(await db.ids('t')).toEqual([0, 1, 3]);
    await expect(db.delete('t', [])).rejects.toThrow('exactly one of');
    await db.delete('t', [], { delete_all_records: 'true' });
    await db.insert('t', [row(1)]);
    expect(await db.ids('t')).toEqual([1]);
  });
});

test('a bytes key is compared by its bytes within a batch', () => {
  const columns = columnsOf(
    defineRecord('T', { k: { type: 'bytes', properties: ['primary_key'] } }),
  );
  const rows = [0xff, 0xfe, 0xff].map((byte) => [Buffer.of(byte)]);
  expect(repeatedKeys(columns, rows)).toEqual(new Set([2]));
});
