// What load makes of cells that are nearly numbers or dates, and what it says about that.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { ROOT } from '../support/child.js';
import { contentOf } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { useServer } from '../support/fixture.js';

const server = useServer();
const sample = (name) => join(ROOT, 'test/fixtures/cases', name);
const csv = (...lines) => fileOf(`${lines.join('\n')}\n`, 'data.csv');
const column = (...cells) => csv('id,value', ...cells.map((cell, at) => `${at},${cell}`));

let count = 0;
async function load(path, options?) {
  const table = options?.table ?? `test.guessed${++count}`;
  const { notices } = await loadFile(server.settings, path, { table, ...options });
  const { types, rows } = await contentOf(server, table);
  const keyOf = (row) => String(Object.values(row)[0]);
  rows.sort((a, b) => keyOf(a).localeCompare(keyOf(b)));
  const valuesOf = (name) => rows.map((row) => row[name]);
  return { table, notices, types, rows, valuesOf };
}
const saying = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

test('a clean file needs no notice', async () => {
  const { notices } = await load(
    csv('id,zip,price,day,note', '1,00501,1.234,2024-02-29,NA', '2,01002,2,2024-03-01,by post'),
  );
  expect(notices).toEqual([]);
});

describe('a word for null', () => {
  test('is null in a typed column, which is said once', async () => {
    const { types, rows, notices } = await load(sample('na.csv'));
    expect(types).toEqual({ id: 'long', amount: 'double', day: 'date' });
    expect(rows[1]).toEqual({ id: 2n, amount: null, day: null });
    expect(notices).toEqual(saying(/line 3: 'NA' .* null\. --type amount=string .* for day\.$/));
  });

  test.each(['N/A', 'NULL', '\\N', '#N/A', 'None', ' na '])('may be %j', async (word) => {
    expect((await load(column(word, 'true'))).valuesOf('value')).toEqual([null, true]);
  });

  test.each([
    ['among text', ['1', 'NA', 'Chad'], {}],
    ['by itself', ['NA', 'NULL'], {}],
    ['when asked', ['1', 'NA'], { type: { value: 'string' } }],
    ['in a key', ['1', 'NA'], { primaryKey: ['value'] }],
  ])('stays text %s', async (_, cells, options) => {
    expect((await load(column(...cells), options)).valuesOf('value').sort()).toEqual(cells.sort());
  });

  test('is null in a table that exists', async () => {
    const { table } = await load(csv('id,value', '-1,1'));
    const { valuesOf, notices } = await load(column('NA'), { table });
    expect(valuesOf('value')).toEqual([1n, null]);
    expect(notices).toEqual(saying(/line 2: 'NA' in column value was read as null\.$/));
  });
});

describe('a mostly numeric column that becomes text', () => {
  test('names a total', async () => {
    const { types, notices } = await load(sample('total.csv'));
    expect(types.id).toBe('string');
    expect(notices).toEqual(saying(/line 4: 'Total' made column id text. --type id=long .*--rej/));
  });

  test.each([
    [['kg', '1', '2.5'], /line 2: 'kg' .*--type value=double/],
    [['1.5', '#DIV/0!', '2'], /line 3: '#DIV\/0!' .*--type value=double/],
    [['1', '１２'], /line 3: '１２' .*--type value=long reads it as 12/],
    [['1.5', '($7.25)'], /--type value=double reads it as -7.25/],
    [['1', '7-'], /--type value=long reads it as -7/],
    [['2024-01-02', 'soon'], /line 3: 'soon' .*--type value=date/],
  ])('names the cause in %j', async (cells, notice) => {
    const { valuesOf, notices } = await load(column(...cells));
    expect(valuesOf('value')).toEqual(cells);
    expect(notices).toEqual(saying(notice));
  });

  test('names money and percentages, which --type then reads', async () => {
    expect((await load(sample('money.csv'))).notices).toEqual(
      saying(/line 2: '\$9.50' .*--type price=double/, /line 2: '5%' .*--type pct=double/),
    );
    const typed = await load(sample('money.csv'), { type: { price: 'double', pct: 'double' } });
    expect([typed.valuesOf('price'), typed.valuesOf('pct')]).toEqual([
      [9.5, 1200],
      [5, 12.5],
    ]);
    expect(typed.notices).toEqual(saying(/'\$9.50' in column price was read as 9.50/));
    await expect(load(sample('money.csv'), { table: typed.table })).rejects.toThrow(
      '--type price=double',
    );
  });
});

test('microseconds are cut only by --truncate-times', async () => {
  const path = sample('microz.csv');
  const { types, notices } = await load(path);
  expect(types.at).toBe('string');
  expect(notices).toEqual(saying(/line 2: .*--truncate-times/));
  await expect(load(path, { type: { at: 'timestamp' } })).rejects.toThrow('--truncate-times');
  expect((await load(path, { truncateTimes: true })).valuesOf('at')).toEqual([
    new Date('2024-03-15T10:11:12.123Z'),
    new Date('2024-03-15T10:11:13.654Z'),
  ]);
  const texts = ['10:11:12.123456789', 'never'];
  expect((await load(column(...texts), { truncateTimes: true })).valuesOf('value')).toEqual(texts);
});

test('geometries get a wkt column, unless it is the key', async () => {
  expect((await load(sample('wkt.csv'))).types.geom).toBe('wkt');
  expect((await load(sample('wkt.csv'), { primaryKey: ['geom'] })).types.geom).toBe('string');
});

test.each([
  ['"POLYGON ((0 0, 1 0, 1 1, 0 0))"', 'wkt'],
  ['"GEOMETRYCOLLECTION(POINT Z (1 2 3),LINESTRING(0 0,1e2 -.5))"', 'wkt'],
  ['point empty', 'wkt'],
  ['NULL', 'wkt'],
  ['Point (see above)', 'string'],
  ['POINT(1 2', 'string'],
  ['POINT(1)', 'string'],
  ['POINT(1 2) or so', 'string'],
  ['""', 'string'],
])('%s beside a point makes a %s column', async (cell, type) => {
  expect((await load(column('POINT(1 2)', cell))).types.value).toBe(type);
});

test('versions look like prices, and --type keeps them', async () => {
  const path = sample('versions.csv');
  expect((await load(path)).valuesOf('version')).toEqual([1.1, 1.1, 2]);
  const kept = await load(path, { type: { version: 'string' } });
  expect(kept.valuesOf('version')).toEqual(['1.10', '1.1', '2.0']);
});

test('a notice says how two-digit years were read', async () => {
  const guessed = await load(sample('dob.csv'));
  expect(guessed.valuesOf('born')).toEqual(['2055-12-25', '1980-03-14']);
  expect(guessed.notices).toEqual(saying(/line 2: '25\/12\/55' .* 2055-12-25\..*--first-year/));
  const told = await load(sample('dob.csv'), { firstYear: 1925 });
  expect(told.valuesOf('born')).toEqual(['1955-12-25', '1980-03-14']);
  expect(told.notices).toEqual([]);
});

test('a notice says when custom chose the order of a date', async () => {
  expect((await load(column('03.04.2024'))).notices).toEqual(saying(/2024-04-03\. --date-order/));
});
