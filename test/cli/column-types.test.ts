// The values at the edges of their types, followed from the writer through every way out.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { toArrow } from '../../src/arrow/index.js';
import { Dataset, defineRecord, GPUdbReader, GPUdbWriter } from '../../src/index.js';
import { SqlSession } from '../../src/dataset-sql/index.js';
import { NO_RECORDS } from '../../src/wire/record-list.js';
import { scratchFolder } from '../support/child.js';
import { cli, contentOf, loadFile, loadText, target } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { KEY, makeTable, useServer } from '../support/fixture.js';

const server = useServer({ workers: 2 });

const COLUMNS = {
  price: { type: 'decimal', properties: KEY },
  whole: { type: 'decimal(28,0)', properties: KEY },
  blobs: { type: 'array(bytes)', nullable: true },
};
const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, byte) => byte);
const ROWS = [
  { price: '-922337203685477.5808', whole: '9'.repeat(28), blobs: [EVERY_BYTE, null] },
  { price: '100000000000000.0000', whole: `-${'9'.repeat(28)}`, blobs: [new Uint8Array(0)] },
  { price: '922337203685477.5807', whole: '0', blobs: null },
];
const NOT_FINITE = [NaN, Infinity, -Infinity, 1.5, null];

const plainBlobs = (blobs) => blobs && Array.from(blobs, (blob) => blob && new Uint8Array(blob));
const inOrder = (rows) =>
  rows
    .map((row) => ({ ...row, blobs: plainBlobs(row.blobs) }))
    .sort((a, b) => Number(a.price) - Number(b.price));

async function arrowRows({ direct, name }, columns) {
  const batches = await new GPUdbReader(direct).readColumns(name, columns).collect();
  return batches.flatMap((batch) => Array.from(toArrow(batch), (row) => row.toJSON()));
}

function throughSql(rows, Record) {
  const sql = new SqlSession();
  onTestFinished(() => sql.close());
  return sql.register('t', Dataset.from(rows), Record).query('FROM t').collect();
}

test('they come back as rows, results, Arrow and SQL', async () => {
  const table = await makeTable(server, COLUMNS, ROWS);
  const reader = new GPUdbReader(table.direct);
  expect(server.stats().misroutedRows).toBe(0);
  expect(inOrder(await table.rows())).toEqual(ROWS);
  expect(inOrder(await reader.query(`SELECT * FROM ${table.name}`).collect())).toEqual(ROWS);
  expect(inOrder(await arrowRows(table, Object.keys(COLUMNS)))).toEqual(ROWS);
  expect(inOrder(await throughSql(ROWS, table.Record))).toEqual(ROWS);
  expect(await reader.readRows(table.name, "price > '922337203685477.5806'").collect()).toEqual([
    ROWS[2],
  ]);
});

test.each([
  ['price', '922337203685477.5808'],
  ['price', '-922337203685477.5809'],
  ['whole', '1'.repeat(29)],
  ['blobs', ['text']],
])('the writer and the server both refuse a %s of %s', async (name, value) => {
  const table = await makeTable(server, COLUMNS);
  await expect(table.insert([{ ...ROWS[2], [name]: value }])).rejects.toThrow(name);
  const sent = { ...ROWS[2], [name]: name === 'blobs' ? '["€"]' : value };
  await expect(insertJson(table, sent)).rejects.toThrow(`not valid for column ${name}`);
});

function insertJson({ client, name }, row) {
  return client.call('/insert/records', {
    table_name: name,
    list: NO_RECORDS,
    list_str: [JSON.stringify(row)],
    list_encoding: 'json',
    options: {},
  });
}

test.each(['csv', 'jsonl', 'parquet'])('a typed %s export loads to the same table', async (end) => {
  const table = await makeTable(server, COLUMNS, ROWS);
  const path = join(scratchFolder(), `out.${end}`);
  const exported = await cli(['export', ...target(table), '--header', 'types', '--out', path]);
  expect(exported).toMatchObject({ code: 0 });
  const loaded = await loadFile(server, path);
  expect(loaded).toMatchObject({ code: 0, columns: (await contentOf(server, table.name)).columns });
  expect(inOrder(loaded.rows)).toEqual(ROWS);
});

test('describe prints their types and fields', async () => {
  const { stdout } = await cli([
    'describe',
    ...target(await makeTable(server, COLUMNS)),
    '--class',
  ]);
  expect(stdout).toMatch(/'decimal\(28,0\)'.*\n {2}whole!: string;/);
  expect(stdout).toMatch(/'array\(bytes\)'.*\n {2}blobs!: Uint8Array\[\] \| null;/);
});

test('a class or an export that has them as strings still fits', async () => {
  const table = await makeTable(server, COLUMNS);
  const AsText = defineRecord('AsText', {
    ...COLUMNS,
    whole: { ...COLUMNS.whole, type: 'string' },
    blobs: { ...COLUMNS.blobs, type: 'string' },
  });
  const row = { price: '1.0000', whole: '12', blobs: '["abcd"]' };
  await new GPUdbWriter(table.direct).write([new AsText(row)]);
  expect(await new GPUdbReader(table.direct).readTable(AsText).collect()).toEqual([row]);
  expect(server.stats().misroutedRows).toBe(0);

  const csv = 'price|string|decimal,whole|string,blobs|string|nullable\n2.0000,12,"[""abcd""]"\n';
  expect((await loadText(server, csv)).types).toEqual({
    price: 'decimal(18,4)',
    whole: 'string',
    blobs: 'string',
  });
  expect(await cli(['load', fileOf(csv), ...target(table)])).toMatchObject({ code: 0 });
  const blobs = [Uint8Array.of(97, 98, 99, 100)];
  expect((await table.rows()).map((each) => each.blobs)).toEqual([blobs, blobs]);
});

test('NaN and the infinities in a stored array are read and exported', async () => {
  const table = await makeTable(server, { xs: { type: 'array(double)' } });
  await insertJson(table, { xs: '[NaN,Infinity,-Infinity,1.5,null]' });
  const rows = await table.rows();
  expect(rows).toEqual([{ xs: NOT_FINITE }]);
  expect([...(await arrowRows(table, ['xs']))[0].xs]).toEqual(NOT_FINITE);
  expect(await throughSql(rows, table.Record)).toEqual([{ xs: NOT_FINITE }]);
  await expect(table.insert(rows)).rejects.toThrow('an array of finite double values');

  const path = join(scratchFolder(), 'out.jsonl');
  await cli(['export', ...target(table), '--out', path]);
  expect(readFileSync(path, 'utf8')).toBe('{"xs":["NaN","Infinity","-Infinity",1.5,null]}\n');
});

test('a bytes column can be the key', async () => {
  const rows = [{ id: Uint8Array.of(255) }, { id: Uint8Array.of(254) }];
  const table = await makeTable(server, { id: { type: 'bytes', properties: KEY } }, rows);
  await expect(table.insert([rows[0]])).rejects.toThrow(/key/i);
  expect(await table.rows()).toEqual(expect.arrayContaining(rows));
});
