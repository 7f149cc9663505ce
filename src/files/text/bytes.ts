import { createReadStream } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { throwIfAborted } from '../../errors.js';
import { fileError } from '../../util/file-errors.js';

/** About a thousand lines of a log. */
const CHUNK_BYTES = 96 * 1024;

/** A file, or the whole lines in one range of its bytes. It is plain JSON. */
export interface FileSlice {
  readonly path: string;
  /** What messages call the file. */
  readonly name: string;
  readonly start?: number;
  /** Exclusive. Default: the end of the file. */
  readonly end?: number;
  /** A label that `TextDecoder` knows. Default: detected. */
  readonly encoding?: string;
}

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

/** The slice's bytes, unpacked if they are gzip. The first chunk is enough to tell the format. */
export async function* readBytes(slice: FileSlice, signal?: AbortSignal): AsyncGenerator<Buffer> {
  const { path, name, start, end = Infinity } = slice;
  // A pipe can be read only without a position, so a start of 0 is left out.
  const range = { start: start || undefined, end: end - 1 };
  try {
    const file = createReadStream(path, { ...range, highWaterMark: CHUNK_BYTES, signal });
    yield* start ? (file as AsyncIterable<Buffer>) : withHead(unpacked(withHead(file)));
  } catch (error) {
    throwIfAborted(signal);
    throw fileError('read', name, error);
  }
}

async function* unpacked(chunks: AsyncGenerator<Buffer>): AsyncGenerator<Buffer> {
  const first = await chunks.next();
  if (first.done) return;
  const all = prepend(first.value, chunks);
  yield* isGzip(first.value) ? gunzipped(all) : all;
}

function gunzipped(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  // A failure reaches the reader of the last stream, so the callback has nothing to do.
  return pipeline(Readable.from(chunks, { objectMode: false }), gunzip, () => {});
}

/** Joins the first chunks, which a pipe may deliver a byte at a time. */
async function* withHead(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const chunk of chunks) {
    if (!head) yield chunk;
    else if ((head = Buffer.concat([head, chunk])).length >= 4) {
      yield head;
      head = undefined;
    }
  }
  if (head?.length) yield head;
}

/** Puts back what was taken from a generator, and closes that when the reader leaves. */
export async function* prepend<T>(first: T, rest: AsyncGenerator<T>): AsyncGenerator<T> {
  try {
    yield first;
    yield* rest;
  } finally {
    await rest.return(undefined);
  }
}
