import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyText } from '../../src/dataset/keys.js';
import { createOrder } from '../../src/dataset/key-order.js';
import { Dataset } from '../../src/index.js';

const sorted = (rows) =>
  Dataset.from(rows, 2)
    .sortBy((row) => row)
    .collect();

test('records are ordered by the names of their fields, however they were built', async () => {
  const rows = [
    { a: 1, b: 9 },
    { b: 0, a: 2 },
  ];
  expect(await Dataset.from(rows).top(1)).toEqual([{ a: 2, b: 0 }]);
  expect(await sorted([{ b: 'x' }, { a: 1 }])).toEqual([{ a: 1 }, { b: 'x' }]);
});

test.each([
  ['sets', [new Set(), new Set([9, 1]), new Set([2]), new Set(['a', 2])]],
  ['maps', [new Map().set('b', 0).set('a', 1), new Map().set('a', 2)]],
  ['vectors', [Float32Array.of(-1), Float32Array.of(0.5), Float32Array.of(2)]],
  ['values that differ only in type', [null, undefined, 1, 1n]],
  [
    'tuples, where a later value counts before an earlier type,',
    [
      [1n, 'a'],
      [1, 'b'],
    ],
  ],
])('%s are sorted', async (_, rows) => {
  expect(await sorted(rows.toReversed())).toEqual(rows);
});

test('keys of different types stay apart, though they hold the same', async () => {
  const keys = [new Map([[1, 2]]), new Set([[1, 2]]), Int8Array.of(-1), Uint8Array.of(255)];
  expect(
    await Dataset.from([...keys, [], new Array(1)])
      .distinct()
      .count(),
  ).toBe(6);
});

test('what cannot be a key cannot be sorted', async () => {
  const cycle = () => {
    const value = {};
    return Object.assign(value, { value });
  };
  for (const rows of [
    [/b/, /a/],
    [cycle(), cycle()],
  ])
    await expect(sorted(rows)).rejects.toThrow(/cannot be compared by value/);
});

// Few values, so that equal and nearly equal ones meet often.
const { value } = fc.letrec((tie) => {
  const few = (item) => fc.array(item, { maxLength: 2 });
  const numbers = few(fc.constantFrom(0, -0, 1, -1, NaN));
  return {
    value: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom(null, undefined, true, false, 0, -0, 1, 1n, 2n, NaN, Infinity, '', '1', 'a'),
      fc.constantFrom(0, 1, NaN).map((time) => new Date(time)),
      fc
        .tuple(fc.constantFrom(Buffer, Uint8Array, Int8Array, Float32Array), numbers)
        .map(([type, items]) => type.from(items)),
      numbers.map((items) => new DataView(Uint8Array.from(items).buffer)),
      fc.nat(2).map((length) => new Array(length)),
      few(tie('value')),
      few(tie('value')).map((items) => new Set(items)),
      few(fc.tuple(tie('value'), tie('value'))).map((entries) => new Map(entries)),
      few(fc.tuple(fc.constantFrom('a', 'b', '1'), tie('value'))).map(Object.fromEntries),
    ),
  };
});

test('the order is total, and two values tie exactly if they are one key', () => {
  const property = fc.property(fc.array(value, { minLength: 60 }), (values) => {
    const compare = createOrder();
    // In a set, values of any kinds can be compared.
    const sets = values.map((one) => new Set([one])).sort(compare);
    const texts = sets.map((set) => keyText(set));
    return sets.every((a, i) =>
      sets.every(
        (b, j) => Math.sign(compare(a, b)) === (texts[i] === texts[j] ? 0 : Math.sign(i - j)),
      ),
    );
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});
