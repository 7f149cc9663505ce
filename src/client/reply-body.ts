import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { GPUdbError } from '../errors.js';
import { ByteWriter } from '../wire/byte-writer.js';

/** The most that is allocated on the word of a Content-Length header. */
const MAX_TRUSTED_LENGTH = 4 * 2 ** 20;

/** Gathers a reply into one buffer. `declaredLength` is NaN where the server gave none. */
export async function readBody(
  stream: Readable,
  declaredLength: number,
  limit: number,
): Promise<Buffer> {
  const tooLarge = (): GPUdbError =>
    new GPUdbError(
      'LIMIT_EXCEEDED',
      `The reply is larger than ${limit} bytes. Lower gpudb.read.size or raise gpudb.reply.max.bytes.`,
    );
  if (declaredLength > limit) throw tooLarge();

  const body = new ByteWriter(Math.min(declaredLength || 1024, MAX_TRUSTED_LENGTH));
  stream.on('data', (chunk: Buffer) => {
    if (body.pos + chunk.length > limit) stream.destroy(tooLarge());
    else body.raw(chunk);
  });
  await finished(stream);
  return body.written();
}
