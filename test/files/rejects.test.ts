import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { fileOf } from '../support/files.js';
import { KEYED, makeTable, useServer } from '../support/fixture.js';

const server = useServer();

async function rejectsOf(paths, name, options = {}) {
  const rejects = fileOf('', name);
  await loadFile((await makeTable(server, KEYED)).direct, paths, { ...options, rejects });
  return readFileSync(rejects, 'utf8').trimEnd().split('\n');
}

test.each([
  [false, '"=1+1,a"'],
  [true, `"'=1+1,a"`],
])('with escapeFormulas %s, a formula is written as %s', async (escapeFormulas, cell) => {
  const path = fileOf('id,name\n1,a\n=1+1,a\n');
  const [header, line] = await rejectsOf(path, 'bad.csv', { escapeFormulas });
  expect(header).toBe('line,reason,row');
  expect(line.slice(-cell.length - 1)).toBe(`,${cell}`);
});

test('with several files, each reject names its own', async () => {
  const paths = [fileOf('id,name\n1,a\nx,a\n', 'a.csv'), fileOf('id,name\n1,b\n', 'b.csv')];
  expect((await rejectsOf(paths, 'bad.jsonl')).map((line) => JSON.parse(line))).toMatchObject([
    { file: paths[0], line: 3, row: 'x,a' },
    { file: paths[1], line: 2, row: '1,b' },
  ]);
  const [header, first] = await rejectsOf(paths, 'bad.csv');
  expect(header).toBe('file,line,reason,row');
  expect(first).toContain(`"${paths[0]}",3,`);
});
