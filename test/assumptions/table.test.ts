import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compatibilityPage } from '../../scripts/compatibility.js';
import { AREAS, ASSUMPTIONS } from '../../src/assumptions/assumptions.js';
import { textOf } from '../support/manual.js';

test.each(Object.entries(ASSUMPTIONS))('%s is stated in full', (_, entry) => {
  expect(entry).toMatchObject({
    claim: expect.stringMatching(/\.$/),
    without: expect.stringMatching(/\.$/),
    since: expect.stringMatching(/^\d(\.\d+)+$/),
    source: expect.stringMatching(/\w/),
  });
});

test('no two areas share a name', () => {
  expect(Object.values(AREAS).flatMap(Object.keys)).toEqual(Object.keys(ASSUMPTIONS));
});

test('every area has its breaking tests', () => {
  const tests = readdirSync(import.meta.dirname).filter((file) => file.endsWith('.test.ts'));
  const source = tests.map((file) => readFileSync(`${import.meta.dirname}/${file}`, 'utf8')).join();
  expect(source.match(/^testBreaking\(/gm).length).toBeGreaterThanOrEqual(
    Object.keys(AREAS).length,
  );
});

test('the manual has the page that `npm run docs:compatibility` makes', () => {
  expect(textOf('docs/compatibility.md')).toBe(compatibilityPage());
});
