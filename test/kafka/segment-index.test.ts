import { expect, test } from 'vitest';
import { addTo } from '../../src/kafka/segment-index.js';

test('an index gives up on distinct values that take much memory, but not on repeats', () => {
  const [distinct, repeats] = [{ values: new Set() }, { values: new Set() }];
  for (let n = 0; n < 2000; n++) {
    addTo(distinct, String(n).padEnd(10_000));
    addTo(repeats, String(n % 3).padEnd(10_000));
  }
  expect([distinct.values === null, repeats.values.size]).toEqual([true, 3]);
});
