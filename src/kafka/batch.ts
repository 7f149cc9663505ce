// The header of one entry in a log: a batch in format 2, and a message or a wrapper in 0 and 1.
import { crc32 } from 'node:zlib';
import { crc32c } from './crc32c.js';

/** The offset and the length, which no checksum covers. */
export const PREFIX_BYTES = 12;
export const MAGIC_AT = 16;
export const RECORDS_AT = 61;
const LEAST_BYTES = [26, 34, RECORDS_AT];

export const Attribute = { codec: 7, logAppendTime: 8, transactional: 16, control: 32 } as const;

export interface Batch {
  /** In the file. */
  readonly position: number;
  readonly bytes: Buffer;
  readonly format: number;
  readonly attributes: number;
  readonly lastOffset: number;
}

/** Offsets and times stay far below 2^53, and a number is much cheaper than a bigint. */
export function int64At(bytes: Buffer, at: number): number {
  return bytes.readInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4);
}

/** The whole size that the entry at `at` claims. */
export function sizeAt(bytes: Buffer, at: number): number {
  return PREFIX_BYTES + bytes.readUInt32BE(at + 8);
}

/** What is wrong with a whole entry, if anything. */
export function flawOf(bytes: Buffer): string | undefined {
  const format = bytes[MAGIC_AT];
  if (format !== undefined && format > 2) return `its message format, ${format}, is unknown`;
  if (bytes.length < LEAST_BYTES[format ?? 0]!) return 'it is shorter than its header';
  const sound =
    format === 2
      ? crc32c(bytes.subarray(21)) === bytes.readUInt32BE(17)
      : crc32(bytes.subarray(MAGIC_AT)) === bytes.readUInt32BE(PREFIX_BYTES);
  return sound ? undefined : 'its checksum does not match';
}

export function batchOf(bytes: Buffer, position: number): Batch {
  const format = bytes[MAGIC_AT]!;
  // The older formats store the last offset, and have no transactions.
  const attributes = format === 2 ? bytes.readUInt16BE(21) : bytes[17]! & 15;
  const lastOffset = int64At(bytes, 0) + (format === 2 ? bytes.readUInt32BE(23) : 0);
  return { position, bytes, format, attributes, lastOffset };
}

export const producerOf = ({ bytes }: Batch): bigint => bytes.readBigInt64BE(43);
export const recordCountOf = ({ bytes }: Batch): number => bytes.readInt32BE(57);
