import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { columnsOf } from './raw-http.js';
import { session, STOCK } from './raw-sql.js';

describe('CREATE TABLE', () => {
  test('answers with a count, an empty result and its warnings', async () => {
    const { execute } = await session();
    const reply = await execute('CREATE TABLE t (a VARCHAR(10))');
    expect(reply).toMatchObject({ count_affected: 1, total_number_of_records: -1 });
    expect(columnsOf(reply)).toMatchObject({ column_1: [], column_headers: ['dummy'] });
    expect(reply.info).toMatchObject({
      'X-Kinetica-Group': 'DDL',
      WARNING_0: 'Unsupported string size: 10.  Using char16.',
    });
  });

  test('describes each type as GPUdb spells it', async () => {
    const types = {
      'INT(SHARD_KEY)': 'INTEGER (shard_key)',
      BYTE: 'TINYINT',
      'UNSIGNED LONG': 'UNSIGNED BIGINT',
      FLOAT: 'REAL',
      DECIMAL: 'DECIMAL (28, 0)',
      'NUMERIC(18, 4)': 'DECIMAL (18, 4)',
      'CHAR(30, DICT)': 'VARCHAR (32, dict)',
      'TEXT(300)': 'VARCHAR',
      'VARCHAR(IPV4)': 'IPV4',
      'UUID DEFAULT NEW_UUID()': 'UUID (init_with_uuid)',
      'BYTES(WKT)': 'BLOB (wkt)',
      WKT: 'GEOMETRY',
      'VECTOR(3)': 'VECTOR (3)',
      'INT[2]': 'INTEGER[]',
    };
    const columns = Object.keys(types).map((type, index) => `c${index} ${type}`);
    const { rows } = await session(`CREATE TABLE t (${columns.join()})`);
    expect((await rows('DESC t')).map((row) => row[3])).toEqual(Object.values(types));
  });

  test('SHOW gives a statement that makes the same table', async () => {
    const { run, rows } = await session(
      ...STOCK,
      `CREATE TABLE t (
         id INT NOT NULL COMMENT 'it''s the key', part INT, at DATETIME DEFAULT NOW(), n INT DEFAULT -4,
         PRIMARY KEY (id, part), SHARD KEY (part), FOREIGN KEY (part) REFERENCES stock(id) AS fk)
       PARTITION BY RANGE (id) PARTITIONS (low MIN(0) MAX(10), high MAX(20))
       TIER STRATEGY ( ( ( VRAM 1, RAM 7, PERSIST 5 ) ) )
       INDEX (n) CHUNK SKIP INDEX (id)
       USING TABLE PROPERTIES (CHUNK SIZE = 1000, TTL = 15)`,
    );
    const ddl = String(await rows('SHOW CREATE TABLE t'));
    for (const part of [
      "'it''s the key'",
      'DEFAULT -4',
      'AS "fk"',
      'high MAX(20)',
      'RAM 7',
      '= 15',
    ])
      expect(ddl).toContain(part);
    await run('DROP TABLE t', ddl);
    expect(await rows('SHOW t')).toEqual([[ddl]]);
  });

  test('counts what it makes, copies and drops, whatever the case of a name', async () => {
    const { run, rows } = await session(...STOCK);
    expect(
      await run(
        'CREATE TABLE IF NOT EXISTS STOCK (a INT)',
        'CREATE TABLE twin LIKE stock',
        'CREATE OR REPLACE TABLE stock AS (SELECT id, qty, KI_SHARD_KEY(qty) FROM stock WHERE id > 1)',
        'DROP TABLE IF EXISTS Twin',
        'DROP TABLE IF EXISTS twin',
      ),
    ).toEqual([0, 1, 2, 1, 0]);
    expect((await rows('DESC stock')).map((row) => row[3])).toEqual([
      'INTEGER',
      'INTEGER (shard_key)',
    ]);
  });

  test.each([
    ['CREATE TABLE Stock (a INT)', 'already exists'],
    ['CREATE TABLE nowhere.t (a INT)', 'Schema does not exist'],
    ['CREATE TABLE t (a INT, A INT)', 'differ only in case'],
    ['CREATE TABLE t (a MONEY)', 'a type for column a'],
    ['CREATE TABLE t (a DECIMAL(40, 2))', 'not a valid column type'],
    ...['WKT(DICT)', 'JSON(DICT)', 'VECTOR(2, DICT)', 'INT[2](DICT)', 'BLOB(WKT, DICT)'].map(
      (type) => [`CREATE TABLE t (a ${type})`, 'dict does not fit'],
    ),
    ['CREATE TABLE t (a JSON, PRIMARY KEY (a))', 'primary_key does not fit'],
    ['CREATE TABLE t (a INT, b INT, PRIMARY KEY (a), SHARD KEY (b))', 'must be in the primary'],
    ['CREATE REPLICATED TABLE t (a INT(SHARD_KEY))', 'cannot make a replicated'],
    ["CREATE TABLE t (a VARCHAR(2) DEFAULT 'long')", 'not valid for column a'],
    ['CREATE TABLE t (a INT, FOREIGN KEY (a) REFERENCES stock(qty))', 'whole primary key'],
    ['CREATE TABLE t (a INT, FOREIGN KEY (a) REFERENCES stock(id))', 'needs the shard key (a)'],
    ['CREATE TABLE t (a INT) PARTITION BY HASH (b) PARTITIONS 4', "'b'"],
    ['CREATE TABLE t (a INT) HNSW INDEX (a)', 'cannot be on a (int)'],
    ['CREATE TABLE t (a INT) USING TABLE PROPERTIES (COLOR = 1)', 'no table property'],
    ['CREATE OR REPLACE VIEW stock AS SELECT * FROM stock', 'depends on it'],
    ['CREATE STREAM s ON TABLE stock', 'The local server lacks'],
    ['SHOW SYSTEM PROPERTIES', 'The local server lacks'],
    ['DROP VIEW stock', 'not a view'],
    ['ALTER TABLE stock DROP COLUMN id', 'key column'],
    ['ALTER TABLE stock ALTER COLUMN id INT(PRIMARY_KEY, DICT)', 'only when it is created'],
    ['ALTER TABLE stock MODIFY item VARCHAR(2)', "'nut' is not valid"],
    ['ALTER TABLE stock DROP INDEX (qty)', 'There is no column index'],
    ['ALTER TABLE stock RENAME TO other extra', 'Syntax error'],
  ])('refuses %s', async (statement, message) => {
    const { execute, rows } = await session(...STOCK);
    await expect(execute(statement)).rejects.toThrow(message);
    expect(await rows('DESC ki_home')).toEqual([['stock']]);
    expect(await rows('SELECT item FROM stock WHERE id = 1')).toEqual([['nut']]);
  });
});

describe('ALTER and DROP', () => {
  test('changing columns keeps the rows and their key', async () => {
    const { run, rows } = await session(
      ...STOCK,
      'ALTER TABLE stock ADD spare BIGINT DEFAULT qty',
      'ALTER TABLE stock ADD COLUMN note VARCHAR(4)',
      'ALTER TABLE stock ALTER COLUMN qty DECIMAL(6, 2) NOT NULL',
      'ALTER TABLE stock RENAME COLUMN qty TO amount',
      'ALTER TABLE stock DROP COLUMN item',
      'ALTER TABLE stock RENAME TO parts',
    );
    expect(await rows('SELECT id, amount, spare, note FROM parts ORDER BY id')).toEqual([
      [1, '10.00', 10, null],
      [2, '20.00', 20, null],
      [3, '0.00', null, null],
    ]);
    await expect(run('INSERT INTO parts (id) VALUES (1)')).rejects.toThrow(
      'Primary Key already exists',
    );
  });

  test.each([
    ['ALTER TABLE stock ADD n INT', ['stock'], 0],
    ['ALTER TABLE stock RENAME TO parts', ['parts'], 0],
    ['CREATE OR REPLACE TABLE stock (a INT)', ['stock'], 0],
    ['ALTER TABLE stock ADD INDEX (qty)', ['stock', 'v', 'm'], 1],
    ['DROP VIEW v', ['stock'], 1],
  ])('%s leaves %j and %i monitors', async (statement, tables, monitors) => {
    const { db, run, rows } = await session(
      ...STOCK,
      'CREATE VIEW v AS SELECT id FROM stock',
      'CREATE MATERIALIZED VIEW m AS SELECT id FROM v',
    );
    await db.call('/create/tablemonitor', { table_name: 'stock' });
    await run(statement);
    expect((await rows('DESC ki_home')).flat()).toEqual(tables);
    const { monitor_ids } = await db.call('/show/tablemonitors', { monitor_ids: [] });
    expect(monitor_ids).toHaveLength(monitors);
  });

  test('a foreign key holds its target in place, but checks no row', async () => {
    const { db, run } = await session(
      ...STOCK,
      'CREATE REPLICATED TABLE sale (part INT, FOREIGN KEY (part) REFERENCES stock(id) AS fk)',
      'INSERT INTO sale VALUES (99)',
    );
    await expect(run('DROP TABLE stock')).rejects.toThrow('foreign key of ki_home.sale');
    await expect(db.clear('stock')).rejects.toThrow('foreign key of ki_home.sale');
    expect(await run('ALTER TABLE sale DROP FOREIGN KEY fk', 'DROP TABLE stock')).toEqual([1, 1]);
  });

  test('schemas are renamed with their tables, and dropped only when empty', async () => {
    const { db, execute, run, rows } = await session('CREATE SCHEMA a');
    await execute('CREATE TABLE t (n INT)', { current_schema: 'A' });
    await run('ALTER SCHEMA a RENAME TO b', 'INSERT INTO b.t VALUES (1)');
    await expect(run('DROP SCHEMA b')).rejects.toThrow('not empty');
    await expect(db.call('/drop/schema', { schema_name: 'b' })).rejects.toThrow('not empty');
    expect(await rows('DESC b')).toEqual([['t']]);
    await db.call('/drop/schema', { schema_name: 'b' }, { cascade: 'true' });
    expect(await run('DROP SCHEMA IF EXISTS b')).toEqual([0]);
  });

  test('an access mode binds SQL and the native endpoints', async () => {
    const { db, run } = await session(...STOCK, 'ALTER TABLE stock SET ACCESS MODE READ_ONLY');
    await expect(run('TRUNCATE TABLE stock')).rejects.toThrow('read_only');
    await expect(db.delete('stock', ['id = 1'])).rejects.toThrow('read_only');
    expect(await db.ids('stock')).toEqual([1, 2, 3]);
  });

  test('/alter/table changes columns, indexes, the TTL and the name', async () => {
    const { db } = await session(...STOCK);
    const alter = (action: string, value: string, options = {}) =>
      db.call('/alter/table', { table_name: 'stock', action, value }, options);
    await alter('add_column', 'twice', { column_type: 'long', add_column_expression: 'id * 2' });
    await alter('create_index', 'qty');
    await alter('change_column', 'qty', { rename_column: 'n' });
    await alter('delete_column', 'item');
    await alter('ttl', '7');
    await expect(alter('create_index', 'n')).rejects.toThrow('already');
    await expect(alter('paint', '')).rejects.toThrow('not a valid parameter');
    await alter('rename_table', 'parts');
    expect((await db.rows('parts'))[1]).toEqual({ id: 2, n: 20, twice: 4 });
    expect(await db.call('/show/table', { table_name: 'parts' })).toMatchObject({
      additional_info: [{ table_ttl: '7', attribute_indexes: 'n' }],
    });
  });

  test('/create/table remembers foreign keys and partitions', async () => {
    const { db } = await session(...STOCK);
    const options = {
      foreign_keys: 'part references ki_home.stock(id)',
      partition_type: 'LIST',
      partition_keys: 'part',
      partition_definitions: 'few VALUES (1, 2), more VALUES (3)',
    };
    await db.create('sale', [['part', 'int', 'shard_key']], options);
    expect(await db.call('/show/table', { table_name: 'sale' })).toMatchObject({
      additional_info: [options],
    });
  });
});

describe('materialized views', () => {
  test.each([
    ['', 3],
    ['REFRESH ON CHANGE', 4],
    ['REFRESH ON QUERY', 4],
  ])('one with "%s" has %i rows after an insert', async (mode, count) => {
    const { db, run } = await session(
      ...STOCK,
      `CREATE MATERIALIZED VIEW m ${mode} AS SELECT id FROM stock`,
      'INSERT INTO stock (id) VALUES (4)',
    );
    expect(await db.ids('m')).toHaveLength(count);
    await run('REFRESH MATERIALIZED VIEW m');
    expect(await db.ids('m')).toEqual([1, 2, 3, 4]);
    await expect(run('DELETE FROM m')).rejects.toThrow('is a view');
  });

  test('a periodic one catches up when its time has come', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    onTestFinished(() => void vi.useRealTimers());
    const { db } = await session(
      ...STOCK,
      'CREATE MATERIALIZED VIEW m REFRESH EVERY .5 HOURS AS SELECT id FROM stock',
      'TRUNCATE TABLE stock',
    );
    vi.setSystemTime(Date.now() + 29 * 60_000);
    expect(await db.ids('m')).toHaveLength(3);
    vi.setSystemTime(Date.now() + 60_000);
    expect(await db.ids('m')).toEqual([]);
  });
});

test('a table definition of too many tokens is refused', async () => {
  const { run } = await session();
  const columns = Array.from({ length: 11_000 }, (_, index) => `c${index} INT`);
  await expect(run(`CREATE TABLE t (${columns.join()})`)).rejects.toThrow('limit of 30,000');
});

test('the virtual catalogs list columns, keys and comments', async () => {
  const { rows } = await session(...STOCK, "COMMENT ON COLUMN stock.qty IS 'in boxes'");
  expect(
    await rows(`SELECT column_name, ordinal_position, is_nullable, data_type, "COMMENT"
                FROM information_schema.columns WHERE table_name = 'stock' ORDER BY 2`),
  ).toEqual([
    ['id', 0, 0, 'integer', null],
    ['item', 1, 1, 'character(256)', null],
    ['qty', 2, 1, 'integer', 'in boxes'],
  ]);
  expect(await rows('SELECT column_name FROM information_schema.key_column_usage')).toEqual([
    ['id'],
  ]);
  expect(await rows('SELECT object_name, obj_kind FROM ki_objects')).toEqual([['stock', 'R']]);
});
