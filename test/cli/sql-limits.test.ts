import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { toTextTable } from '../../src/cli/sql/text-table.js';
import { parseColumnType } from '../../src/records/column-type.js';
import { ROOT, scratchFolder } from '../support/child.js';
import { range } from '../support/fixture.js';
import { underSmallHeap } from '../support/small-heap.js';

test('a table whose padding is far larger than its rows is printed in small pieces', async () => {
  const columns = ['a', 'b'].map((name) => ({ name, type: parseColumnType('string') }));
  const rows = range(10_000).map((n) => ({ a: n === 0 ? 'x'.repeat(2000) : '', b: 'y' }));
  const pieces = [];
  for await (const piece of toTextTable([rows], columns)) pieces.push(piece);
  expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThan(70_000);
  expect(pieces.join('').split('\n').slice(2, -2)).toEqual(
    rows.map(({ a }) => `${a.padEnd(80)}  y`),
  );
});

test('a script that is too large for the heap is refused', async () => {
  const path = join(scratchFolder(), 'large.sql');
  writeFileSync(path, 'SELECT 1;\n'.repeat(2_000_000));
  const lines = await underSmallHeap(`
    const { readScript } = await import('${pathToFileURL(join(ROOT, 'dist/cli/sql/script.js'))}');
    const reading = readScript(${JSON.stringify(path)}, undefined, new AbortController().signal);
    console.log(await reading.catch((error) => error.code));`);
  expect(lines).toEqual(['LIMIT_EXCEEDED']);
});
