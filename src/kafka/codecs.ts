// Kafka's compression, with a limit that holds before the memory is taken.
import { gunzipSync } from 'node:zlib';
import type * as Lz4 from 'lz4js';
import snappy from 'snappyjs';
import { type Decompress, loadZstd, snappySize, withLimit } from '../avro/decompress.js';
import { missingPackage } from '../errors.js';

/** By the number in a batch's attributes. Undefined for 0, which is none, and for unknown ones. */
export async function loadCodec(id: number): Promise<Decompress | undefined> {
  if (id === 3)
    return unlz4.bind(null, await import('lz4js').catch(missingPackage('An lz4 batch', 'lz4js')));
  if (id === 4) return await loadZstd('A zstd batch');
  return [undefined, withLimit(gunzipSync), unsnappy][id];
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

function part(bytes: Buffer, start: number, length: number): Buffer {
  if (start + length > bytes.length) throw new Error('a block is cut off');
  return bytes.subarray(start, start + length);
}
