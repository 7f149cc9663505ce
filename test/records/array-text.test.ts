import { expect, test } from 'vitest';
import { formatArray, parseArray } from '../../src/records/array-text.js';

const bytes = (...values) => Uint8Array.from(values);

test.each([
  '[NaN,Infinity,-Infinity,1.5,null]',
  '["NaN","Infinity","-Infinity",1.5,null]',
  '[-nan, inf, -inf, 15e-1, null]',
])('%s holds NaN and the infinities', (text) => {
  for (const element of ['float', 'double'])
    expect(parseArray(element, text)).toEqual([NaN, Infinity, -Infinity, 1.5, null]);
});

test('bytes are one character each, or an integer in its fewest bytes', () => {
  const items = [bytes(0, 34, 92, 49, 128, 255), bytes(), null];
  const text = String.raw`["\u0000\"\\1\u0080\u00ff","",null]`;
  expect(formatArray('bytes', items)).toBe(text);
  expect(parseArray('bytes', text)).toEqual(items);
  expect(parseArray('bytes', '["é",0,127,128,-129,9007199254740993]')).toEqual([
    bytes(0xe9),
    bytes(0),
    bytes(127),
    bytes(0, 128),
    bytes(255, 127),
    bytes(0x20, 0, 0, 0, 0, 0, 1),
  ]);
});

test.each([
  ['int', '[NaN]'],
  ['long', '["NaN"]'],
  ['double', '["1"]'],
  ['double', '[1e999]'],
  ['double', '[banana]'],
  ['float', '[1e39]'],
  ['bytes', '["€"]'],
  ['bytes', '[1.5]'],
  ['bytes', '[true]'],
  ['bytes', '[[1]]'],
])('an array(%s) is not %s', (element, text) => {
  expect(parseArray(element, text)).toBeUndefined();
});
