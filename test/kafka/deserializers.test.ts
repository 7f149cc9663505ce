import { expect, test, vi } from 'vitest';
import {
  csvValues,
  jsonKeysAndValues,
  jsonPaths,
  jsonValues,
  readTopic,
} from '../../src/kafka/index.js';
import { batch, topicOf } from '../support/kafka-log.js';

const rowsOf = (deserializer, records, more?) =>
  readTopic({ ...topicOf({ 0: batch(0, records) }), deserializer, ...more }).collect();

const COLUMNS = {
  id: 'long',
  n: 'int',
  x: 'double',
  ok: 'boolean',
  at: 'timestamp',
  note: 'string',
};
const ROW = {
  id: 2n ** 53n + 1n,
  n: -1,
  x: 0.5,
  ok: true,
  at: new Date('2024-03-04T05:06Z'),
  note: 'a, "b"',
};
const NULLS = Object.fromEntries(Object.keys(COLUMNS).map((name) => [name, null]));
const info = (offset) => ({ partition: 0, offset, timestamp: new Date(0) });

test.each([
  [
    'CSV',
    csvValues,
    '\uFEFF9007199254740993, -1,.5,TRUE,2024-03-04 05:06:00,"a, ""b"""\r\n',
    ',,,,,',
  ],
  [
    'JSON',
    jsonValues,
    '{"id":9007199254740993,"n":"-1","x":0.5,"ok":true,"at":1709528760000,"note":"a, \\"b\\"","more":1}',
    '{"n":null}',
  ],
])(
  '%s values get typed columns, which a tombstone leaves null',
  async (_name, create, full, empty) => {
    expect(await rowsOf(create(COLUMNS), [full, empty, null])).toEqual([
      { ...info(0n), ...ROW },
      { ...info(1n), ...NULLS },
      { ...info(2n), ...NULLS },
    ]);
  },
);

test('keys and paths are read too', async () => {
  const record = { key: '{"id":7}', value: '{"items":[{"unit price":2},{"tags":["x"]}]}' };
  expect(await rowsOf(jsonKeysAndValues({ id: 'int' }, { items: 'json' }), [record])).toMatchObject(
    [{ id: 7, items: [{}, {}] }],
  );
  const paths = jsonPaths({
    price: ["$.items[0]['unit price']", 'double'],
    tag: ['$.items[-1].tags[0]', 'string'],
    none: ['$.constructor.name', 'string'],
  });
  expect(await rowsOf(paths, [record])).toEqual([{ ...info(0n), price: 2, tag: 'x', none: null }]);
  expect(() => jsonPaths({ all: ['$.items[*]', 'json'] })).toThrow(/not a path to one value/);
});

test.each([
  [jsonValues({ n: 'int' }), '{"n":1.5}', /1.5 does not fit the column n \(int\)/],
  [jsonValues({ n: 'int' }), '[1]', /not a JSON object/],
  [csvValues({ at: 'timestamp' }), '2024-02-30', /does not fit/],
  [csvValues({ a: 'string' }), 'a,b', /not one row of 1 cells/],
  [csvValues({ a: 'string' }), Buffer.of(0xe9), /not UTF-8/],
])(
  'bad message %# fails with its offset, or goes to onBadMessage',
  async (deserializer, value, problem) => {
    const reading = rowsOf(deserializer, [null, value]);
    await expect(reading).rejects.toThrow(/0\.log, offset 1: /);
    await expect(reading).rejects.toThrow(problem);
    const onBadMessage = vi.fn();
    expect(await rowsOf(deserializer, [value, null], { onBadMessage })).toMatchObject([
      { offset: 1n },
    ]);
    expect(onBadMessage.mock.calls).toMatchObject([[{ offset: 0n }, expect.any(Error)]]);
  },
);

test("a user's function may leave messages out, but not overwrite what every row has", async () => {
  expect(await rowsOf(({ value }) => value && { size: value.length }, [null, 'ab'])).toEqual([
    { ...info(1n), size: 2 },
  ]);
  await expect(rowsOf(() => ({ timestamp: 1 }), ['a'])).rejects.toThrow(/another name/);
  expect(() => jsonValues({ offset: 'int' })).toThrow(/column offset already/);
});

test('an async onBadMessage is awaited, and its failure fails the read', async () => {
  const onBadMessage = () => new Promise((_, reject) => setImmediate(reject, new Error('No room')));
  await expect(rowsOf(jsonValues({}), ['{'], { onBadMessage })).rejects.toThrow('No room');
});

test('a boolean is spelt as for load', async () => {
  const rows = await rowsOf(csvValues({ ok: 'boolean' }), ['yes', 'N', '1', 'False']);
  expect(rows.map(({ ok }) => ok)).toEqual([true, false, true, false]);
});

test.each([
  ['long', '+7', 7n],
  ['long', '1,234,567', 1234567n],
  ['int', '7.0', 7],
  ['double', '1.234', 1.234],
  ['double', '1.234,5', 1234.5],
  ['double', '1e999', Infinity],
  ['timestamp', '4 March 2024 5:06 pm', new Date('2024-03-04T17:06Z')],
  ['timestamp', '2024-03-04T24:00', new Date('2024-03-05')],
  ['timestamp', '2024-03-04 05:06:07.123456+0100', new Date('2024-03-04T04:06:07.123Z')],
  ['double', '1,234', undefined],
  ['int', '1.000', undefined],
  ['timestamp', '03/04/2024', undefined],
])('as a %s, %s is %s', async (type, text, value) => {
  const deserializer = csvValues({ x: type }, { delimiter: ';' });
  const rows = await rowsOf(deserializer, [text], { onBadMessage: () => {} });
  expect(rows.map(({ x }) => x)).toEqual(value === undefined ? [] : [value]);
});
