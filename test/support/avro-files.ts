import { crc32, deflateRawSync } from 'node:zlib';
import avsc from 'avsc';
import snappy from 'snappyjs';
import { loadSchemaParser } from '../../src/avro/avro-schema.js';

const MARKER = Buffer.from('0123456789abcdef');
const LONG = avsc.Type.forSchema('long');
const METADATA = avsc.Type.forSchema({ type: 'map', values: 'bytes' });
const parse = await loadSchemaParser();

const PACKERS = {
  deflate: deflateRawSync,
  snappy(bytes) {
    const checksum = Buffer.alloc(4);
    checksum.writeUInt32BE(crc32(bytes));
    return Buffer.concat([snappy.compress(bytes), checksum]);
  },
  /** A frame with a window of 128 KiB, whose one block is stored as it is. */
  zstandard(bytes) {
    const head = Buffer.from('28b52ffd0038000000', 'hex');
    head.writeUIntLE(bytes.length * 8 + 1, 6, 3);
    return Buffer.concat([head, bytes]);
  },
};

export const recordSchema = (fields, name = 'Row') => ({
  type: 'record',
  name,
  fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
});

export function avroHeader(schema, codec = 'null') {
  const entries = {
    'avro.schema': Buffer.from(JSON.stringify(schema)),
    'avro.codec': Buffer.from(codec),
  };
  return Buffer.concat([Buffer.from('Obj\x01'), METADATA.toBuffer(entries), MARKER]);
}

export function avroBlock(rowCount, bytes, codec = 'null') {
  const packed = PACKERS[codec]?.(bytes) ?? bytes;
  return Buffer.concat([LONG.toBuffer(rowCount), LONG.toBuffer(packed.length), packed, MARKER]);
}

/** A container file with a block for each list of rows. Longs are bigints, and unions are wrapped. */
export function avroFile(schema, blocks, codec = 'null') {
  const type = parse(schema, 'The schema');
  const encode = (rows) => Buffer.concat(rows.map((row) => type.toBuffer(row)));
  return Buffer.concat([
    avroHeader(schema, codec),
    ...blocks.map((rows) => avroBlock(rows.length, encode(rows), codec)),
  ]);
}
