import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { bindStatement } from '../../src/query/bind-statement.js';
import { runStatement } from '../../src/query/execute.js';
import { splitStatements } from '../../src/query/sql-text.js';
import { connect, type Database, GPUdbReader, sql } from '../../src/index.js';
import { failureOf, KEYED, makeTable, someRows, useServer } from '../support/fixture.js';

const server = useServer({ maxGetRecordsSize: 40 });
let db: Database;
beforeAll(() => {
  db = connect(server.settings);
  return () => db.close();
});

test('parameters in the wrong place are refused, not dropped', async () => {
  const twice = { parameters: [2] };
  expect(() => db.query('SELECT ?', [1], twice)).toThrow('Give the parameters once');
  await expect(db.execute('SELECT ?', [1], twice)).rejects.toThrow('Give the parameters once');
  const reader = new GPUdbReader(server.settings);
  expect(() => reader.query('SELECT ?', [1])).toThrow('{ parameters: [1] }');
});

test('query used as a tag says how to write it', () => {
  expect(() => db.query`SELECT 1`).toThrow('query(sql`…`)');
});

test.each(['%', '_', '[a]', '~', '\\'])(
  "the manual's escaping makes LIKE find %s itself",
  async (search) => {
    const pattern = `%${search.replace(/[~%_[]/g, '~$&')}%`;
    const count = (text: string) =>
      db.query(sql`SELECT 1 WHERE ${text} LIKE ${pattern} ESCAPE '~'`).count();
    expect([await count(`x${search}y`), await count('xay%'.replace(search, ''))]).toEqual([1, 0]);
  },
);

describe('what is sent', () => {
  test.each([
    ["O'Brien", '?', `["O'Brien"]`],
    [7n, '?', '[7]'],
    [2n ** 53n, '?', '["9007199254740992"]'],
    [-(2n ** 63n), '?', '["-9223372036854775808"]'],
    [null, '?', '[null]'],
    [new Date('1815-12-10'), '?', '["1815-12-10"]'],
    [new Date('2020-01-02T03:04:05.006Z'), '?', '["2020-01-02 03:04:05.006"]'],
    [new Float32Array([1, 0.5]), '?', '["[1,0.5]"]'],
    [[2n ** 60n, null], '?', '["[1152921504606846976,null]"]'],
    [NaN, 'CAST(? AS DOUBLE)', '["NaN"]'],
    [Buffer.from([10, 11]), "X'0a0b'", undefined],
  ])('%o', (value, text, parameters) => {
    expect(bindStatement(sql`SELECT ${value}`)).toEqual({ text: `SELECT ${text}`, parameters });
  });

  test('fragments nest, names are quoted, and a comment ends with its fragment', () => {
    const tests = sql.join([sql`a IN ${[1, 2]}`, sql`b = ${'x'} -- why`], sql` AND `);
    expect(
      bindStatement(
        sql`SELECT ${sql.id('a"?')}${sql.id(['b.c'])} FROM ${sql.id('s.t')} WHERE ${tests} LIMIT ${3}`,
      ),
    ).toEqual({
      text: 'SELECT "a""?" "b.c" FROM "s"."t" WHERE a IN (?, ?) AND b = ? -- why\n LIMIT ?',
      parameters: '[1,2,"x",3]',
    });
  });

  test('numbered placeholders may repeat, and stay right around lists and bytes', () => {
    expect(
      bindStatement("SELECT $3, $1, '$4' WHERE a IN ($2) OR $3", [Buffer.of(1), [5, 6], 'x']),
    ).toEqual({
      text: "SELECT $1, X'01', '$4' WHERE a IN ($2, $3) OR $1",
      parameters: '["x",5,6]',
    });
  });

  test.each([
    [() => db.query('SELECT ?, ?', [1]), 'takes 2 parameters, but got 1'],
    [() => db.query("SELECT '?'", [1]), 'inside quotes or a comment does not count'],
    [() => db.query('SELECT ?, $1', [1]), 'mixes ? with $1'],
    [() => db.query('SELECT $2', [1, 2]), 'does not use $1'],
    [() => db.query('SELECT ?', [undefined]), 'Parameter 1 is undefined'],
    [() => db.query('SELECT ?', [{ a: 1 }]), 'JSON.stringify'],
    [() => db.query('SELECT ?', [new Date(NaN)]), 'is not a date'],
    [() => db.query('SELECT ?', ['\ud800']), 'surrogate'],
    [() => db.query('SELECT 1', { as: 'text' }), "can only be 'number'"],
    [() => db.query('SELECT 1', { timeoutMs: 0 }), 'timeoutMs'],
    [() => db.query(sql`SELECT 1 WHERE a LIKE '%${'x'}%'`), 'inside quotes'],
    [() => db.query(sql`SELECT 1 WHERE a IN ${[]}`), 'empty array'],
    [() => db.query(sql`SELECT ${1}`, [2]), 'takes no parameters'],
    [() => db.query(sql`SELECT ${{ ...sql`1` }}`), 'SQL cannot take'],
    [() => sql('SELECT 1'), 'template tag'],
    [() => sql.id('a..b'), 'not a valid name'],
    [() => 'SELECT ' + sql`1`, 'cannot be turned into text'],
  ])('mistake %# is explained', (mistake, message) => {
    expect(mistake).toThrow(message);
    expect(mistake).toThrow(expect.objectContaining({ code: 'INVALID_ARGUMENT' }));
  });
});

describe('values come back unchanged', () => {
  let tables = 0;
  async function roundTrip(type: string, values: unknown[], { compare = true } = {}) {
    const table = sql.id(`values_${++tables}`);
    await db.execute(
      sql`CREATE TABLE ${table} (id INT, v ${sql(Object.assign([type], { raw: [type] }))})`,
    );
    const rows = sql.join(values.map((value, id) => sql`(${id}, ${value})`));
    expect(await db.execute(sql`INSERT INTO ${table} VALUES ${rows}`)).toEqual({
      affected: values.length,
    });
    const stored = await db.query(sql`SELECT v FROM ${table} ORDER BY id`).collect();
    expect(stored.map(({ v }) => v)).toEqual(values);
    for (const value of compare ? values.slice(0, 25) : []) {
      const found = await db.query(sql`SELECT v FROM ${table} WHERE v = ${value}`).count();
      expect(found, String(value)).toBe(
        values.filter((each) => each?.valueOf() === value.valueOf()).length,
      );
    }
  }
  const sample = (arbitrary) => fc.sample(arbitrary, { seed: 14, numRuns: 100 });
  const syntax = fc.constantFrom(...`' " \\ ? $1 -- /* */ ; \n \0 % ) OR 1=1 é`.split(' '), ' ');

  test.each([
    ['VARCHAR', sample(fc.oneof(fc.string({ unit: syntax }), fc.string({ unit: 'binary' })))],
    ['BIGINT', [2n ** 53n, 2n ** 53n + 1n, ...sample(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))]],
    ['UNSIGNED BIGINT', [0n, 2n ** 64n - 2n, 2n ** 64n - 1n]],
    [
      'DOUBLE',
      [0.1, 1e20, 2 ** 63, 1e21, 5e-324, -Infinity, ...sample(fc.double({ noNaN: true }))],
    ],
    ['DECIMAL(18, 4)', ['99999999999999.9998', '99999999999999.9999', '-0.0001']],
    ['BOOLEAN', [true, false]],
    ['TIMESTAMP', [new Date('1815-12-10'), new Date('2020-01-02T03:04:05.006Z')]],
  ])('%s', (type, values) => roundTrip(type, values));

  test.each([
    ['DOUBLE', [NaN, -0, null]],
    ['BYTES', [Uint8Array.of(39, 0), Uint8Array.of(), null]],
    ['VECTOR(2)', [new Float32Array([0.1, -2])]],
    ['BIGINT[]', [[2n ** 53n + 1n, 1n], []]],
    ['VARCHAR[]', [['a"b', "c',"]]],
  ])('%s, stored only', (type, values) => roundTrip(type, values, { compare: false }));

  test('a negative zero fits an integer column', async () => {
    const { name, rows } = await makeTable(server, KEYED);
    await db.execute(`INSERT INTO ${name} VALUES (?, 'a')`, [Math.round(-0.2)]);
    expect(await rows()).toEqual([{ id: 0, name: 'a' }]);
  });

  test('the server takes one kind of placeholder', async () => {
    const options = { query_parameters: '[1]' };
    const request = { statement: 'SELECT ?, $1', limit: 1, encoding: 'binary', options };
    await expect(db.call('/execute/sql', request)).rejects.toThrow('both ? and $1');
  });

  test('the server rounds a JSON number, which is why a long travels as text', async () => {
    const { name } = await makeTable(server, { id: { type: 'long' } }, [{ id: 2n ** 53n + 1n }]);
    const matches = async (query_parameters: string) => {
      const statement = `SELECT id FROM ${name} WHERE id = ?`;
      const request = { statement, limit: 1, encoding: 'binary', options: { query_parameters } };
      return (await db.call('/execute/sql', request)).total_number_of_records;
    };
    expect([await matches('[9007199254740993]'), await matches('["9007199254740993"]')]).toEqual([
      0, 1,
    ]);
  });
});

describe('query and execute', () => {
  test('query waits for an action, and execute does not', async () => {
    const table = await makeTable(server, KEYED, someRows(5));
    db.query(`DELETE FROM ${table.name} WHERE id >= 0`);
    expect(await db.execute(`DELETE FROM ${table.name} WHERE id < $1`, [2])).toEqual({
      affected: 2,
    });
    expect(await table.rows()).toHaveLength(3);
  });

  test('execute is not sent again when its reply is lost', async () => {
    const { name, proxy, settings, rows } = await makeTable(server, KEYED);
    proxy.intercept = async ({ endpoint, forward }) =>
      endpoint === '/execute/sql' ? (await forward(), 'reset') : undefined;
    await using lossy = connect(settings);
    const error = await failureOf(lossy.execute(`INSERT INTO ${name} VALUES (?, ?)`, [1, 'a']));
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', mayHaveRun: true });
    expect([proxy.callsTo('/execute/sql').length, (await rows()).length]).toEqual([1, 1]);
  });

  test.each([false, true])(
    'every page is bound and has numbers (snapshot: %s)',
    async (snapshot) => {
      const { name, direct } = await makeTable(server, KEYED, someRows(100));
      const rows = new GPUdbReader(direct).query(
        `SELECT id, name FROM ${name} WHERE id >= ? ORDER BY id`,
        {
          parameters: [10],
          as: 'number',
          snapshot,
        },
      );
      expect(await rows.collect()).toEqual(someRows(90, 10));
    },
  );

  test("as: 'number' refuses to round", async () => {
    const big = sql`SELECT CAST(${2n ** 53n + 1n} AS BIGINT) AS big`;
    expect(await db.query(big).first()).toEqual({ big: 2n ** 53n + 1n });
    await expect(db.query(big, { as: 'number' }).first()).rejects.toThrow(
      /Column big .* past 2\^53/,
    );
  });
});

test('a statement of unknown kind gives its columns or its count', async () => {
  const { name, client } = await makeTable(server, KEYED, someRows(3));
  const run = async (text: string) => {
    const batches = [];
    for await (const { specs, ...rest } of runStatement(client, text, [2], undefined))
      batches.push({ ...rest, columns: specs.map(({ name, type }) => `${name} ${type.name}`) });
    return batches;
  };
  expect(await run(`SELECT id, id FROM ${name} WHERE id > ?`)).toEqual([
    { affected: 0, rows: [], columns: ['id long', 'id_2 long'] },
  ]);
  expect(await run(`DELETE FROM ${name} WHERE id < ?`)).toEqual([
    { affected: 2, rows: [], columns: [] },
  ]);
});

describe('splitStatements', () => {
  test.each([
    [["SELECT 'a;''b'", 'SELECT "c;" /* ; */ -- ;\n, 2']],
    [['/* KI_HINT_UPDATE_ON_EXISTING_PK */ INSERT INTO t VALUES (1)', "-- it's\nSELECT 1"]],
    [
      [
        'CREATE PROCEDURE p BEGIN SELECT CASE WHEN a THEN t.end END; DELETE FROM t; END',
        'SELECT 1',
      ],
    ],
  ])('%j', (statements) => {
    expect(splitStatements(`\uFEFF${statements.join(';\r\n;')}; -- the end`)).toEqual(statements);
  });

  test.each([
    ["SELECT 1;\nSELECT 'a; DELETE FROM t;", 'quote that opens on line 2'],
    ['SELECT 1; /* a; SELECT 2;', 'comment that opens on line 1'],
  ])('%j is refused whole', (script, message) => {
    expect(() => splitStatements(script)).toThrow(message);
  });
});
