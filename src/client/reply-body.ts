import type { Readable } from 'node:stream';
import { GPUdbError } from '../errors.js';
import { ObjectPool } from '../util/object-pool.js';
import { ByteWriter } from '../wire/byte-writer.js';

/** The most that is allocated on the word of a Content-Length header. */
const MAX_TRUSTED_LENGTH = 4 * 2 ** 20;

/** Smaller buffers are cheap, and larger ones too much to keep. */
const POOLED_BYTES = { min: 64 * 1024, max: 4 * MAX_TRUSTED_LENGTH };

const lent = new WeakMap<ArrayBufferLike, ByteWriter>();
const pool = new ObjectPool<ByteWriter>(8);

/**
 * Offers the memory of the reply that `part` lies in to a later reply, so nothing may still read
 * it. V8 starts a full collection for every 64 MB of new buffers.
 */
export function recycle(part: Buffer): void {
  const body = lent.get(part.buffer);
  if (!body || !lent.delete(part.buffer)) return;
  body.pos = 0;
  pool.offer(body);
}

const refusedLengths = new WeakMap<object, number>();

/** How long a reply was at least, if the error is its refusal for being too large. */
export function refusedReplyBytes(error: unknown): number | undefined {
  if (!(error instanceof GPUdbError)) return undefined;
  return refusedLengths.get(error) ?? refusedReplyBytes(error.cause);
}

/** Gathers a reply into one buffer. `declaredLength` is NaN where the server gave none. */
export async function readBody(
  stream: Readable,
  declaredLength: number,
  limit: number,
): Promise<Buffer> {
  const tooLarge = (): GPUdbError => {
    const error = new GPUdbError(
      'LIMIT_EXCEEDED',
      `The reply is larger than ${limit} bytes. Lower gpudb.read.size or raise gpudb.reply.max.bytes.`,
    );
    refusedLengths.set(error, declaredLength || limit);
    return error;
  };
  if (declaredLength > limit) throw tooLarge();

  if (declaredLength < POOLED_BYTES.min) {
    const chunks: Buffer[] = [];
    await readChunks(stream, (chunk) => chunks.push(chunk));
    return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
  }

  const body = pool.take() ?? new ByteWriter(Math.min(declaredLength || 1024, MAX_TRUSTED_LENGTH));
  await readChunks(stream, (chunk) => {
    if (body.pos + chunk.length > limit) stream.destroy(tooLarge());
    else body.raw(chunk);
  });
  const bytes = body.written();
  const size = bytes.buffer.byteLength;
  if (size >= POOLED_BYTES.min && size <= POOLED_BYTES.max) lent.set(bytes.buffer, body);
  return bytes;
}

/** Node's `finished` would do, but its many listeners show in the cost of a small request. */
function readChunks(stream: Readable, onChunk: (chunk: Buffer) => void): Promise<void> {
  return new Promise((resolve, reject) => {
    const onClose = (): unknown => stream.readableEnded || reject(new Error('Cut off'));
    if (stream.destroyed) onClose();
    stream.on('data', onChunk).on('end', resolve).on('error', reject).on('close', onClose);
  });
}
