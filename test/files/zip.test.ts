import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { loadFile } from '../../src/files/index.js';
import { workbookOf, zipOf } from '../support/archives.js';
import { fileOf } from '../support/files.js';
import { failureOf, sortedIds, useServer } from '../support/fixture.js';

const server = useServer();
const CSV = 'id,n\n1,a\n';
let tableCount = 0;

async function load(path, options = {}) {
  const table = `test.zip${++tableCount}`;
  await loadFile(server.settings, path, { table, ...options });
  return await new GPUdbReader(server.settings).readRows(table).collect();
}
const refusal = async (zip, options?) =>
  (await failureOf(load(fileOf(zip, 'packed.zip'), options))).message;

/** Changes a field of the first entry in the archive's directory. */
function withField(zip, offset, value) {
  const changed = Buffer.from(zip);
  changed.writeUInt16LE(value, zip.indexOf('PK\x01\x02') + offset);
  return changed;
}

test('loads an archive that another program wrote', async () => {
  expect(sortedIds(await load('test/fixtures/cases/packed.zip'))).toEqual([1]);
});

test('loads each file by its own format, without hidden ones', async () => {
  const zip = await zipOf({
    'a.csv': CSV,
    'more/b.csv.gz': gzipSync('n,id\nb,2\n'),
    // prettier-ignore
    'more/c.xlsx': await workbookOf({ Data: [['id', 'n'], [3, 'c']] }),
    '__MACOSX/more/._a.csv': '\0\x05',
    'more/.DS_Store': '\0',
    'more/~$c.xlsx': '\0',
    '.git/HEAD': 'main',
  });
  expect(sortedIds(await load(fileOf(zip, 'download')))).toEqual([1, 2, 3]);
});

test('names the file inside that has a bad row', async () => {
  const zip = await zipOf({ 'a.csv': CSV, 'b.csv': `${CSV}2,b,c\n` });
  expect(await refusal(zip)).toMatch(/packed\.zip\/b\.csv, line 3/);
});

test('refuses an archive that is damaged, encrypted or empty', async () => {
  const zip = await zipOf({ 'a.csv': CSV }, { compress: false });
  const altered = Buffer.from(zip.toString('latin1').replace('1,a', '7,a'), 'latin1');
  expect(await refusal(altered)).toMatch(/packed\.zip is damaged.*a\.csv. fails its checksum/);
  expect(await refusal(zip.subarray(0, 50))).toMatch(/packed\.zip is damaged, cut off/);
  expect(await refusal(withField(await zipOf({ 'a.csv': CSV }), 8, 1))).toMatch(/is encrypted/);
  expect(await refusal(withField(zip, 10, 12))).toMatch(/compression method 12/);
  expect(await refusal(await zipOf({ '.hidden': CSV }))).toMatch(/holds no files/);
});

test('limits what all files expand to, whatever size they declare', async () => {
  const text = CSV.padEnd(6000, '\n');
  const zip = await zipOf({ 'a.csv': text, 'b.csv': text });
  const options = { maxExpandedBytes: 10_000 };
  expect(await refusal(zip, options)).toMatch(/more than 10000 bytes.*--max-expanded-bytes/);
  expect(await refusal(withField(zip, 24, 10), options)).toMatch(/damaged.*too many bytes/);
});

test('refuses an archive inside another, which would escape the limit', async () => {
  const zip = await zipOf({ 'inner.zip': await zipOf({ 'a.csv': CSV }) });
  expect(await refusal(zip)).toMatch(/inner\.zip.*unpack/i);
});

test('counts what gzip files and workbooks inside expand to', async () => {
  const gzip = gzipSync(CSV.padEnd(8000, '\n'));
  const book = await workbookOf({ Data: [['n'], ['a'.repeat(6000)]] });
  for (const files of [
    { 'a.csv.gz': gzip, 'b.csv.gz': gzip },
    { 'a.xlsx': book, 'b.xlsx': book },
  ])
    expect(await refusal(await zipOf(files), { maxExpandedBytes: 12_000 })).toMatch(
      /packed\.zip expands to more than 12000 bytes/,
    );
});
