// Unpacks one block of other people's data, with a limit that holds before the memory is taken.
import { constants } from 'node:buffer';
import type { gunzipSync } from 'node:zlib';
import type * as Zstd from 'fzstd';
import { missingPackage } from '../errors.js';

/** Gives undefined if the result would pass `limit`, and throws on bad data. */
export type Decompress = (packed: Buffer, limit: number) => Buffer | undefined;

/** `unpack` is one of zlib's functions. */
export function withLimit(unpack: typeof gunzipSync): Decompress {
  return (packed, limit) => {
    try {
      return unpack(packed, { maxOutputLength: Math.min(limit, constants.MAX_LENGTH) });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') return undefined;
      throw error;
    }
  };
}

/** What a bare snappy block says that it expands to. */
export function snappySize(block: Buffer): number {
  let size = 0;
  for (let at = 0, byte = 0x80; byte >= 0x80; at++)
    size += ((byte = block.readUInt8(at)) & 0x7f) * 128 ** at;
  return size;
}

/** fzstd is optional, so it loads on first use. `user` says who needs it. */
export async function loadZstd(user: string): Promise<Decompress> {
  return unzstd.bind(null, await import('fzstd').catch(missingPackage(user, 'fzstd')));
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
