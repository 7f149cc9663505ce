import { expect, test } from 'vitest';
import { expr, GPUdbReader } from '../../src/index.js';
import { KEYED, makeTable, useServer } from '../support/fixture.js';

const server = useServer();

test('expr writes each kind of value as GPUdb does', () => {
  expect(
    expr`${'a'} ${"it's"} ${2n ** 60n} ${-1.5} ${1e21} ${true} ${new Date(5)} ${[1, 'b']}`,
  ).toBe(`'a' 'it''s' 1152921504606846976 -1.5 1e+21 1 5 (1, 'b')`);
});

test.each([null, undefined, NaN, [[]], {}, new Date(NaN)])('expr refuses %s', (value) => {
  expect(() => expr`a = ${value}`).toThrow(/cannot be written in an expression/);
});

test('no string can break out of its quotes', async () => {
  const names = [`' or 1 = 1 or '`, `" or 1 = 1 or "`, `'")(`, 'back\\', '', '東京'];
  const table = await makeTable(
    server,
    KEYED,
    names.map((name, id) => ({ id, name })),
  );
  for (const [id, name] of names.entries()) {
    const found = await new GPUdbReader(table.direct)
      .readRows(table.name, expr`name = ${name}`)
      .collect();
    expect(found).toEqual([{ id: BigInt(id), name }]);
  }
});

test.each([
  ['a = 1) or (b = 2', /unbalanced/],
  ["a = 'b", /unclosed quote/],
  [`${'('.repeat(65)}a${')'.repeat(65)}`, /64 parentheses at most/],
  [7, /is not a string/],
  [['a = 1'], /is not a string/],
])('the reader refuses the filter %j', (filter, message) => {
  expect(() => new GPUdbReader(server.url).readRows('t', filter)).toThrow(message);
});
