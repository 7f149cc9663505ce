import { crc32, inflateRawSync } from 'node:zlib';
import { type Decompress, loadZstd, snappySize, withLimit } from '../../../avro/decompress.js';
import { GPUdbError, show } from '../../../errors.js';

const CHECKSUM_BYTES = 4;

/** `codec` is the name in the header of the file `name`. */
export async function loadAvroCodec(codec: string, name: string): Promise<Decompress> {
  switch (codec) {
    case 'null':
      return (block) => block;
    case 'deflate':
      return withLimit(inflateRawSync);
    case 'snappy':
      return await loadSnappy();
    case 'zstandard':
      return await loadZstd(`${name}, an Avro file with the codec zstandard,`);
    default:
      throw new GPUdbError(
        'INVALID_FILE',
        `${name} is compressed with the Avro codec ${show(codec)}, which cannot be read. ` +
          'Write it again with deflate, snappy, zstandard or no codec.',
      );
  }
}

/** Avro follows a snappy block with the CRC-32 of what it holds. */
async function loadSnappy(): Promise<Decompress> {
  const { default: snappy } = await import('snappyjs');
  return (block, limit) => {
    if (snappySize(block) > limit) return undefined;
    const bytes = snappy.uncompress(block.subarray(0, -CHECKSUM_BYTES), limit);
    if (crc32(bytes) !== block.readUInt32BE(block.length - CHECKSUM_BYTES))
      throw new Error('the checksum of a block is wrong');
    return bytes;
  };
}
