import { appendFileSync, readdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { basename, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { buildIndexes, jsonValues, readTopic } from '../../src/kafka/index.js';
import { scratchFolder } from '../support/child.js';
import { batch, segmentName, topicOf } from '../support/kafka-log.js';

const sale = (time, city, price) => ({ time, value: JSON.stringify({ city, price }) });

function sales(others?) {
  const segments = {
    0: batch(0, [sale(10, 'Accra', 1), sale(20, 'Quito', 2)]),
    2: batch(2, [sale(40, 'Lima', 8), sale(30, null, 9)]),
    4: batch(4, [sale(50, 'Accra', 4), sale(60, 'Rome', null)]),
  };
  return {
    ...topicOf(segments, others),
    deserializer: jsonValues({ city: 'string', price: 'long' }),
    indexDir: scratchFolder(),
  };
}
const COLUMNS = { minMax: ['price'], values: ['city'] };

/** The offsets that match, and the segments that were opened to find them. */
async function search(options, where) {
  const open = vi.spyOn(fs, 'open');
  const opened = open.mock.calls;
  syncBuiltinESMExports();
  const offsets = await readTopic({ ...options, where })
    .map(({ offset }) => Number(offset))
    .collect()
    .finally(() => {
      open.mockRestore();
      syncBuiltinESMExports();
    });
  expect(opened.filter(([, flags]) => flags !== 'r')).toEqual([]);
  // The plan looks at the tail of the active segment, to learn where the log ends.
  const [, ...read] = opened.filter(([path]) => path.endsWith('.log'));
  return [offsets, read.map(([path]) => parseInt(basename(path)))];
}

test.each([
  [{ offset: { min: 1n, max: 2 } }, [1, 2], [0, 2]],
  [{ partition: [1, 2] }, [], []],
  [{ timestamp: { min: new Date(25), max: new Date(35) } }, [3], [2]],
  [{ price: { min: 3, max: 7 } }, [4], [4]],
  [{ city: 'Lima' }, [2], [2]],
  [[{ city: 'Accra' }, ({ price }) => price > 1n], [4], [0, 4]],
])('%o opens only the segments that can match', async (where, ...expected) => {
  const options = sales();
  await buildIndexes({ ...options, ...COLUMNS });
  expect(await search(options, where)).toEqual(expected);
});

test('indexes never change a result', async () => {
  const options = sales();
  await buildIndexes({ ...options, ...COLUMNS });
  const wanted = (value) =>
    fc.oneof(
      fc.option(value),
      fc.array(fc.option(value)),
      fc.record({ min: value, max: value }, { requiredKeys: [] }),
    );
  const city = fc.constantFrom('Accra', 'Lima', 'Paris', 'Rome');
  const where = fc.record(
    { city: wanted(city), price: wanted(fc.nat(10)), timestamp: wanted(fc.nat(70)) },
    { requiredKeys: [] },
  );
  await fc.assert(
    fc.asyncProperty(where, async (conditions) => {
      expect((await search(options, conditions))[0]).toEqual(
        (await search({ ...options, indexDir: undefined }, conditions))[0],
      );
    }),
    { seed: 7 },
  );
});

test('a missing, damaged or stale index only means that the segment is read', async () => {
  const options = sales();
  expect(await search(options, { city: 'Oslo' })).toEqual([[], [0, 2, 4]]);
  expect(await buildIndexes({ ...options, ...COLUMNS })).toEqual({ built: 3, upToDate: 0 });
  const shouting = ({ value }) => ({ city: JSON.parse(value).city?.toUpperCase() });
  expect(await search({ ...options, deserializer: shouting }, { city: 'LIMA' })).toEqual([
    [2],
    [0, 2, 4],
  ]);

  const folder = join(options.indexDir, 't-0');
  writeFileSync(join(folder, readdirSync(folder)[0]), 'damaged');
  appendFileSync(join(options.logDirs[0], 't-0', segmentName(4)), batch(6, [sale(70, 'Oslo', 1)]));
  expect(await search(options, { city: 'Oslo' })).toEqual([[6], [0, 4]]);
  expect(await buildIndexes({ ...options, ...COLUMNS })).toEqual({ built: 2, upToDate: 1 });
});

test("the broker's time index skips older segments, unless it is out of date", async () => {
  const name = `t-0/${segmentName(0).replace('log', 'timeindex')}`;
  const options = sales({ [name]: Buffer.alloc(12).fill(20, 7, 8) });
  expect(await search(options, { timestamp: { min: 45 } })).toEqual([
    [4, 5],
    [2, 4],
  ]);
  utimesSync(join(options.logDirs[0], name), 1, 1);
  expect(await search(options, { timestamp: { min: 45 } })).toEqual([
    [4, 5],
    [0, 2, 4],
  ]);
});

test('mistakes are named', async () => {
  const options = sales();
  expect(() => readTopic({ ...options, where: { town: 'Lima' } })).toThrow(
    /no column 'town'.*city, price/,
  );
  expect(() => readTopic({ ...options, where: { price: { above: 1 } } })).toThrow(/\{ min, max \}/);
  expect(() => readTopic({ ...options, where: { city: new Set(['Lima']) } })).toThrow(/an array/);
  expect(() => readTopic({ ...options, where: { timestamp: { min: '2024' } } })).toThrow(/dates/);
  await expect(search(options, async () => false)).rejects.toThrow(/must not be async/);
  await expect(search(options, { price: '8' })).rejects.toThrow(
    /where.price is a string, but the column holds 1n/,
  );
  await expect(
    buildIndexes({ ...options, indexDir: join(options.logDirs[0], 'new') }),
  ).rejects.toThrow(/must be outside/);
});

test.each([
  ['a boolean', jsonValues({ ok: 'boolean' }), true, [0]],
  ['a number', jsonValues({ ok: 'int' }), 1, [0]],
  ["a user's function", () => ({ ok: false }), true, [0]],
  ['text alone', jsonValues({ ok: 'string' }), 'x', []],
])(
  'an index from narrower parsing rules serves unless bad messages are passed over: %s',
  async (_, deserializer, ok, read) => {
    const options = {
      ...topicOf({ 0: batch(0, ['{"ok":0}']) }),
      deserializer,
      indexDir: scratchFolder(),
    };
    await buildIndexes({ ...options, values: ['ok'] });
    expect(await search(options, { ok })).toEqual([[], []]);

    const file = readdirSync(options.indexDir, { recursive: true }).find((name) =>
      name.endsWith('.summary'),
    );
    const path = join(options.indexDir, file);
    const [stamp, index] = deserialize(gunzipSync(readFileSync(path)));
    writeFileSync(path, gzipSync(serialize([stamp, index])));
    expect(await search(options, { ok })).toEqual([[], []]);
    expect(await buildIndexes({ ...options, values: ['ok'] })).toEqual({ built: 0, upToDate: 1 });

    const lenient = { ...options, onBadMessage() {} };
    expect(await search(lenient, { ok })).toEqual([[], read]);
    await buildIndexes({ ...lenient, values: ['ok'] });
    expect(await search(lenient, { ok })).toEqual([[], []]);
  },
);

test('an index keeps only the range of very long values', async () => {
  const [a, b, c, d] = [...'abcd'].map((letter) => letter.repeat(20_000));
  const options = { ...topicOf({ 0: batch(0, [a, c]) }), indexDir: scratchFolder() };
  await buildIndexes({ ...options, values: ['value'] });
  expect(await search(options, { value: [b, c] })).toEqual([[1], [0]]);
  expect(await search(options, { value: b })).toEqual([[], [0]]);
  expect(await search(options, { value: d })).toEqual([[], []]);
});
