import { expect, test } from 'vitest';
import { runExample } from '../support/examples.js';
import { SAMPLE_LOGS } from '../support/kafka-log.js';

test('the sample orders are joined with the latest row of their customer', async () => {
  const { code, stdout } = await runExample('kafka');
  expect(stdout).toMatch(
    /sample topics[^]*Loaded 200 rows[^]* 2n .*Washington, D\.C\.[^]* 7n .*null/,
  );
  expect(code).toBe(0);
});

test('any other topic is loaded as it is', async () => {
  const { code, stdout } = await runExample('kafka', [SAMPLE_LOGS, 'customers']);
  expect(stdout).toMatch(/Loaded 9 rows[^]*'7,Zürich' +│ 2n/);
  expect(code).toBe(0);
});
