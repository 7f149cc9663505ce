import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import type { Excuses } from '../../soak/oracle/excuses.js';
import { Verdict } from '../../soak/oracle/verdict.js';

const soak = fileURLToPath(new URL('../../soak', import.meta.url));
const guarantees = readFileSync(join(soak, '../docs/guarantees.md'), 'utf8');
const lists = readdirSync(soak, { recursive: true, encoding: 'utf8' }).filter(
  (path) => basename(path) === 'excuses.ts',
);

test.each(lists)('each excuse in soak/%s is a sentence of the guarantees', async (path) => {
  const { EXCUSES } = (await import(join(soak, path))) as { EXCUSES: Excuses };
  for (const [name, sentence] of Object.entries(EXCUSES)) {
    expect(sentence, name).toMatch(/^[A-Z`*].{15,}\.\**$/);
    expect(guarantees.includes(sentence), `${name}: ${sentence}`).toBe(true);
  }
});

test('a verdict counts the rows of each excuse, whatever their shape', () => {
  const verdict = new Verdict<number, 'odd' | 'unused', 'numbers'>(String);
  verdict.excuse('odd', [1, 3]);
  verdict.excuse('odd', [5]);
  verdict.excuse('unused', []);
  verdict.breach('Too small', 0);
  expect(verdict.excused).toEqual({ odd: [1, 3, 5] });
  expect(verdict.findings([])).toMatchObject({
    breaches: ['Too small: 1 rows, such as 0'],
    excuses: [{ name: 'odd', rows: 3 }],
  });
});
