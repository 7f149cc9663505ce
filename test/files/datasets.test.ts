import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { splitFile, wholeFile } from '../../src/files/text/slices.js';
import { readLines } from '../../src/files/text/text.js';
import { csvFile, jsonLinesFile, textFile } from '../../src/index.js';
import { failureOf, range } from '../support/fixture.js';
import { fileOf, SAVED_FORMS } from '../support/files.js';
import { sharedFile } from '../support/shared-data.js';

describe('textFile', () => {
  test('gives each line once, however the file is cut', async () => {
    const line = fc.string({ unit: fc.constantFrom('a', ' ', 'é', '😀') });
    const lines = fc.array(fc.tuple(line, fc.constantFrom('\n', '\r\n')));
    await fc.assert(
      fc.asyncProperty(lines, line, fc.integer({ min: 1, max: 9 }), async (ended, last, n) => {
        const path = fileOf(ended.flat().join('') + last);
        const expected = [...ended.map(([text]) => text), ...(last ? [last] : [])];
        expect(await textFile(path, { partitions: n }).collect()).toEqual(expected);
      }),
      { numRuns: 60 },
    );
  });

  test.each(Object.entries(SAVED_FORMS))('reads many chunks saved as %s', async (_, save) => {
    const lines = range(20_000).map((n) => `“café” €${n}`);
    const read = await textFile(fileOf(save(lines.join('\n'))), { partitions: 3 }).collect();
    expect(read.join('\n')).toBe(lines.join('\n'));
  });

  test('a partition is plain JSON, and is read without its plan', async () => {
    const slices = await splitFile(wholeFile(fileOf('aa\nbb\ncc\ndd\n')), 2);
    const lines = [];
    for await (const batch of readLines(JSON.parse(JSON.stringify(slices[1]))))
      lines.push(...batch);
    expect(lines).toEqual(['cc', 'dd']);
  });

  test('another code page is refused at its line, and read once it is named', async () => {
    const path = fileOf(Buffer.from(`${'plain\n'.repeat(9)}\xcc\xee\xf1\xea\xe2\xe0\n`, 'latin1'));
    await expect(textFile(path, { partitions: 4 }).count()).rejects.toThrow(
      /line 10: .*--encoding/,
    );
    expect((await textFile(path, { encoding: 'windows-1251' }).collect())[9]).toBe('Москва');
  });

  test('a missing file and a cut-off gzip file fail when they are read', async () => {
    const missing = textFile('no/such.log');
    expect(await failureOf(missing.count())).toMatchObject({
      code: 'FILE_ERROR',
      message: 'Cannot read no/such.log: no such file or directory.',
    });
    const cut = fileOf(gzipSync(range(1000).join('\n')).subarray(0, -20));
    await expect(textFile(cut).count()).rejects.toThrow(/cut-off gzip/);
  });
});

describe('jsonLinesFile', () => {
  test('skips blank lines and keeps 64-bit integers', async () => {
    const path = fileOf('{"id":9007199254740993,"s":"a 9007199254740993","x":0.5}\n\n[1]\n');
    expect(await jsonLinesFile(path).collect()).toEqual([
      { id: 9007199254740993n, s: 'a 9007199254740993', x: 0.5 },
      [1],
    ]);
  });

  test('names a bad line by its number in the whole file', async () => {
    const path = fileOf(`${'{"a":1}\n'.repeat(50)}{"a":\n`);
    await expect(jsonLinesFile(path, { partitions: 5 }).count()).rejects.toThrow(/line 51: /);
  });
});

describe('csvFile', () => {
  const rowsOf = (content, options?) => csvFile(fileOf(content), options).collect();

  test('passes csv-spectrum', async (context) => {
    const folder = sharedFile(context, 'csv-spectrum');
    const names = readdirSync(join(folder, 'csvs'));
    expect(names).toHaveLength(11);
    for (const name of names) {
      const json = readFileSync(join(folder, 'json', name.replace('.csv', '.json')), 'utf8');
      expect(await csvFile(join(folder, 'csvs', name)).collect(), name).toEqual(JSON.parse(json));
    }
  });

  test.each([
    'name;size\nAda;1,5\n"5"" pipe";2\n',
    'name\tsize\rAda\t1,5\r5" pipe\t2',
    'sep=;\nname;size\nAda;1,5\n5" pipe;2\n',
    'Sizes\n\n name ,size\nAda,"1,5"\n,\n\n5" pipe,2\n\n',
    'Sizes,,\n,,\nname,size,\nAda,"1,5",\n5" pipe,2,\n',
    'name, size\nAda, "1,5"\n5" pipe, 2\n',
  ])('finds the table in %j', async (text) => {
    expect(await rowsOf(text)).toEqual([
      { name: 'Ada', size: '1,5' },
      { name: '5" pipe', size: '2' },
    ]);
  });

  test('columns are found in any case and spacing, under any name', async () => {
    const [row] = await rowsOf('CLIENT IP,other,__proto__\na,b,c\n', {
      columns: ['ClientIP', '__proto__'],
    });
    expect(Object.entries(row)).toEqual([
      ['ClientIP', 'a'],
      ['__proto__', 'c'],
    ]);
  });

  test('the header can be given by its line or its names', async () => {
    expect(await rowsOf('x,y\na,1\nb,2\n', { header: 2 })).toEqual([{ a: 'b', 1: '2' }]);
    expect(await rowsOf('1,2\n', { header: ['a', 'b'] })).toEqual([{ a: '1', b: '2' }]);
    expect(await rowsOf('')).toEqual([]);
  });

  test.each([
    ['a,b\r\n"x\r\ny",1\r\n1,2,3\r\n', /line 4: '1,2,3' has 3 cells/],
    ['a,b\n1,2\n3,"x\n4,y\n', /line 3: a quote opens/],
    ['a,b\n1,"x\n2,"y"\n', /line 2: a quote opens/],
    ['a,a\n1,2\n', /two columns are named 'a'/],
    ['1,Ada\n2,Bob\n', /line 1: .*looks like data/],
    ['PK\x03\x04', /workbook/],
  ])('refuses %j', async (text, message) => {
    await expect(rowsOf(text)).rejects.toThrow(message);
  });
});
