import { expect, test } from 'vitest';
import { inBuckets } from '../../src/jobs/bucketing.js';

test('large rows are sent on long before there are 10,000 of them', async () => {
  const rows = Array.from({ length: 500 }, () => 'x'.repeat(60_000));
  const sizes = [];
  for await (const [, batch] of inBuckets([rows], String, 1)) sizes.push(batch.length);
  expect(Math.max(...sizes)).toBeLessThan(100);
  expect(sizes.reduce((a, b) => a + b)).toBe(500);
});
