import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { loadFile } from '../../src/files/index.js';
import { avroBlock, avroFile, avroHeader, recordSchema } from '../support/avro-files.js';
import { contentOf } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { byId, failureOf, someRows, useServer } from '../support/fixture.js';

const server = useServer();
const PEOPLE = recordSchema({ id: 'int', name: 'string' });
const logical = (type, logicalType, more?) => ({ type, logicalType, ...more });
const list = (items) => ({ type: 'array', items });
const fixed = (name, size, more?) => ({ type: 'fixed', name, size, ...more });
let count = 0;

async function load(content, options = {}, name = 'data.avro') {
  const table = `test.avro${++count}`;
  const result = await loadFile(server.settings, fileOf(content, name), { table, ...options });
  return { ...result, ...(await contentOf(server, table)) };
}

/** The message of a load that fails, and makes no table. */
async function refusal(content, options?) {
  const error = await failureOf(load(content, options));
  expect(error.code, error.message).toBe('INVALID_FILE');
  expect(await contentOf(server, `test.avro${count}`)).toEqual({});
  return error.message;
}

const NODE = recordSchema({ next: ['null', 'Node'], day: logical('int', 'date') }, 'Node');
const UUID = '00112233-4455-6677-8899-aabbccddeeff';

/** An Avro type and value, and the column type and value that they become. */
const CASES = {
  flag: ['boolean', true, 'boolean', true],
  int: ['int', -7, 'int', -7],
  long: ['long', 2n ** 63n - 1n, 'long', 2n ** 63n - 1n],
  float: ['float', 1.3, 'float', Math.fround(1.3)],
  double: ['double', 1.234, 'double', 1.234],
  nan: ['double', NaN, 'double', NaN],
  text: ['string', '\uFEFF007 数据\uFFFD', 'string', '\uFEFF007 数据\uFFFD'],
  digits: ['string', '12', 'string', '12'],
  empty: [['null', 'string'], { string: '' }, 'string', ''],
  missing: [['long', 'null'], null, 'long', null],
  nothing: ['null', null, 'string', null],
  bytes: ['bytes', Buffer.of(0, 255), 'bytes', Uint8Array.of(0, 255)],
  fixed: [fixed('Two', 2), Buffer.of(1, 2), 'bytes', Uint8Array.of(1, 2)],
  symbol: [{ type: 'enum', name: 'Region', symbols: ['EU', 'NA'] }, 'NA', 'string', 'NA'],
  day: [logical('int', 'date'), -1, 'date', '1969-12-31'],
  never: [logical('int', 'date'), 2 ** 31 - 1, 'string', '2147483647'],
  time: [logical('int', 'time-millis'), 3_723_004, 'time', '01:02:03.004'],
  microtime: [logical('long', 'time-micros'), 1000n, 'time', '00:00:00.001'],
  millis: [logical('long', 'timestamp-millis'), -1n, 'timestamp', new Date(-1)],
  micros: [logical('long', 'timestamp-micros'), -1000n, 'timestamp', new Date(-1)],
  nanos: [logical('long', 'timestamp-nanos'), 10n ** 18n, 'timestamp', new Date(1e12)],
  local: [logical('long', 'local-timestamp-micros'), 1000n, 'datetime', '1970-01-01 00:00:00.001'],
  price: [
    logical('bytes', 'decimal', { precision: 6, scale: 3 }),
    Buffer.of(0xfb, 0x2e),
    'decimal(6,3)',
    '-1.234',
  ],
  wide: [logical('bytes', 'decimal', { precision: 38, scale: 2 }), Buffer.of(5), 'string', '0.05'],
  uuid: [logical('string', 'uuid'), UUID, 'uuid', UUID],
  packed: [
    fixed('Id', 16, { logicalType: 'uuid' }),
    Buffer.from(UUID.replaceAll('-', ''), 'hex'),
    'uuid',
    UUID,
  ],
  span: [
    fixed('Span', 12, { logicalType: 'duration' }),
    Buffer.from('0100000002000000dc050000', 'hex'),
    'string',
    'P1M2DT1.5S',
  ],
  unknown: [logical('int', 'timestamp-millis'), 5, 'int', 5],
  longs: [
    list(['null', 'long']),
    [{ long: -(2n ** 63n) }, null],
    'array(long)',
    [-(2n ** 63n), null],
  ],
  texts: [list('string'), ['a"', ''], 'array(string)', ['a"', '']],
  grid: [list(list('double')), [[1.5, NaN]], 'json', '[[1.5,"NaN"]]'],
  map: [{ type: 'map', values: 'long' }, { k: 2n ** 53n + 1n }, 'json', '{"k":9007199254740993}'],
  tree: [
    NODE,
    { next: { Node: { next: null, day: 1 } }, day: 0 },
    'json',
    '{"next":{"next":null,"day":"1970-01-02"},"day":"1970-01-01"}',
  ],
  whole: [['int', 'long'], { int: 1 }, 'long', 1n],
  mixed: [['long', 'string'], { long: 1n }, 'string', '1'],
  either: [['string', list('int')], { string: 'a' }, 'json', '"a"'],
};
const part = (at) =>
  Object.fromEntries(Object.entries(CASES).map(([name, parts]) => [name, parts[at]]));

test('the schema gives the column types, and values stay exact', async () => {
  const { types, rows } = await load(avroFile(recordSchema(part(0)), [[part(1)]]));
  expect(types).toEqual(part(2));
  expect(rows).toEqual([part(3)]);
});

test.each(['null', 'deflate', 'snappy', 'zstandard'])('the codec %s is read', async (codec) => {
  const blocks = [someRows(5000), [], someRows(5000, 5000)];
  const { rows } = await load(avroFile(PEOPLE, blocks, codec));
  expect(byId(rows)).toEqual(blocks.flat());
});

test.each(['deflate', 'snappy', 'zstandard', 'null'])('a %s block has a limit', async (codec) => {
  const file = avroFile(PEOPLE, [[{ id: 1, name: 'x'.repeat(5000) }]], codec);
  expect(await refusal(file, { maxExpandedBytes: 4000 })).toMatch(
    /more than 4000 bytes.*--max-expanded-bytes/,
  );
});

test('a file is known by its content, also in gzip', async () => {
  const file = gzipSync(avroFile(PEOPLE, [someRows(1)]));
  expect((await load(file, {}, 'part-0')).rows).toEqual(someRows(1));
});

test('a file without rows makes its table, whatever defaults its schema has', async () => {
  const schema = { ...PEOPLE, fields: [{ name: 'id', type: 'int', default: null }] };
  expect(await load(avroHeader(schema))).toMatchObject({ types: { id: 'int' }, rows: [] });
});

test('values that are no records make one column', async () => {
  expect((await load(avroFile('string', [['a']]))).rows).toEqual([{ value: 'a' }]);
});

test('a file that is cut off inside its header or a block is refused', async () => {
  const file = avroFile(PEOPLE, [someRows(2), someRows(2, 2)]);
  const firstEnd = avroFile(PEOPLE, [someRows(2)]).length;
  for (const end of [4, 5, 30, firstEnd - 1, firstEnd + 1, firstEnd + 5, file.length - 1])
    expect(await refusal(file.subarray(0, end))).toMatch(/cut off \(it ends too early\)/);
});

function flipped(codec, fromEnd) {
  const file = avroFile(PEOPLE, [someRows(2), someRows(2, 2)], codec);
  file[file.length - fromEnd] ^= 1;
  return file;
}
const withBlock = (rowCount, bytes, schema: unknown = PEOPLE, codec?) =>
  Buffer.concat([avroHeader(schema, codec), avroBlock(rowCount, Buffer.from(bytes))]);

test.each([
  ['another codec', avroHeader(PEOPLE, 'bzip2'), /codec 'bzip2'.*deflate, snappy/],
  ['text', 'id,name\n', /not an Avro container file/],
  ['a bad schema', avroHeader({ type: '\x1b[2J' }), /schema of .* unknown type: "\\u001b/],
  ['a wrong marker', flipped('null', 1), /row 3: .*marker/],
  ['a wrong checksum', flipped('snappy', 22), /row 3: .*checksum/],
  ['bad deflate data', withBlock(1, [255], PEOPLE, 'deflate'), /row 1: .*damaged/],
  ['too few rows', withBlock(2, [2, 0]), /row 2: .*damaged/],
  ['too many rows', withBlock(1, [2, 0, 4, 0]), /more rows than it says/],
  ['endless empty rows', withBlock(2 ** 40, [], 'null'), /cannot hold/],
  ['a string in Latin-1', withBlock(2, [2, 0, 4, 2, 0xe9]), /row 2: .*not UTF-8/],
  ['an unknown symbol', withBlock(1, [4], CASES.symbol[0]), /row 1: .*enum/],
])('%s is refused', async (_, file, message) => {
  expect(await refusal(file)).toMatch(message);
});

test('times finer than milliseconds stay text, until --truncate-times cuts them', async () => {
  const schema = recordSchema({
    at: logical('long', 'timestamp-micros'),
    local: logical('long', 'local-timestamp-nanos'),
    clock: logical('long', 'time-micros'),
  });
  const file = avroFile(schema, [[{ at: -1n, local: 1_999_999n, clock: 1999n }]]);
  const kept = await load(file);
  expect(kept.rows).toEqual([
    {
      at: '1969-12-31T23:59:59.999999Z',
      local: '1970-01-01 00:00:00.001999999',
      clock: '00:00:00.001999',
    },
  ]);
  expect(kept.notices.join()).toContain('--truncate-times');
  expect((await load(file, { truncateTimes: true })).rows).toEqual([
    { at: new Date(-1), local: '1970-01-01 00:00:00.001', clock: '00:00:00.001' },
  ]);
});
