import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { keyText } from '../../src/dataset/keys.js';
import { messageOf } from '../../src/errors.js';
import { Dataset, expr, toJSON } from '../../src/index.js';
import { failureOf } from '../../src/jobs/failure.js';
import { readTopic } from '../../src/kafka/index.js';
import { isBytes, isDate, isPlainObject } from '../../src/util/realm.js';
import { Packer } from '../../src/records/packing.js';
import { connectedTable } from '../support/connected-table.js';
import { useServer } from '../support/fixture.js';
import { batch, topicOf } from '../support/kafka-log.js';

const server = useServer();

/** The value of an expression, made with another realm's classes. */
const foreign = (source) => runInNewContext(`(${source})`);

const COLUMNS = {
  id: { type: 'int', properties: ['primary_key'] },
  at: { type: 'long', properties: ['timestamp'] },
  data: { type: 'bytes' },
  vector: { type: 'bytes', properties: ['vector(2)'] },
};
const ROW =
  '{ id: 1, at: new Date(5000), data: Uint8Array.of(1, 2), vector: Float32Array.of(0.5, 2) }';
const JSON_ROW = { id: 1, at: '1970-01-01T00:00:05.000Z', data: 'AQI=', vector: [0.5, 2] };

test('rows, conditions, keys and SQL parameters of another realm reach a table', async () => {
  const { db, table, name } = await connectedTable(server, COLUMNS);
  await table.insert(foreign(`new Set([${ROW}])`));
  expect(toJSON(await table.get(foreign('{ id: 1 }')))).toEqual(JSON_ROW);
  expect(await table.count(foreign('{ at: new Date(5000) }'))).toBe(1);
  expect(await table.count(foreign('{ at: new Date(6000) }'))).toBe(0);
  const found = db.query(`select id from ${name} where "at" = $1`, foreign('[new Date(5000)]'));
  expect(await found.collect()).toEqual([{ id: 1 }]);
});

test('expr and toJSON take them', () => {
  expect(expr`at > ${foreign('new Date(5)')}`).toEqual(expr`at > ${new Date(5)}`);
  expect(toJSON(foreign(ROW))).toEqual(JSON_ROW);
});

test.each([
  ['new Date(5)', new Date(5)],
  ['new Map([[1, {}]])', new Map([[1, {}]])],
  ['new Set([1])', new Set([1])],
  ['[Uint8Array.of(1)]', [Uint8Array.of(1)]],
  ['{}', {}],
])('%s is the same key, and packs the same, in every realm', (source, own) => {
  expect(keyText(foreign(source))).toBe(keyText(own));
  const packer = new Packer([], '');
  expect(packer.unpack(packer.pack(foreign(source)))).toEqual(own);
});

test('dates of two realms are made distinct and sorted together', async () => {
  const dates = Dataset.from([...foreign('[new Date(3), new Date(1)]'), new Date(2), new Date(3)]);
  const sorted = dates.distinct().sortBy((date) => date);
  expect(await sorted.map(Number).collect()).toEqual([1, 2, 3]);
});

test('errors keep their message, name and causes', () => {
  const error = foreign('new TypeError("outer", { cause: new Error("inner") })');
  expect(messageOf(error)).toBe('outer');
  expect(failureOf(error)).toMatchObject({
    name: 'TypeError',
    stack: expect.stringContaining('Caused by: Error: inner'),
  });
});

test('a topic takes their conditions, and notices their promises', async () => {
  const topic = topicOf({ 0: batch(0, ['a', 'b']) });
  const where = foreign('{ timestamp: { max: new Date(9) }, value: Uint8Array.of(98) }');
  expect(await readTopic({ ...topic, where }).count()).toBe(1);
  const later = foreign('async () => false');
  await expect(readTopic({ ...topic, where: later }).count()).rejects.toThrow('not be async');
  await expect(readTopic({ ...topic, deserializer: later }).count()).rejects.toThrow(
    'must return an object',
  );
});

test('a likeness is not enough', () => {
  expect(isDate(foreign('{ [Symbol.toStringTag]: "Date" }'))).toBe(false);
  expect(isBytes(foreign('Int8Array.of(1)'))).toBe(false);
  expect(isPlainObject(foreign('new (class Object {})()'))).toBe(false);
  expect(() => new Packer([], '').pack(foreign('new (class Map {})()'))).toThrow('lose its class');
});
