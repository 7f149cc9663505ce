import { finished } from 'node:stream/promises';

/** All that a stream gives. Node's own `buffer` goes by way of a Blob, which is slow. */
export async function bytesOf(stream): Promise<Buffer> {
  const chunks = [];
  await finished(stream.on('data', (chunk) => chunks.push(chunk)));
  return Buffer.concat(chunks);
}
