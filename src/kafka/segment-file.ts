import type { FileHandle } from 'node:fs/promises';
import { type ErrorCode, GPUdbError, throwIfAborted } from '../errors.js';
import { fileError } from '../util/file-errors.js';
import { type Batch, batchOf, flawOf, int64At, PREFIX_BYTES, sizeAt } from './batch.js';
import type { Segment } from './log-directory.js';
import type { OpenSegment } from './log-files.js';
import type { Topic } from './options.js';

const CHUNK_BYTES = 2 ** 19;

export function damage(
  { path }: Segment,
  position: number,
  problem: string,
  code: ErrorCode = 'INVALID_FILE',
): GPUdbError {
  return new GPUdbError(
    code,
    `${path}, the batch at byte ${position}: ${problem.replace(/\.$/, '')}.`,
  );
}

export function tooLarge(segment: Segment, position: number, limit: number): GPUdbError {
  return damage(
    segment,
    position,
    `it takes more than maxBatchBytes, ${limit}. It is damaged, or the limit is too low`,
    'LIMIT_EXCEEDED',
  );
}

/** For the last segment, when it has less than the plan found. A broker may truncate its log. */
export function endsEarly({ path }: Segment, reached: number, end: number): GPUdbError {
  return new GPUdbError(
    'INVALID_FILE',
    `${path} ends before offset ${reached}, but the partition goes on to ${end - 1}. The log was truncated during the read, or this copy is behind. Read it again.`,
  );
}

/** A segment's batches, with their checksums and offsets verified, a chunk of the file at a time. */
export async function* readBatches(
  segment: OpenSegment,
  { maxBatchBytes, signal }: Topic,
  position = 0,
): AsyncGenerator<Batch[]> {
  try {
    const { file } = segment;
    const { size } = await file.stat();
    const walk = { position, nextOffset: segment.base, needed: 0 };
    while (walk.position < size) {
      throwIfAborted(signal);
      const length = Math.min(Math.max(CHUNK_BYTES, walk.needed), size - walk.position);
      const chunk = await readAt(file, walk.position, length);
      const { batches, flaw } = split(chunk, walk, segment, maxBatchBytes);
      if (batches.length > 0) yield batches;
      else if (flaw || walk.needed > size - walk.position || chunk.length < length) {
        if (segment.next === undefined && (await isHalfWritten(file, chunk, walk, size))) return;
        throw damage(segment, walk.position, flaw ?? 'it runs past the end of the file');
      }
    }
  } catch (error) {
    throw fileError('read', segment.path, error);
  }
}

interface Walk {
  position: number;
  /** The least offset that the next batch may have. */
  nextOffset: number;
  /** The size of the batch at `position`, as far as it is known. */
  needed: number;
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** The sound batches at the start of a chunk, and the flaw of the next if that is whole. */
function split(
  chunk: Buffer,
  walk: Walk,
  segment: Segment,
  limit: number,
): { batches: Batch[]; flaw?: string } {
  const batches: Batch[] = [];
  for (let at = 0; ; at += walk.needed) {
    walk.needed = at + PREFIX_BYTES <= chunk.length ? sizeAt(chunk, at) : PREFIX_BYTES;
    if (walk.needed > limit) throw tooLarge(segment, walk.position, limit);
    if (at + walk.needed > chunk.length) return { batches };
    const bytes = chunk.subarray(at, at + walk.needed);
    const flaw = flawOf(bytes);
    if (flaw) return { batches, flaw };
    const batch = batchOf(bytes, walk.position);
    const offset = int64At(bytes, 0);
    // A segment's index holds offsets as 31 bits above its base.
    if (offset < walk.nextOffset || batch.lastOffset >= (segment.next ?? segment.base + 2 ** 31))
      throw damage(segment, walk.position, `its offset, ${offset}, is out of order`);
    batches.push(batch);
    walk.nextOffset = batch.lastOffset + 1;
    walk.position += walk.needed;
  }
}

/** Whether `rest`, with which the file goes on at the walk's position, is a write that was cut off. */
async function isHalfWritten(
  file: FileHandle,
  rest: Buffer,
  { position, needed, nextOffset }: Walk,
  size: number,
): Promise<boolean> {
  if (position + needed < size) {
    // A preallocated file is all zeros from the cut on.
    for (let at = position + needed - 1; at < size; at += CHUNK_BYTES) {
      const bytes = await readAt(file, at, Math.min(CHUNK_BYTES, size - at));
      if (!bytes.equals(Buffer.alloc(bytes.length))) return false;
    }
  } else if (position + needed === size && rest.some((byte) => byte !== 0)) return false;

  // A damaged length looks the same, but then this batch is whole, or another follows.
  if (!flawOf(rest)) return false;
  for (let at = 1; at + PREFIX_BYTES <= rest.length; at++) {
    const [ahead, end] = [int64At(rest, at) - nextOffset, at + sizeAt(rest, at)];
    if (ahead > 0 && ahead < 2 ** 31 && end <= rest.length && !flawOf(rest.subarray(at, end)))
      return false;
  }
  return true;
}
