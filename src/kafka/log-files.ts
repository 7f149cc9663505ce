// The cleaner puts a new file under the name of the first segment of a group, and removes the
// others. So a name is good for one look only. Readers keep their place as an offset, and make
// every pass over a segment through one open file.
import { type FileHandle, open } from 'node:fs/promises';
import { GPUdbError } from '../errors.js';
import { fileError } from '../util/file-errors.js';
import { listSegments, type Segment, statOf } from './log-directory.js';

/** How often in a row a segment may be replaced before a reader gives up. */
export const MAX_REPLACEMENTS = 20;

/** A segment whose `next` is true of its open file. */
export interface OpenSegment extends Segment, AsyncDisposable {
  readonly file: FileHandle;
}

export function keepsChanging({ path }: Segment): GPUdbError {
  return new GPUdbError(
    'FILE_ERROR',
    `${path} was replaced or missing ${MAX_REPLACEMENTS} times in a row. Try again, or read a snapshot of its directory.`,
  );
}

/** Whether the name still leads to the open file, whose inode no other can take meanwhile. */
export async function isCurrent(segment: OpenSegment): Promise<boolean> {
  const [opened, named] = await Promise.all([segment.file.stat(), statOf(segment)]);
  return opened.ino === named?.ino;
}

/** Finds and opens the segments of one partition by offset. */
export class LogFiles {
  readonly #directory: string;
  readonly #partition: number;
  #segments: readonly Segment[] = [];

  private constructor(directory: string, partition: number) {
    this.#directory = directory;
    this.#partition = partition;
  }

  static async in(directory: string, partition: number): Promise<LogFiles> {
    const log = new LogFiles(directory, partition);
    await log.#list();
    return log;
  }

  /** As they were last listed. */
  get segments(): readonly Segment[] {
    return this.#segments;
  }

  /** The segment that held this offset at the last listing. */
  find(offset: number): Segment {
    const segment = this.#segments.findLast(({ base }) => base <= offset);
    if (segment) return segment;
    throw new GPUdbError(
      'FILE_ERROR',
      `${this.#directory} no longer holds offset ${offset}. Retention or tiered storage has removed it.`,
    );
  }

  /** Opens the segment that holds this offset now. */
  async open(offset: number): Promise<OpenSegment> {
    for (let tries = 1; ; tries++) {
      const segment = this.find(offset);
      const opened = await this.#tryToOpen(segment, offset);
      if (opened) return opened;
      if (tries === MAX_REPLACEMENTS) throw keepsChanging(segment);
    }
  }

  async #tryToOpen({ path }: Segment, offset: number): Promise<OpenSegment | undefined> {
    const file = await open(path, 'r').catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT') throw fileError('read', path, error);
    });
    let opened: OpenSegment | undefined;
    try {
      // Only a listing that is made while the file has its name says where the file ends.
      await this.#list();
      if (!file) return undefined;
      const segment = { ...this.find(offset), file, [Symbol.asyncDispose]: () => file.close() };
      if (segment.path === path && (await isCurrent(segment))) opened = segment;
      return opened;
    } finally {
      if (!opened) await file?.close();
    }
  }

  async #list(): Promise<void> {
    this.#segments = await listSegments(this.#directory, this.#partition);
  }
}
