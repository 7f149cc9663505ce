import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { GPUdbReader } from '../../src/index.js';
import { toXlsx } from '../../src/files/formats/xlsx/xlsx-output.js';
import { exportTable, loadFile } from '../../src/files/index.js';
import { cell, formatted, workbookOf, zipOf } from '../support/archives.js';
import { fileOf } from '../support/files.js';
import { byId, failureOf, KEYED, makeTable, range, useServer } from '../support/fixture.js';
import { COLUMNS, sampleRows } from '../support/samples.js';

const server = useServer();
let tableCount = 0;

async function load(path, options = {}) {
  const table = `test.book${++tableCount}`;
  const { columns, notices } = await loadFile(server.settings, path, { table, ...options });
  const rows = await new GPUdbReader(server.settings).readRows(table).collect();
  return { rows: byId(rows), types: columns.map(({ type }) => type), notices: notices.join('\n') };
}
const bookFile = async (sheets, parts?) => fileOf(await workbookOf(sheets, parts), 'book.xlsx');
const loadSheet = async (rows, options?, parts?) =>
  load(await bookFile({ Data: rows }, parts), options);
// prettier-ignore
const loadCell = (value, parts?) => loadSheet([['id', 'v'], [1, value]], {}, parts);
const refusal = async (loading) => (await failureOf(loading)).message;

const HEADER = ['id', 'Full Name'];
const ADA = [1, 'Ada'];
const ROWS = [{ id: 1n, full_name: 'Ada' }];

describe('loading a workbook', () => {
  test('reads one that another program wrote, whatever its name', async () => {
    const path = 'test/fixtures/cases/book.xlsx';
    for (const file of [path, fileOf(readFileSync(path), 'download')])
      expect(await load(file)).toMatchObject({ rows: [{ id: 1n, n: 'a' }], notices: '' });
  });

  test.each([
    [formatted(45322, 14), 'date', '2024-01-31'],
    [formatted(59, 'dd/mm/yy;@'), 'date', '1900-02-28'],
    [formatted(45322, '[$-F800]dddd\\,\\ mmmm\\ dd\\,\\ yyyy'), 'date', '2024-01-31'],
    [formatted(45322.5, 14), 'datetime', '2024-01-31 12:00:00.000'],
    [formatted(45322.999988425923, 22), 'datetime', '2024-01-31 23:59:59.000'],
    [formatted(0.5625, 'h:mm AM/PM'), 'time', '13:30:00.000'],
    [formatted(1.5, '[h]:mm'), 'string', '36:00:00'],
    [formatted(501, '00000'), 'string', '00501'],
    [formatted(12345678, '000\\-00\\-0000'), 'string', '012-34-5678'],
    [formatted(12, '[Red]#,##0 "days"'), 'long', 12n],
    [formatted(0.25, '0.00%'), 'double', 0.25],
    [formatted('0.10000000000000001', '0.00E+00'), 'double', 0.1],
    [formatted('9007199254740993', 0), 'long', 9007199254740993n],
    [cell('t="d"', '<v>2024-01-31T12:00:00</v>'), 'datetime', '2024-01-31 12:00:00.000'],
    [cell('t="b"', '<v>0</v>'), 'boolean', false],
    [cell('t="e"', '<f>1/0</f><v>#DIV/0!</v>'), 'string', '#DIV/0!'],
    [cell('', '<f>1+2</f><v>3</v>'), 'long', 3n],
    [cell('t="str"', '<f>A1</f><v>7</v>'), 'string', '7'],
    ['TRUE', 'string', 'TRUE'],
    ['a_x000D_\nb _x005F_x000D_ &amp;', 'string', 'a\r\nb _x000D_ &'],
  ])('reads %j as the %s %s', async (value, type, expected) => {
    const { rows, types } = await loadCell(value);
    expect([types[1], rows[0].v]).toEqual([type, expected]);
  });

  test('counts days from 1904 where the workbook does', async () => {
    const { rows } = await loadCell(formatted(43860, 14), {
      settings: '<workbookPr date1904="1"/>',
    });
    expect(rows[0].v).toBe('2024-01-31');
  });

  test('joins the runs of a shared string, without its pronunciation', async () => {
    const strings = [
      ...range(1500).map(() => `<t>${'x'.repeat(1000)}</t>`),
      '<r><t>東</t></r> <r><rPr><b/></rPr><t>京 </t></r><rPh><t>トウキョウ</t></rPh>',
    ];
    const { rows } = await loadCell(cell('t="s"', '<v>1500</v>'), { strings });
    expect(rows[0].v).toBe('東京 ');
  });

  test('keeps numbers that are stored as text, and says how to convert them', async () => {
    const { rows, notices } = await loadCell('12');
    expect(rows[0].v).toBe('12');
    expect(notices).toMatch(/stored as text.*--type/);
    const typed = await loadSheet([['v'], ['12']], { type: { v: 'long' } });
    expect(typed.rows).toEqual([{ v: 12n }]);
  });

  test('says where dates seem to have lost their format', async () => {
    const { rows, notices } = await loadSheet([['Due Date'], [45322]]);
    expect(rows).toEqual([{ due_date: 45322n }]);
    expect(notices).toMatch(/Due Date.*give them a date format/);
  });

  test('names text in a column of numbers', async () => {
    const { types, notices } = await loadSheet([['v'], ...range(150).map((id) => [id]), ['12']]);
    expect(types).toEqual(['string']);
    expect(notices).toMatch(/12.*--type/);
  });

  test('reads a decimal comma in text beside true numbers, and says where it is in doubt', async () => {
    const rows = [['v'], [1.125], ['1,234']];
    const type = { v: 'double' };
    const valuesOf = (loaded) => loaded.rows.map(({ v }) => v).sort();
    expect(valuesOf(await loadSheet(rows, { type, decimal: ',' }))).toEqual([1.125, 1.234]);
    const guessed = await loadSheet(rows, { type });
    expect(valuesOf(guessed)).toEqual([1.125, 1234]);
    expect(guessed.notices).toMatch(/1,234. in A3.*--decimal ,/);
  });

  test('finds a table below titles, beside empty columns and across gaps', async () => {
    const sparse = [cell('r="C7"', '<v>2</v>')];
    const inset = [HEADER, ADA].map((row) => [null, null, ...row]);
    const { rows, notices } = await loadSheet([['Staff in May'], [], ...inset, [], [' '], sparse]);
    expect(rows).toEqual([...ROWS, { id: 2n, full_name: null }]);
    expect(notices).toMatch(/Skipped .Staff in May. above the header/);
  });

  test('takes the header from the options where it would have to guess', async () => {
    expect(await refusal(loadSheet([ADA]))).toMatch(/looks like data.*--names/);
    expect((await loadSheet([ADA], { names: HEADER })).rows).toEqual(ROWS);
    expect((await loadSheet([['a', 'b'], HEADER, ADA], { headerLine: 2 })).rows).toEqual(ROWS);
  });

  test('reads the first visible sheet with cells, or the one that is named', async () => {
    const sheets = { Old: [['id'], [9]], Blank: [], May: [HEADER, ADA], June: [['id'], [2]] };
    const path = await bookFile(sheets, { hidden: ['Old'] });
    const { rows, notices } = await load(path);
    expect(rows).toEqual(ROWS);
    expect(notices).toMatch(/sheet .May., and left .June., .Old. \(hidden\)\. --sheet/);
    expect(await load(path, { sheet: 'june' })).toMatchObject({ rows: [{ id: 2n }], notices: '' });
    expect(await refusal(load(path, { sheet: 'July' }))).toMatch(/no sheet .July., only .Old/);
  });

  test('says what merged cells and uncalculated formulas give', async () => {
    const { notices } = await loadCell(cell('', '<f>1+2</f><v>0</v>'), {
      settings: '<calcPr fullCalcOnLoad="1"/>',
      after: '<mergeCells><mergeCell ref="A2:A3"/></mergeCells>',
    });
    expect(notices).toMatch(/formula in B2.*never have been calculated[^]*merged.*A2:A3/);
  });

  test.each([
    [[2, cell('', '<f>1+2</f><v/>')], /line 3: the formula in B3 has no saved result/],
    [[2, 'Bo', 'check'], /line 3: .check. in C3 has no title/],
    [HEADER, /line 3: the header is repeated/],
    [[2, cell('t="s"', '<v>4</v>')], /damaged workbook.*B3/],
    [[2, '<'], /damaged workbook/],
  ])('refuses the row %j', async (row, message) => {
    expect(await refusal(loadSheet([HEADER, ADA, row]))).toMatch(message);
  });

  test('names what is no workbook', async () => {
    const loadAs = (content) => refusal(load(fileOf(content, 'book.xlsx')));
    expect(await loadAs(Buffer.from('d0cf11e0a1b11ae1', 'hex'))).toMatch(/password/);
    expect(await loadAs(await zipOf({ 'META-INF/manifest.xml': '' }))).toMatch(/\.ods/);
    expect(await loadAs('id\n1\n')).toMatch(/not an \.xlsx workbook.*--format/);
  });

  test('counts what a sheet expands to once, though it is read again', async () => {
    const rows = [HEADER, [1, 'x'.repeat(20_000)]];
    expect((await loadSheet(rows, { maxExpandedBytes: 25_000 })).rows).toHaveLength(1);
    expect(await refusal(loadSheet(rows, { maxExpandedBytes: 15_000 }))).toMatch(
      /more than 15000 bytes.*--max-expanded-bytes/,
    );
  });
});

describe('exporting a workbook', () => {
  async function exported(columns, rows, options?) {
    const source = await makeTable(server, columns, rows);
    const path = fileOf('', 'out.xlsx');
    await exportTable(source.direct, path, options);
    return { path, source };
  }

  test('gives back every type', async () => {
    const { path, source } = await exported(COLUMNS, sampleRows(COLUMNS, 40), { header: 'types' });
    const stored = await new GPUdbReader(source.direct).readRows(source.name).collect();
    expect((await load(path)).rows).toEqual(byId(stored));
  });

  test('keeps text, long numbers, times and rows of nulls under a plain header', async () => {
    const types = { id: 'long', code: 'string', day: 'string', at: 'timestamp', born: 'date' };
    const columns = Object.fromEntries(
      Object.entries(types).map(([name, type]) => [name, { type, nullable: true }]),
    );
    const rows = [
      { id: null, code: null, day: null, at: null, born: null },
      { id: 1n, code: '007', day: '1/2/2024', at: new Date(1706704496789), born: '1815-12-10' },
      { id: 2n, code: '', day: '1/3/2024', at: new Date(0), born: '1990-01-01' },
      { id: 2n ** 63n - 1n, code: '=1\r\n\0_x0041_ ', day: null, at: null, born: null },
    ];
    const { path } = await exported(columns, rows);
    expect(await load(path)).toEqual({ rows, types: Object.values(types), notices: '' });
  });

  test('refuses text that a cell cannot hold', async () => {
    const rows = [{ id: 1, name: 'x'.repeat(32_768) }];
    expect(await refusal(exported(KEYED, rows))).toMatch(/name has a value of 32768 .* CSV/);
  });

  test('refuses more rows than a sheet holds', async () => {
    const chunks = toXlsx([new Array(1_048_576)], [], false);
    const drain = async () => {
      for await (const chunk of chunks) expect(chunk).toBeInstanceOf(Buffer);
    };
    expect(await refusal(drain())).toMatch(/1048575 rows.*--limit/);
  });
});
