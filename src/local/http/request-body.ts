import type { IncomingMessage } from 'node:http';
import { uncompress } from 'snappyjs';
import { HttpError } from '../http-error.js';
import { refusal } from '../refusal.js';

function tooLarge(maxBytes: number): HttpError {
  return new HttpError(
    413,
    `The request is larger than the local server's limit of ${maxBytes} bytes. ` +
      'Send fewer records at a time, or raise maxRequestBytes.',
  );
}

/** Rejects as soon as the body is known to be too large. The rest is read and thrown away. */
export function readBody(request: IncomingMessage, maxBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > maxBytes) throw tooLarge(maxBytes);
    const chunks: Buffer[] = [];
    let size = 0;
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
      else {
        chunks.length = 0;
        reject(tooLarge(maxBytes));
      }
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', reject);
  });
}

/** Expands one raw snappy block, which opens with its full size as a varint. */
export function unsnappy(block: Buffer, maxBytes: number): Buffer {
  let size = 0;
  for (const [index, byte] of block.subarray(0, 5).entries()) {
    size += (byte & 0x7f) * 128 ** index;
    if (byte < 0x80) break;
  }
  if (size > maxBytes) throw tooLarge(maxBytes);
  try {
    return uncompress(block, maxBytes);
  } catch {
    throw refusal('The request is not a valid snappy block.');
  }
}
