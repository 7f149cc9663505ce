import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { Dataset } from '../../src/index.js';
import { LongKeyMap, LongKeySet } from '../../src/util/long-keys.js';
import { KeyIndex } from '../../src/stream/totals.js';

const long = (end) => 'x'.repeat(16_383) + end;

// Lone surrogates are alike in UTF-8, and the last two bigints leave one remainder: digests collide.
const KEYS = [
  ...['', 'a', 'b', '\ud800', '\ud801', '\ufffd'].map(long),
  ...['a', 1, 1n, NaN, null, undefined, 2n ** 64n - 1n, -(2n ** 64n)],
  ...[2n ** 64n, 2n ** 64n + 2n ** 63n - 25n],
];

test('a LongKeyMap and a LongKeySet behave as a Map and a Set do', () => {
  const step = fc.tuple(fc.constantFrom('set', 'get', 'has', 'delete'), fc.nat(KEYS.length - 1));
  const property = fc.property(fc.array(step, { maxLength: 80, size: 'max' }), (steps) => {
    const [ours, native] = [new LongKeyMap(), new Map()];
    steps.forEach(([method, at], value) => {
      const [got, wanted] = [ours, native].map((map) => map[method](KEYS[at], value));
      if (method !== 'set') expect(got).toBe(wanted);
    });
    expect([...ours]).toEqual([...native]);
    expect([ours.size, ours.keys()]).toEqual([native.size, [...native.keys()]]);
    const keys = steps.map(([, at]) => KEYS[at]);
    expect([...new LongKeySet(keys)]).toEqual([...new Set(keys)]);
  });
  fc.assert(property, { seed: 1, numRuns: 50 });
});

/** How many keys that V8 hashes only in part are put into a native Map meanwhile. */
async function badlyHashedDuring(work) {
  const { set } = Map.prototype;
  let count = 0;
  Map.prototype.set = function (key, value) {
    if (typeof key === 'string' ? key.length > 16_383 : typeof key === 'bigint' && key >= 2n ** 64n)
      count++;
    return set.call(this, key, value);
  };
  try {
    await work();
  } finally {
    Map.prototype.set = set;
  }
  return count;
}

test.each([
  ['strings', (n) => long(n)],
  ['records', (n) => ({ text: long(n) })],
  ['bytes', (n) => Buffer.alloc(13_000, n)],
  ['bigints', (n) => BigInt(n) << 64n],
])('long %s never become the keys of a native Map', async (_, keyOf) => {
  const keys = [1, 2, 1, 3].map(keyOf);
  const rows = Dataset.from(keys, 2);
  const pairs = rows.map((key) => [key, 1]);
  const index = new KeyIndex();
  const count = await badlyHashedDuring(async () => {
    expect(await rows.distinct().count()).toBe(3);
    expect(await rows.subtract(Dataset.from([keyOf(1)])).count()).toBe(2);
    expect(await pairs.reduceByKey((a, b) => a + b).count()).toBe(3);
    expect(await pairs.join(pairs).count()).toBe(6);
    expect(keys.map((key) => index.slotOf(key))).toEqual([0, 1, 0, 2]);
  });
  expect(count).toBe(0);
});

test('a Map that is full gives a GPUdbError', () => {
  const map = new LongKeyMap([['a', 1]]);
  const set = vi.spyOn(Map.prototype, 'set').mockImplementationOnce(() => {
    throw new RangeError('Map maximum size exceeded');
  });
  let error;
  try {
    map.set('b', 2);
  } catch (caught) {
    error = caught;
  }
  set.mockRestore();
  expect(error).toMatchObject({ code: 'LIMIT_EXCEEDED' });
});
