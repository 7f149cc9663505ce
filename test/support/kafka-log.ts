import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { crc32, gzipSync } from 'node:zlib';
import { crc32c } from '../../src/kafka/crc32c.js';
import { ROOT, scratchFolder } from './child.js';

/** What a real broker wrote: see scripts/kafka/sample-topics.ts. */
export const SAMPLE_LOGS = join(ROOT, 'examples/kafka/segments');

export const segmentName = (base) => `${String(base).padStart(20, '0')}.log`;

/** A log directory with these files, by their paths in it. */
export function logDirOf(files) {
  const folder = scratchFolder();
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  return folder;
}

/** The options that read one partition of the topic `t`, whose segments are given by base offset. */
export function topicOf(segments, others = {}) {
  const files = Object.entries(segments).map(([base, bytes]) => [
    `t-0/${segmentName(base)}`,
    Buffer.concat([bytes].flat()),
  ]);
  return { topic: 't', logDirs: [logDirOf({ ...Object.fromEntries(files), ...others })] };
}

function varint(value) {
  const bytes = [];
  for (
    let rest = value < 0 ? -2 * value - 1 : 2 * value;
    bytes.length === 0 || rest > 0;
    rest = Math.floor(rest / 128)
  )
    bytes.push((rest % 128) + (rest >= 128 ? 128 : 0));
  return Buffer.from(bytes);
}

const sized = (value) =>
  value === null
    ? varint(-1)
    : Buffer.concat([varint(Buffer.byteLength(value)), Buffer.from(value)]);

/** Sets an entry's length and checksum to fit its bytes. */
export function seal(entry) {
  entry.writeUInt32BE(entry.length - 12, 8);
  if (entry[16] === 2) entry.writeUInt32BE(crc32c(entry.subarray(21)), 17);
  else entry.writeUInt32BE(crc32(entry.subarray(16)), 12);
  return entry;
}

/** A batch in format 2. A record is a value, or `{ key, value, time }`. */
export function batch(
  offset,
  records,
  { attributes = 0, producer = 0, pack = (bytes) => bytes } = {},
) {
  const encoded = records.map((record, delta) => {
    const {
      key = null,
      value,
      time = 0,
    } = record?.value === undefined ? { value: record } : record;
    return sized(
      Buffer.concat([varint(0), varint(time), varint(delta), sized(key), sized(value), varint(0)]),
    );
  });
  const head = Buffer.alloc(61);
  head.writeBigInt64BE(BigInt(offset));
  head[16] = 2;
  head.writeUInt16BE(attributes, 21);
  head.writeInt32BE(Math.max(records.length - 1, 0), 23);
  head.writeBigInt64BE(BigInt(producer), 43);
  head.writeInt32BE(records.length, 57);
  return seal(Buffer.concat([head, pack(Buffer.concat(encoded))]));
}

export const gzipped = { attributes: 1, pack: gzipSync };

/** Splits a segment into its entries. */
export function entriesOf(bytes) {
  const entries = [];
  for (let at = 0; at < bytes.length; at += entries.at(-1).length)
    entries.push(bytes.subarray(at, at + 12 + bytes.readUInt32BE(at + 8)));
  return entries;
}
