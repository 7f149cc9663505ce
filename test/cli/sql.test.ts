import { expect, test } from 'vitest';
import { statementsOf } from '../../src/cli/sql/script.js';
import { cli } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { KEYED, makeTable, someRows, useServer } from '../support/fixture.js';

const server = useServer();
const sql = (args, options?) => cli(['sql', '--url', server.url, ...args], options);
const ON_TERMINAL = {
  env: { NODE_OPTIONS: '--import=data:text/javascript,process.stdout.isTTY=true' },
};

test('a pipe gets CSV or JSON Lines, with every page and every digit', async () => {
  const columns = {
    id: { type: 'long' },
    part: { type: 'float' },
    note: { type: 'string', nullable: true },
  };
  const rows = [null, '', 'a,"b"'].map((note, at) => ({
    id: 2n ** 60n + BigInt(at),
    part: 1.3,
    note,
  }));
  const query = `SELECT * FROM ${(await makeTable(server, columns, rows)).name} ORDER BY id`;
  expect(await sql([query], { env: { GPUDB_READ_SIZE: '2' } })).toEqual({
    code: 0,
    stdout:
      'id,part,note\n1152921504606846976,1.3,\n1152921504606846977,1.3,""\n1152921504606846978,1.3,"a,""b"""\n',
    stderr: '',
  });
  expect((await sql([`${query} LIMIT 1`, '--format', 'jsonl'])).stdout).toBe(
    '{"id":1152921504606846976,"part":1.3,"note":null}\n',
  );
});

test('a terminal gets an aligned table, and no control characters in any format', async () => {
  const rows = ['東京', '\x1b[2J\n', '\x9b\u202e'].map((name, at) => ({ id: 9 + at, name }));
  const query = `SELECT name, id FROM ${(await makeTable(server, KEYED, rows)).name} ORDER BY id`;
  expect((await sql([query], ON_TERMINAL)).stdout.split('\n')).toEqual([
    'name          id',
    '------------  --',
    '東京           9',
    '\\u001b[2J\\n   10',
    '\\u009b\\u202e  11',
    '(3 rows)',
    '',
  ]);
  const lines = (await sql([query, '--format', 'jsonl'], ON_TERMINAL)).stdout.trim().split('\n');
  expect(lines.join()).not.toMatch(/[\p{Cc}\u202e]/u);
  expect(lines.map((line) => JSON.parse(line))).toEqual(rows);
});

test('a script runs in order, and stops at the statement that fails', async () => {
  const input = `CREATE TABLE notes (text VARCHAR); -- it's here; see?
INSERT INTO notes VALUES ('a;b'), ('c');
SELECT text FROM notes ORDER BY text; SELECT text FROM notes WHERE text = 'd';
-- The next one fails.
SELECT * FROM "missing\x1b";
DROP TABLE notes;`;
  const { code, stdout, stderr } = await sql([], { input });
  expect([code, stdout]).toEqual([1, 'text\n"a;b"\nc\n\ntext\n']);
  expect(stderr).toMatch(
    /^Done\.\n2 rows affected\.\n.*missing.*\nStopped at statement 5 of 6, on line 5\./,
  );
  expect(stderr).not.toContain('\x1b');
  expect(server.stats().tables.join()).toContain('notes');
});

test('a file is read in its marked or named encoding, which is never guessed', async () => {
  const text = "SELECT 'é' AS e;\r\n";
  const wide = fileOf(Buffer.from(`\ufeff${text}`, 'utf16le'), 'my report.sql');
  expect((await sql([wide])).stdout).toBe('e\né\n');
  const legacy = ['--file', fileOf(Buffer.from(text, 'latin1'))];
  expect(await sql(legacy)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--encoding'),
  });
  expect((await sql([...legacy, '--encoding', 'windows-1252'])).stdout).toBe('e\né\n');
});

test.each([
  ["DELETE FROM t; SELECT 'a", /quote .* never closed/],
  ['DELETE FROM t /* WHERE id = 1', /comment .* never closed/],
  ['-- nothing\n;', 'a.sql has no statement'],
])('%j is refused before it runs', (script, problem) => {
  expect(() => statementsOf(script, 'a.sql')).toThrow(problem);
});

test('tables lists what drop removes, and a wrong name drops nothing', async () => {
  const { name } = await makeTable(server, KEYED, someRows(1));
  const env = { GPUDB_URL: server.url, GPUDB_TABLE: name };
  const run = (...args) => cli(args, { env });
  const listed = async () => (await run('tables')).stdout.split('\n');
  expect(await run('drop')).toMatchObject({ code: 2 });
  expect(await run('drop', name, 'test.typo')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('test.typo'),
  });
  expect(await run('drop', '')).toMatchObject({ code: 1 });
  expect(await listed()).toContain(name);
  expect(await run('drop', '--table', name, 'test.typo', '--if-exists')).toEqual({
    code: 0,
    stdout: '',
    stderr: `Table test.typo does not exist.\nDropped ${name}.\n`,
  });
  expect(await listed()).not.toContain(name);
});
