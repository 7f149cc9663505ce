import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { exportTable, loadFile } from '../../src/files/index.js';
import { ROOT, scratchFolder } from '../support/child.js';
import { contentOf } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { byId, failureOf, makeTable, useServer } from '../support/fixture.js';

const server = useServer();
const CASES = join(ROOT, 'test/fixtures/cases');
let tableCount = 0;

async function load(path, options = {}) {
  const table = `test.several${++tableCount}`;
  const result = await loadFile(server.settings, path, { table, ...options });
  const { types, rows } = await contentOf(server, table);
  return { ...result, types, stored: byId(rows) };
}

/** The message of a load that must fail and leave no table. */
async function refusal(path, options = {}) {
  const { message } = await failureOf(load(path, options));
  expect(await contentOf(server, `test.several${tableCount}`)).toEqual({});
  return message;
}

test.each([
  ['a folder', join(CASES, 'parts')],
  ['a pattern', join(CASES, 'parts/*.csv')],
  ['a URL', pathToFileURL(join(CASES, 'parts'))],
  ['a list that names the files twice', [join(CASES, 'parts'), join(CASES, 'parts/*')]],
])('%s gives one table', async (_, path) => {
  expect((await load(path)).stored).toHaveLength(2);
});

test('columns are matched by name, and types are settled over all files', async () => {
  const folder = scratchFolder({
    'part-2.csv': 'id,Unit Price,day\n1,5,03/04/2024\n',
    'part-10.tsv.gz': gzipSync('day\tunit_price\tID\n25/04/2024\t2.5\t2\n'),
    'part-11.csv': '',
  });
  const { types, stored, notices } = await load(folder);
  expect(types).toEqual({ id: 'long', unit_price: 'double', day: 'date' });
  expect(stored).toEqual([
    { id: 1n, unit_price: 5, day: '2024-04-03' },
    { id: 2n, unit_price: 2.5, day: '2024-04-25' },
  ]);
  expect(notices.join()).not.toContain('lacks');
});

test('titles in another script and another order are not swapped', async () => {
  const folder = scratchFolder({
    'a.csv': 'id,Имя,Город\n1,Анна,Рим\n',
    'b.csv': 'Город,Имя,id\nПариж,Борис,2\n',
  });
  expect(Object.values((await load(folder)).stored[1])).toEqual([2n, 'Борис', 'Париж']);
});

test('formats may be mixed, and a missing column is null with a notice', async () => {
  const folder = scratchFolder({ 'a.csv': 'id,name\n1,Ada\n', 'b.jsonl': '{"age":7,"id":2}\n' });
  const { stored, notices } = await load(folder);
  expect(stored).toEqual([
    { id: 1n, name: 'Ada', age: null },
    { id: 2n, name: null, age: 7n },
  ]);
  expect(notices).toEqual([expect.stringMatching(/a\.csv lacks .age.*b\.jsonl/)]);
});

test('files that declare different types for a column are refused', async () => {
  const folder = scratchFolder({
    'a.csv': 'id|int,n|int\n1,1\n',
    'b.csv': 'id|int,n|double\n2,2\n',
  });
  expect(await refusal(folder)).toMatch(/b\.csv: .*double, but as int in .*a\.csv/);
});

test('Parquet files load together', async () => {
  const folder = scratchFolder();
  for (const id of [1, 2]) {
    const { settings } = await makeTable(server, { id: { type: 'int' } }, [{ id }]);
    await exportTable(settings, join(folder, `${id}.parquet`));
  }
  expect(await load(folder)).toMatchObject({
    types: { id: 'int' },
    stored: [{ id: 1 }, { id: 2 }],
  });
});

test('errors, notices and rejects name the file and its own line', async () => {
  const folder = scratchFolder({
    'a.csv': 'id,n\n1,1\n2,2\n3,3\n',
    'b.csv': 'id,n\n4,4\n5,five\n',
  });
  expect(await refusal(folder, { type: { n: 'int' } })).toMatch(/b\.csv, line 3: .five/);
  expect((await load(folder)).notices.join()).toMatch(/b\.csv, line 3|line 3 of \S*b\.csv/);

  const rejects = join(scratchFolder(), 'bad.jsonl');
  expect(await load(folder, { type: { n: 'int' }, rejects })).toMatchObject({
    inserted: 4,
    rejected: 1,
  });
  expect(JSON.parse(readFileSync(rejects, 'utf8'))).toMatchObject({
    file: join(folder, 'b.csv'),
    line: 3,
  });
});

test('a column that the table lacks is blamed on the file that has it', async () => {
  const { settings } = await makeTable(server, { id: { type: 'int' }, n: { type: 'int' } });
  const folder = scratchFolder({ 'a.csv': 'id,n\n1,1\n', 'b.csv': 'id,n,extra\n2,2,2\n' });
  await expect(loadFile(settings, folder)).rejects.toThrow(
    /b\.csv: table \S+ has no column .extra/,
  );
});

test('a merge keeps the values of a column that one of the files lacks', async () => {
  const options = { table: 'test.merged', primaryKey: ['id'], onConflict: 'merge' };
  await loadFile(server.settings, fileOf('id,a,b\n1,x,x\n2,x,x\n'), options);
  await loadFile(
    server.settings,
    scratchFolder({ 'a.csv': 'id,a\n1,y\n', 'b.csv': 'id,b\n2,y\n' }),
    options,
  );
  expect(byId((await contentOf(server, options.table)).rows)).toEqual([
    { id: 1n, a: 'y', b: 'x' },
    { id: 2n, a: 'x', b: 'y' },
  ]);
});

test('files with no column in common are refused', async () => {
  const folder = scratchFolder({ 'a.csv': 'id,n\n1,1\n', 'b.csv': 'city,land\nRome,Italy\n' });
  expect(await refusal(folder)).toMatch(/b\.csv has no column in common with .*a\.csv/);
});

test("one file's decimal comma does not multiply another's fractions", async () => {
  const folder = scratchFolder({ 'a.csv': 'id;n\n1;1,5\n', 'b.jsonl': '{"id":2,"n":1.234}\n' });
  expect(await refusal(folder)).toMatch(/spell numbers in different ways.*a\.csv.*b\.jsonl/);
});

test('a folder names what it skips, except for clutter', async () => {
  const folder = scratchFolder({
    'a.csv': 'id,n\n1,1\n',
    'README.md': 'Hello',
    _SUCCESS: '',
    '.a.crc': 'x',
  });
  mkdirSync(join(folder, 'old'));
  const { stored, notices } = await load(folder);
  expect(stored).toHaveLength(1);
  expect(notices).toEqual([expect.stringContaining('old'), expect.stringContaining('README.md')]);
});

test('a name that looks like a pattern is a file, if there is one', async () => {
  expect((await load(fileOf('id,n\n1,1\n', 'sales [2024].csv'))).stored).toHaveLength(1);
});

test('nothing to load is an error', async () => {
  const folder = scratchFolder();
  expect(await refusal(folder)).toContain('holds no files');
  expect(await refusal(join(folder, '*.csv'))).toContain('No file matches');
  expect(await refusal([])).toContain('list of files is empty');
});

const bytes = (text) => Buffer.from(text, 'latin1');
const noise = Buffer.from(Array.from({ length: 2000 }, (_, at) => (at * 167 + 65) % 251));

test.each([
  ['packed.csv.bz2', readFileSync(join(CASES, 'packed.csv.bz2')), 'bzip2'],
  ['misnamed.csv', readFileSync(join(CASES, 'packed.csv.bz2')), 'bzip2'],
  ['a.csv', bytes('\xfd7zXZ\0\0\x04'), 'xz'],
  ['a.csv', bytes('\x28\xb5\x2f\xfd\x04id,n\n1,2\n'), 'zstd'],
  ['a', bytes('7z\xbc\xaf\x27\x1c\0\x04'), '7z'],
  ['a.xls', bytes('\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1'), 'xls workbook'],
  ['a.xls', '<html><table><tr><td>1,2</td></tr>\n</table></html>', 'HTML'],
  ['a.tgz', gzipSync(`${'a.csv'.padEnd(257, '\0')}ustar\0`), 'tar archive'],
  ['a.orc', noise, 'ORC'],
  ['a.csv', noise, 'is binary'],
  ['a.jsonl.gz', gzipSync(noise), 'is binary'],
  ['zeros', Buffer.alloc(100), 'is binary'],
  ['short', Buffer.from([1, 2, 3]), 'is binary'],
])('%s never makes a table (%#)', async (name, content, said) => {
  expect(await refusal(fileOf(content, name))).toContain(said);
});

test('text is text, whatever its name or its first letters suggest', async () => {
  expect((await load(fileOf('id\tn\n1\t2\n', 'report.xls'))).stored).toEqual([{ id: 1n, n: 2n }]);
  expect((await load(fileOf('PAR1,id\n2,1\n'))).stored).toEqual([{ id: 1n, par1: 2n }]);
  expect((await load(fileOf('id,s\n1,a\0\x02b\n'))).stored).toEqual([{ id: 1n, s: 'a\0\x02b' }]);
});

test('JSON Lines below a comment are not taken for CSV', async () => {
  const path = fileOf('# made today\n{"id":1,"n":2}\n{"id":2,"n":3}\n');
  expect(await refusal(path)).toMatch(/line 1: .*JSON/);
});
