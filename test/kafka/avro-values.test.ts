import avsc from 'avsc';
import { expect, test } from 'vitest';
import { identityOf } from '../../src/kafka/deserializers.js';
import { avroValues, readTopic } from '../../src/kafka/index.js';
import { batch, topicOf } from '../support/kafka-log.js';

const record = (...fields) => ({ type: 'record', name: 'Row', fields });
const field = (name, type, more?) => ({ name, type, ...more });
const one = (type) => record(field('v', type));
const logical = (type, logicalType, more?) => ({ type, logicalType, ...more });
const encode = (schema, value) => avsc.Type.forSchema(schema, { wrapUnions: true }).toBuffer(value);
const prefixed = (id, bytes) => Buffer.concat([Buffer.of(0, 0, 0, id >> 8, id & 255), bytes]);

/** By the specification, since avsc's own long is not exact. */
function long(value) {
  const bytes = [];
  let rest = (BigInt(value) << 1n) ^ (BigInt(value) >> 63n);
  for (; rest > 127n; rest >>= 7n) bytes.push(Number(rest & 127n) | 128);
  return [...bytes, Number(rest)];
}

async function read(type, bytes, writerType?) {
  const writerSchema = writerType && one(writerType);
  const deserialize = await avroValues({ schema: one(type), writerSchema });
  return deserialize({ value: Buffer.from(bytes) }).v;
}

test('versions with the registry prefix become rows of the latest, and tombstones nulls', async () => {
  const old = record(field('id', 'int'), field('label', 'string'), field('gone', 'double'));
  const latest = record(
    field('id', 'long'),
    field('name', ['null', 'string'], { aliases: ['label'] }),
    field('at', logical('long', 'timestamp-millis'), { default: 7 }),
    field('note', ['string', 'null'], { default: 'none' }),
  );
  const topic = topicOf({
    0: batch(0, [
      { value: prefixed(9, encode(old, { id: 1, label: '', gone: 1 })) },
      { value: prefixed(300, encode(latest, { id: 2, name: null, at: 8, note: null })) },
      null,
      { value: prefixed(5, Buffer.of(0)) },
      { value: Buffer.of(2) },
    ]),
  });
  const deserializer = await avroValues({ schemas: { 300: JSON.stringify(latest), 9: old } });
  const bad = [];
  const onBadMessage = (_, error) => bad.push(error.message);
  expect(await readTopic({ ...topic, deserializer, onBadMessage }).collect()).toMatchObject([
    { id: 1n, name: '', at: new Date(7), note: 'none' },
    { id: 2n, name: null, at: new Date(8), note: null },
    { id: null, name: null, at: null, note: null },
  ]);
  expect(bad).toEqual([expect.stringContaining('schema id 5'), expect.stringContaining('prefix')]);
  expect(() => readTopic({ ...topic, deserializer, where: { nme: 1 } })).toThrow('no column');
  expect(() => readTopic({ ...topic, deserializer: avroValues({ schema: old }) })).toThrow('Await');
});

test.each([-4503599627370497n, 2n ** 53n + 1n, 2n ** 63n - 1n, -(2n ** 63n)])(
  'the long %s is exact',
  async (value) => {
    expect(await read('long', long(value))).toBe(value);
    expect(await read(['null', { type: 'long' }], [2, ...long(value)])).toBe(value);
    expect(await read(['double', 'long'], long(value), 'long')).toBe(value);
    expect(await read('double', long(value), 'long')).toBe(Number(value));
  },
);

test.each([
  [logical('long', 'timestamp-millis'), long(-1), new Date(-1)],
  [logical('long', 'timestamp-micros'), long(1001), 1001n],
  [['null', logical('int', 'date')], [2, ...long(19786)], '2024-03-04'],
  [logical('int', 'time-millis'), long(61_001), '00:01:01.001'],
  [logical('bytes', 'decimal', { precision: 4, scale: 2 }), [2, 0xfb], '-0.05'],
  [logical('fixed', 'decimal', { name: 'D', size: 2, precision: 4 }), [1, 0], '256'],
  [logical('bytes', 'decimal', { precision: 4, scale: -2 }), [2, 1], Buffer.of(1)],
  [logical('bytes', 'decimal', { precision: 4, scale: '2' }), [2, 1], Buffer.of(1)],
  [logical('bytes', 'decimal', { precision: 4, scale: 5 }), [2, 1], Buffer.of(1)],
  [logical('string', 'date'), [2, 97], 'a'],
  [['int', 'float', 'string'], [0, 6], 3],
  [{ type: 'array', items: 'null' }, [4, 0], [null, null]],
  [{ type: 'array', items: 'int' }, [1, 2, 6, 0], [3]],
  [{ type: 'map', values: ['null', 'long'] }, [2, 2, 97, 2, 2, 0], { a: 1n }],
  [['null', 'Row'], [2, 2, 0], { v: { v: null } }],
])('%j is read as a plain value', async (type, bytes, value) => {
  expect(await read(type, bytes)).toStrictEqual(value);
  expect(await read(type, bytes, type)).toStrictEqual(value);
});

test.each([
  [['string', 'null'], 'null', null],
  [['long', 'null'], 'null', null],
  [['null', 'long', 'string'], '"23"', '23'],
  [['null', 'long', 'double'], '1.5', 1.5],
  [['null', 'long', 'double'], '2', 2n],
  [['null', { type: 'array', items: ['null', 'long'] }], '[1, null]', [1n, null]],
  ['long', '9223372036854775807', 2n ** 63n - 1n],
  ['double', '100000000000000000000', 1e20],
])('a new field of %j takes the default %s', async (type, text, value) => {
  const schema = JSON.stringify(record(field('v', type, { default: '?' }))).replace('"?"', text);
  const deserialize = await avroValues({ schema, writerSchema: record() });
  expect(deserialize({ value: Buffer.alloc(0) })).toStrictEqual({ v: value });
});

test.each([
  [{ type: 'array', items: 'null' }, [...long(2 ** 31 - 1), 0]],
  [{ type: 'array', items: 'boolean' }, long(2 ** 31 - 1)],
  [{ type: 'array', items: 'int' }, [1, ...long(-2), 6, 0]],
  [{ type: 'map', values: 'null' }, long(2 ** 40)],
  [{ type: 'map', values: 'null' }, [2, 18, ...Buffer.from('__proto__'), 0]],
  [{ type: 'enum', name: 'E', symbols: ['A'] }, [2]],
  ['string', long(-1)],
  ['string', [2, 0xff]],
  ['bytes', long(2 ** 30)],
  ['long', long(2n ** 64n).fill(0xff)],
  ['long', []],
  ['int', [2, 2]],
  [['null', 'int'], [4]],
  [
    ['null', 'Row'],
    [...new Array(100_000).fill(2), 0],
  ],
  [logical('long', 'timestamp-millis'), long(2n ** 62n)],
])('damaged bytes for %j are refused', async (type, bytes) => {
  await expect(read(type, bytes)).rejects.toMatchObject({ code: 'INVALID_VALUE' });
});

test.each([
  [{}, 'Give avroValues a schema'],
  [{ schemas: {} }, 'at least one'],
  [{ schema: 'order.avsc' }, 'not JSON'],
  [{ schema: one('lung') }, 'undefined type name: lung'],
  [{ schema: record(field('v', ['null', 'long'], { default: true })) }, 'fits no branch'],
  [{ schema: '"string"' }, 'must be a record'],
  [{ schema: record(field('timestamp', 'long')) }, 'aliases'],
  [{ schema: record(field('__proto__', 'long')) }, '__proto__'],
  [{ schemas: { 1: one('string'), 2: one('int') } }, 'Schema 1 cannot be converted'],
  [
    {
      writerSchema: one(logical('long', 'timestamp-micros')),
      schema: one(['null', logical('long', 'timestamp-millis')]),
    },
    'Row.v changes from timestamp-micros to timestamp-millis',
  ],
])('the options %j are refused', async (options, message) => {
  await expect(avroValues(options)).rejects.toThrow(message);
});

test('an index belongs to its schema', async () => {
  const identity = async (type) => identityOf(await avroValues({ schema: one(type) }));
  expect(await identity('int')).toBe(await identity('int'));
  expect(await identity('int')).not.toBe(await identity('long'));
});
