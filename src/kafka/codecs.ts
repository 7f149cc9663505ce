// Kafka's compression, with a limit that holds before the memory is taken.
import { gunzipSync } from 'node:zlib';
import type * as Zstd from 'fzstd';
import type * as Lz4 from 'lz4js';
import snappy from 'snappyjs';
import { missingPackage } from '../errors.js';

/** Gives undefined if the result would pass `limit`, and throws on bad data. */
export type Decompress = (packed: Buffer, limit: number) => Buffer | undefined;

/** By the number in a batch's attributes. Undefined for 0, which is none, and for unknown ones. */
export async function loadCodec(id: number): Promise<Decompress | undefined> {
  if (id === 3)
    return unlz4.bind(null, await import('lz4js').catch(missingPackage('An lz4 batch', 'lz4js')));
  if (id === 4)
    return unzstd.bind(null, await import('fzstd').catch(missingPackage('A zstd batch', 'fzstd')));
  return [undefined, gunzip, unsnappy][id];
}

function gunzip(packed: Buffer, limit: number): Buffer | undefined {
  try {
    return gunzipSync(packed, { maxOutputLength: limit });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return undefined;
    throw error;
  }
}

const XERIAL_MAGIC = Buffer.from('\x82SNAPPY\0', 'latin1');
const XERIAL_HEADER_BYTES = 16;

/** Java clients frame their blocks as the xerial library does. Others send one bare block. */
function unsnappy(packed: Buffer, limit: number): Buffer | undefined {
  const blocks: Buffer[] = [];
  if (!XERIAL_MAGIC.equals(packed.subarray(0, XERIAL_MAGIC.length))) blocks.push(packed);
  else {
    for (let at = XERIAL_HEADER_BYTES; at < packed.length; at += 4 + blocks.at(-1)!.length)
      blocks.push(part(packed, at + 4, packed.readUInt32BE(at)));
  }
  if (blocks.reduce((size, block) => size + snappySize(block), 0) > limit) return undefined;
  return Buffer.concat(blocks.map((block) => snappy.uncompress(block, limit)));
}

function snappySize(block: Buffer): number {
  let size = 0;
  for (let at = 0, byte = 0x80; byte >= 0x80; at++)
    size += ((byte = block.readUInt8(at)) & 0x7f) * 128 ** at;
  return size;
}

const LZ4_MAGIC = 0x184d2204;
const LZ4_MAX_RATIO = 255;

/** The library's own frame reader trusts every length, so it gets single blocks. */
function unlz4({ decompressBlock }: typeof Lz4, frame: Buffer, limit: number): Buffer | undefined {
  if (frame.readUInt32LE(0) !== LZ4_MAGIC) throw new Error('no LZ4 frame');
  const flags = frame.readUInt8(4);
  const maxBlockBytes = 256 << (2 * ((frame.readUInt8(5) >> 4) & 7));
  let out = Buffer.alloc(0);
  let size = 0;
  // The header's checksum is passed over: format 0 got it wrong, and the batch has its own.
  for (let at = flags & 8 ? 15 : 7, word; (word = frame.readInt32LE(at)) !== 0;) {
    const block = part(frame, at + 4, word & 0x7fffffff);
    const needed =
      size + (word < 0 ? block.length : Math.min(maxBlockBytes, block.length * LZ4_MAX_RATIO));
    if (needed > out.length) out = Buffer.concat([out], Math.max(needed, size * 2));
    size =
      word < 0 ? size + block.copy(out, size) : decompressBlock(block, out, 0, block.length, size);
    if (!(size <= needed)) throw new Error('an LZ4 block is too long');
    if (size > limit) return undefined;
    at += 4 + block.length + (flags & 16 ? 4 : 0);
  }
  return out.subarray(0, size);
}

/** The library allocates the window at once. zstd's own decoder takes none above this either. */
const ZSTD_MAX_WINDOW = 2 ** 27;

function unzstd({ Decompress }: typeof Zstd, frame: Buffer, limit: number): Buffer | undefined {
  if (zstdWindow(frame) > Math.max(limit, ZSTD_MAX_WINDOW)) return undefined;
  const blocks: Uint8Array[] = [];
  let size = 0;
  const stream = new Decompress((block) => {
    if ((size += block.length) > limit) throw new RangeError('past the limit');
    blocks.push(block);
  });
  try {
    stream.push(frame, true);
  } catch (error) {
    if (size > limit) return undefined;
    throw error;
  }
  return Buffer.concat(blocks);
}

/** A frame of a single segment has its content's size as its window. */
function zstdWindow(frame: Buffer): number {
  const descriptor = frame.readUInt8(4);
  if (!(descriptor & 32)) return 2 ** (10 + (frame.readUInt8(5) >> 3));
  const at = 5 + [0, 1, 2, 4][descriptor & 3]!;
  return descriptor >> 6 === 3
    ? Number(frame.readBigUInt64LE(at))
    : frame.readUIntLE(at, 1 << (descriptor >> 6));
}

function part(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length > bytes.length) throw new Error('a block is cut off');
  return bytes.subarray(start, start + length);
}
