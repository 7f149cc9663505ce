import { expect, test } from 'vitest';
import { runExample } from '../support/examples.js';

test('the API example tries every operation, and ends by itself', async () => {
  const { code, stdout, stderr } = await runExample('api');
  expect(stderr).toBe('');
  expect(stdout).toMatch(/runs on a local server[^]*Checked: every route/);
  expect(stdout.match(/(?<=^ {2}).{16}/gm).map((step) => step.trim())).toEqual([
    'create',
    'duplicate key',
    'bad input',
    'get',
    'newest 20',
    'update',
    'search',
    'count by group',
    'nearest',
    'delete',
    'live feed',
  ]);
  expect(code).toBe(0);
});
