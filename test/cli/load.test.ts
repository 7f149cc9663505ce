import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { describe, expect, test } from 'vitest';
import { scratchFolder } from '../support/child.js';
import { cli, loadFile, loadText, startCli, target } from '../support/cli.js';
import { fileOf, SAVED_FORMS } from '../support/files.js';
import { KEYED, makeTable, range, someRows, sortedIds, useServer } from '../support/fixture.js';
import { stall } from '../support/http-proxy.js';

const server = useServer();
const KEY = ['--primary-key', 'id'];

describe('files as people save them', () => {
  const CLEAN = 'id,unit_price,sold,note\n1,1200.5,2024-03-04,café €\n2,0.25,2024-03-25,\n';
  const ROWS = [
    { id: 1n, unit_price: 1200.5, sold: '2024-03-04', note: 'café €' },
    { id: 2n, unit_price: 0.25, sold: '2024-03-25', note: null },
  ];
  const GERMAN =
    'Umsatz März;;;\n\n ID ;Unit Price;SOLD;Note\n1;1.200,5;04.03.2024;café €\n;;;\n2;0,25;25.03.2024;\n';

  test.each([
    ['a clean file', CLEAN],
    ['UTF-16 with CRLF', SAVED_FORMS['UTF-16LE with CRLF'](CLEAN)],
    ['a German sheet with a title, in Windows-1252', SAVED_FORMS['Windows-1252'](GERMAN)],
    [
      'tabs and American spellings',
      '\uFEFFid\tunit price\tsold\tnote\n1\t1,200.50\tMar 4, 2024\tcafé €\n2\t.25\t3/25/24\t\n',
    ],
    [
      'JSON Lines',
      '{"id":1,"unit_price":1200.5,"sold":"2024-03-04","note":"café €"}\n\n{"sold":"2024-03-25","id":2,"unit_price":0.25}',
    ],
  ])('%s', async (_name, text) => {
    const { types, rows } = await loadText(server, text, ...KEY);
    expect(types).toEqual({ id: 'long', unit_price: 'double', sold: 'date', note: 'string' });
    expect(rows).toEqual(ROWS);
  });

  test.each([
    [
      '03/04/2024',
      /line 2.*2024-04-03 \(--date-order dmy\), 2024-03-04 \(--date-order mdy\)/,
      ['--date-order', 'dmy'],
      '2024-04-03',
    ],
    ['1.234', /line 2.*1\.234 \(--decimal \.\), 1234 \(--decimal ,\)/, ['--decimal', ','], 1234n],
  ])('%s is ambiguous until a flag settles it', async (cell, message, flags, value) => {
    const text = `id;value\n1;${cell}\n`;
    const refused = await loadText(server, text);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringMatching(message) });
    expect(refused.rows).toBeUndefined();
    expect((await loadText(server, text, ...flags)).rows).toEqual([{ id: 1n, value }]);
  });
});

test('inference damages no value, however late it comes', async () => {
  const usual = range(30_000).map((id) => `${id},12345,1,1,1,1,true\n`);
  const last = '30000,00501,9007199254740993,18446744073709551615,0.5,soon,false\n';
  const { types, rows } = await loadText(
    server,
    `id,zip,big,huge,part,odd,flag\n${usual.join('')}${last}`,
    ...KEY,
  );
  expect(Object.values(types)).toEqual([
    'long',
    'string',
    'long',
    'ulong',
    'double',
    'string',
    'boolean',
  ]);
  expect(rows).toHaveLength(30_001);
  expect(Object.values(rows.find(({ id }) => id === 30000n))).toEqual([
    30000n,
    '00501',
    2n ** 53n + 1n,
    2n ** 64n - 1n,
    0.5,
    'soon',
    false,
  ]);
});

test("another program's Parquet keeps its types", async () => {
  const path = join(scratchFolder(), 'other.parquet');
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`COPY (SELECT 7::INT AS n, '007' AS code, 1.50::DECIMAL(9,2) AS price,
    TIMESTAMP '2024-03-04 05:06:07.089' AS seen, [1, 2] AS list, {a: 1} AS nested) TO '${path}'`);
  expect((await loadFile(server, path)).rows).toEqual([
    {
      n: 7,
      code: '007',
      price: '1.50',
      seen: new Date('2024-03-04T05:06:07.089Z'),
      list: [1, 2],
      nested: '{"a":1}',
    },
  ]);
  const cut = await loadFile(server, fileOf(readFileSync(path).subarray(0, 100), 'cut.parquet'));
  expect(cut).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('not a valid Parquet file'),
  });
});

test('standard input is loaded, with the types that its header declares', async () => {
  const input = 'id|int|primary_key,code|string|char4\n1,0042\n';
  expect(await loadFile(server, '-', [], { input })).toMatchObject({
    code: 0,
    types: { id: 'int', code: 'char4' },
    rows: [{ id: 1, code: '0042' }],
  });
});

describe('bad rows', () => {
  const TEXT = 'Name,ID\n"two\nlines",10\nb,ten\nc\nd,0\ne,11\n';

  test('stop the load before anything is stored', async () => {
    const table = await makeTable(server, KEYED);
    const { code, stderr } = await cli(['load', fileOf(TEXT), ...target(table)]);
    expect(stderr).toMatch(/line 4.*'ten' does not fit column id \(long\).*--rejects/);
    expect(code).toBe(1);
    expect(await table.rows()).toEqual([]);
  });

  test('are set aside with line and reason, whether we or the server refuse them', async () => {
    const table = await makeTable(server, KEYED, someRows(1));
    const path = join(scratchFolder(), 'rejects.jsonl');
    const { code, stdout } = await cli(['load', fileOf(TEXT), ...target(table), '--rejects', path]);
    expect(stdout).toMatch(/Loaded 2 rows.*Rejected 3 rows/);
    expect(code).toBe(3);
    expect(sortedIds(await table.rows())).toEqual([0, 10, 11]);
    expect(
      readFileSync(path, 'utf8')
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    ).toEqual([
      { line: 4, row: 'b,ten', reason: expect.stringContaining('does not fit') },
      { line: 5, row: 'c', reason: expect.stringContaining('1 cell') },
      { line: 6, row: 'd,0', reason: expect.stringMatching(/key/i) },
    ]);
  });

  test('never overwrite the file that is being loaded', async () => {
    const path = fileOf('id\n1\n');
    expect((await loadFile(server, path, ['--rejects', path])).code).toBe(1);
    expect(readFileSync(path, 'utf8')).toBe('id\n1\n');
  });
});

test('Ctrl-C says how far the load came', async () => {
  const table = await makeTable(server, KEYED);
  table.proxy.intercept = ({ endpoint, nth }) =>
    endpoint === '/insert/records' && nth > 1 ? stall() : undefined;
  const path = fileOf(
    `id,name\n${range(30)
      .map((id) => `${id},a\n`)
      .join('')}`,
  );
  const env = { GPUDB_INSERT_SIZE: '10', GPUDB_THREADS: '1' };
  const { child, until, ended } = startCli(['load', path, ...target(table)], { env });
  await until(() => table.proxy.callsTo('/insert/records').length === 2);
  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    code: 130,
    stderr: expect.stringMatching(
      /10 of 30 rows had been stored.*10 rows on lines 12 to 21 may have/,
    ),
  });
});

test('text that only resembles a number or a date stays text', async () => {
  const text = 'phone,Địa chỉ,when,day\n+34 612 345 678,Sunset 3 May 2024,May 10-12,03.04.2024\n';
  expect((await loadText(server, text, '--date-order', 'mdy')).rows).toEqual([
    {
      phone: '+34 612 345 678',
      dia_chi: 'Sunset 3 May 2024',
      when: 'May 10-12',
      day: '2024-03-04',
    },
  ]);
  expect((await loadText(server, text)).rows).toMatchObject([{ day: '2024-04-03' }]);
});

test.each([
  ['Sales report, March\n\nname,amount\nann,1\n', '--header-line 3', [{ name: 'ann', amount: 1n }]],
  ['tags\nred;blue\n', '--header-line 1 --delimiter tab', [{ tags: 'red;blue' }]],
])('the header of %j is in doubt until %s', async (text, flags, rows) => {
  const longer = text + text.split('\n').at(-2);
  expect(await loadText(server, longer)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(`(${flags})`),
  });
  expect((await loadText(server, text, ...flags.split(' '))).rows).toEqual(rows);
});

test('a column that a file or a line leaves out gets its default', async () => {
  const table = await makeTable(server, { id: { type: 'int' }, n: { type: 'int', default: 7 } });
  for (const text of ['id\n1\n', '{"id":2}\n{"id":3,"n":0}\n'])
    expect(await cli(['load', fileOf(text), ...target(table)])).toMatchObject({ code: 0 });
  expect((await table.rows()).map(({ id, n }) => [id, n]).sort()).toEqual([
    [1, 7],
    [2, 7],
    [3, 0],
  ]);
});
