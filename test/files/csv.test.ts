import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { csvFile, GPUdbReader } from '../../src/index.js';
import { loadFile } from '../../src/files/index.js';
import { columnNameOf } from '../../src/files/load/plan/column-names.js';
import { cli } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { failureOf, useServer } from '../support/fixture.js';

const server = useServer();
const caseFile = (name) => fileURLToPath(new URL(`../fixtures/cases/${name}`, import.meta.url));
const csv = (text) => fileOf(text, 'data.csv');

let tableCount = 0;
function newTable() {
  const settings = { ...server.settings, 'gpudb.table': `csv.t${++tableCount}` };
  return {
    load: (path, options?) => loadFile(settings, path, options),
    rows: () => new GPUdbReader(settings).readRows().collect(),
  };
}

async function rowsOf(path, options?) {
  const table = newTable();
  await table.load(path, options);
  return await table.rows();
}

describe('column names', () => {
  test('follow their titles, in any order, and other titles are refused', async () => {
    const table = newTable();
    await table.load(caseFile('ru1.csv'));
    await table.load(caseFile('ru2.csv'));
    await expect(table.load(caseFile('ru3.csv'))).rejects.toThrow(/no column 'Товар'/);
    expect(await table.rows()).toEqual([
      { imya: 'Ада', gorod: 'Лондон' },
      { imya: 'Борис', gorod: 'Париж' },
    ]);
  });

  test.each([
    ['größe (m²)', 'grosse_m2'],
    ['temp °c', 'temp_c'],
    ['Цена, USD', 'tsena_usd'],
    ['Район'.normalize('NFD'), 'rayon'],
    ['Πόλη', 'poli'],
    ['µg', 'ug'],
    ['姓名', 'u59d3_u540d'],
    ['城市 2', 'u57ce_u5e02_2'],
    ['ガス', 'u30ac_u30b9'],
    ['काल', 'u0915_u093e_u0932'],
    ['%', 'u0025'],
  ])('%s becomes %s', (title, name) => {
    expect(columnNameOf(title)).toBe(name);
  });

  test('long titles that differ only at the end stay apart', () => {
    const [one, other] = ['一', '二'].map((end) => columnNameOf('字'.repeat(50) + end));
    expect([one.length, other.length]).toEqual([200, 200]);
    expect(one).not.toBe(other);
  });

  test('a key and a type may be given by title', async () => {
    const options = { primaryKey: ['编号'], type: { 编号: 'string' }, onConflict: 'update' };
    const table = newTable();
    await table.load(csv('编号,n\n1,a\n'), options);
    await table.load(csv('n,编号\nb,1\n'), { onConflict: 'update' });
    expect(await table.rows()).toEqual([{ u7f16_u53f7: '1', n: 'b' }]);
  });

  test.each([
    ['column_1,column_2', 'Город,Имя'],
    ['column_1,column_2', '%,#'],
    ['usd,n', 'Цена USD,n'],
  ])('a table of %s does not take %s on trust', async (names, titles) => {
    const table = newTable();
    await table.load(csv(`${names}\n1,2\n`));
    await expect(table.load(csv(`${titles}\n3,4\n`))).rejects.toThrow(/call it that in the file/);
  });

  test('a table that left out a symbol still takes its file', async () => {
    const table = newTable();
    await table.load(csv('column_1,dose_g\n1,2\n'));
    await table.load(csv('#,Dose (µg)\n3,4\n'));
    expect((await table.rows())[1]).toEqual({ column_1: 3n, dose_g: 4n });
  });

  test('leave out a symbol that only decorates, unless two would then be alike', async () => {
    const namesOf = async (text) => Object.keys((await rowsOf(csv(text)))[0]);
    expect(await namesOf('#,R (Ω),α\n1,2,3\n')).toEqual(['u0023', 'r', 'a']);
    expect(await namesOf('#,Δt\n1,2\n')).toEqual(['column_1', 't']);
    expect(await namesOf('t,Δt\n1,2\n')).toEqual(['t', 'dt']);
  });

  test('those of a track keep their case, and a lone TIMESTAMP does not', async () => {
    const namesOf = async (path) => Object.keys((await rowsOf(path))[0]);
    expect(await namesOf(caseFile('tracks.csv'))).toEqual(['TRACKID', 'x', 'y', 'TIMESTAMP']);
    expect(await namesOf(csv('ID,TIMESTAMP\n1,2\n'))).toEqual(['id', 'timestamp']);
  });
});

describe('the header', () => {
  test('may name only its first column', async () => {
    expect(await rowsOf(caseFile('blankhdr.csv'))).toEqual([
      { name: 'Ada', column_2: 'London', column_3: 'UK' },
      { name: 'Bob', column_2: 'Paris', column_3: 'FR' },
    ]);
  });

  test.each([
    ['People,,\nName,City,Country\nAda,London,UK\n', 'Name'],
    ['people,,\nwho,where,age\nAda,London,36\n', 'who'],
    ['Our people,,\nWho,Where,Why\nAda,London,Work\n', 'Who'],
    ['Contacts,,\nFirst,Last,Phone\nAda,King,none\n', 'First'],
    ['staff,,\nfirst,last,team\nAda,King,dev\n', 'first'],
    ['Сотрудники;;\nИмя;Фамилия;Город\nАда;Кинг;Лондон\n', 'Имя'],
    ['Имя;;\nАда;Кинг;Лондон\n', 'Имя'],
    ['place,Point (WKT)\nA,POINT(1 2)\n', 'place'],
    ['language,ISO639\nFrench,FRA001\n', 'language'],
    ['name,http://schema.org/url\nAda,https://example.com\n', 'name'],
    [',A100,A200\nA100,A200,A100\n', 'column_1'],
    ['name,,\nAda,36,UK\n', 'name'],
    ['name,,\nAda,Kansas City,US\n', 'name'],
    ['Sales by date,,\nWho,Where,Why\nAda,London,Work\n', 'Who'],
    ['https://example.com/age,FY2020\n36,1\n', 'https://example.com/age'],
  ])('of %j starts with %s', async (text, first) => {
    const rows = await csvFile(csv(text)).collect();
    expect(rows.map((row) => Object.keys(row)[0])).toEqual([first]);
  });

  test.each(['name,,age\nAda,King,NA\nBob,Lee,30\n', ',,a\nx,y,z\nq,r,1\n'])(
    'may have gaps, as in %j',
    async (text) => {
      expect(await csvFile(csv(text)).collect()).toHaveLength(2);
    },
  );

  test('is named, with its flag, where a title was skipped', async () => {
    const { notices } = await newTable().load(csv('People,,\nAda,London,UK\nBob,Paris,FR\n'));
    expect(notices.join(' ')).toMatch(/Skipped 'People,,'.*line 2.*--header-line/);
  });

  test.each([
    'People,,\nAda,London,UK\nBob,Leeds,UK\n',
    'product,,\nbolt,3,x\nnut,4,y\n',
    'glossary,\nTerm,Meaning\nCat,Animal\n',
    'Status,,\nTask,Owner,State\nPaint,Ada,open\n',
  ])('is asked for where a title is as likely, as in %j', async (text) => {
    await expect(rowsOf(csv(text))).rejects.toThrow(/--header-line 1.*--header-line 2/);
    expect(await rowsOf(csv(text), { headerLine: 1 })).toHaveLength(2);
  });

  test('is asked for below a row of merged cells', async () => {
    const path = csv('Who,,What,\nname,city,amount,note\nAda,London,1.5,x\n');
    await expect(rowsOf(path)).rejects.toThrow(/--header-line 2/);
  });

  test('is named where a row of empty cells stands above it', async () => {
    const { notices } = await newTable().load(csv(',,\nAda,London,UK\nBob,Paris,FR\n'));
    expect(notices).toEqual([expect.stringMatching(/line 2.*--header-line/)]);
  });

  test('is not an address', async () => {
    await expect(rowsOf(caseFile('emails.csv'))).rejects.toThrow(/line 1: .*looks like data/);
  });

  test.each([
    'https://example.com/a',
    '123e4567-e89b-12d3-a456-426614174000',
    'fe80::1',
    '2024-01-31T12:00:00Z',
    '31 Jan 2024',
    '$4.50',
    '1e-3',
    '(555) 010-0100',
    'INV-0042',
    'AB1234',
    '5%',
    'POINT(1 2)',
    'true',
  ])('is not %s above its like', async (value) => {
    await expect(rowsOf(csv(`Ada,${value}\nBob,${value}\n`))).rejects.toThrow(/looks like data/);
  });

  test('is not binary', async () => {
    await expect(rowsOf(csv('ab\x01\x00cd'))).rejects.toThrow(/binary/);
  });

  test('is found after any number of empty lines, which are counted', async () => {
    const gap = '\n'.repeat(200_000);
    const path = fileOf(gzipSync(`${gap}a,b\n1,2\n${gap}3\n`), 'data.csv.gz');
    await expect(rowsOf(path)).rejects.toThrow(/line 400003: '3' has 1 cell/);
  });
});

describe('quotes that join lines', () => {
  test('stop a TSV file until an option says what they are', async () => {
    const path = caseFile('unquoted.tsv');
    await expect(rowsOf(path)).rejects.toThrow(/line 2: .*--no-quotes/);
    const titles = (await rowsOf(path, { quotes: false })).map(({ title }) => title);
    expect(titles).toEqual(['"Open quote', 'plain', 'disc 12"', 'end']);
    expect(await rowsOf(path, { quotes: true })).toHaveLength(2);
  });

  test('get one notice in a CSV file', async () => {
    const { rows, notices } = await newTable().load(csv(`a,b,c\n${'1,"w,x\ny,z",2\n'.repeat(2)}`));
    expect([rows, notices]).toEqual([2, [expect.stringMatching(/line 2: .*--no-quotes/)]]);
  });

  test('get a notice in a TSV file of one column', async () => {
    const { notices } = await newTable().load(fileOf('t\n"Open\nplain\ndisc 12"\n', 'a.tsv'));
    expect(notices).toEqual([expect.stringMatching(/line 2: .*--no-quotes/)]);
  });

  test('pass where the lines are no rows', async () => {
    expect(await rowsOf(fileOf('a\tb\n1\t"x\ny"\n', 'a.tsv'))).toEqual([{ a: 1n, b: 'x\ny' }]);
  });
});

describe('short rows', () => {
  test('load once they are allowed', async () => {
    await expect(rowsOf(caseFile('ragged.csv'))).rejects.toThrow(/line 2: .*--ragged/);
    expect(await rowsOf(caseFile('ragged.csv'), { ragged: true })).toEqual([
      { id: 1n, name: 'Ada', note: null },
      { id: 2n, name: 'Bob', note: 'x' },
    ]);
  });

  test('may be most of the file, but a long row is still refused', async () => {
    const read = (text) => csvFile(csv(text), { ragged: true }).collect();
    expect(await read('a;b\n1\n2\n')).toEqual([
      { a: '1', b: '' },
      { a: '2', b: '' },
    ]);
    await expect(read('a;b\n1\n1;2;3\n')).rejects.toThrow(/line 3: .*3 cells/);
  });
});

test('a cell of 50 MiB loads under a heap of 512 MB', async () => {
  const path = csv(`id,text\n1,"${'some ""words"", \n'.repeat((50 * 2 ** 20) / 17)}"\n`);
  const env = { NODE_OPTIONS: '--max-old-space-size=512' };
  const { code } = await cli(['load', path, '--url', server.url, '-t', 'csv.huge'], { env });
  expect(code).toBe(0);
  const rows = await new GPUdbReader(server.settings).readRows('csv.huge').collect();
  expect(rows.map(({ text }) => text.length)).toEqual([Math.floor((50 * 2 ** 20) / 17) * 15]);
});

test.each([
  ['a row', 'a,b\n1,2,X\n', {}],
  ['a repeated title', 'X,X\n1,2\n', {}],
  ['the list of titles', 'a,X\n1,2\n', { columns: ['c'] }],
])('terminal codes in %s are escaped in the message', async (_, text, options) => {
  const path = csv(text.replaceAll('X', '\x1b[2J\x9b\u202e'));
  const { message } = await failureOf(csvFile(path, options).collect());
  expect(message).toMatch(/^[ -~]+\[2J[ -~]+$/);
});
