import { isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { crc32 } from 'node:zlib';
import type { Entry, ZipFile } from 'yauzl';
import { GPUdbError, messageOf, requireInteger, show, throwIfAborted } from '../../../errors.js';
import { fileError } from '../../../util/file-errors.js';
import type { FileSlice } from '../../text/bytes.js';

const DEFAULT_MAX_EXPANDED_BYTES = 4 * 1024 ** 3;
/** The bit of an entry's flags that says that its name is in UTF-8. */
const UTF8_NAME = 0x800;

export interface ArchiveOptions {
  /** The most that one archive or workbook may expand to. Default: 4 GiB. */
  readonly maxExpandedBytes?: number | undefined;
  readonly signal?: AbortSignal | undefined;
}

export function isZip(head: Buffer): boolean {
  return ['504b0304', '504b0506'].includes(head.toString('hex', 0, 4));
}

/** An open zip file, whose entries are checked and counted as they are read. */
export class ZipArchive implements Disposable {
  readonly name: string;
  /** The files by their paths, without the folders. */
  readonly entries = new Map<string, Entry>();
  readonly #zip: ZipFile;
  readonly #limit: number;
  readonly #signal: AbortSignal | undefined;
  /** How far each entry has been expanded, so that a second reading does not count again. */
  readonly #expanded = new Map<string, number>();
  #total = 0;

  private constructor(name: string, zip: ZipFile, limit: number, signal?: AbortSignal) {
    this.name = name;
    this.#zip = zip;
    this.#limit = limit;
    this.#signal = signal;
  }

  static async open({ path, name }: FileSlice, options: ArchiveOptions): Promise<ZipArchive> {
    const { maxExpandedBytes = DEFAULT_MAX_EXPANDED_BYTES, signal } = options;
    requireInteger('maxExpandedBytes', maxExpandedBytes, 1);
    const { openPromise, getFileNameLowLevel } = await import('yauzl');
    let zip: ZipFile | undefined;
    try {
      zip = await openPromise(path, { autoClose: false, decodeStrings: false });
      const archive = new ZipArchive(name, zip, maxExpandedBytes, signal);
      for await (const entry of zip.eachEntry()) {
        throwIfAborted(signal);
        const { generalPurposeBitFlag, fileNameRaw, extraFields } = entry;
        // macOS and Linux write names in UTF-8 without saying so.
        const flags = generalPurposeBitFlag | (isUtf8(fileNameRaw) ? UTF8_NAME : 0);
        archive.#add(getFileNameLowLevel(flags, fileNameRaw, extraFields, false), entry);
      }
      return archive;
    } catch (error) {
      zip?.close();
      throw zipError(name, error);
    }
  }

  #add(path: string, entry: Entry): void {
    if (path.endsWith('/')) return;
    if (this.entries.has(path))
      throw this.#refusal(`holds two files named ${show(path)}. Unpack it, and keep one`);
    this.entries.set(path, entry);
  }

  /** An entry's bytes. Damage may show only after the last of them. */
  async *read(path: string): AsyncGenerator<Buffer> {
    const entry = this.entries.get(path);
    if (!entry) throw this.#refusal(`is damaged: ${show(path)} is missing from it. Save it again`);
    if (entry.isEncrypted())
      throw this.#refusal(`is encrypted (${show(path)}). Unpack it with its password first`);
    if (!entry.canDecodeFileData())
      throw this.#refusal(
        `packs ${show(path)} with compression method ${entry.compressionMethod}, and only deflate can be read. Unpack it first`,
      );
    try {
      let [size, checksum] = [0, 0];
      const chunks: AsyncIterable<Buffer> = await this.#zip.openReadStreamPromise(entry);
      for await (const chunk of chunks) {
        throwIfAborted(this.#signal);
        this.count(path, (size += chunk.length));
        checksum = crc32(chunk, checksum);
        yield chunk;
      }
      if (checksum !== entry.crc32) throw new Error(`${show(path)} fails its checksum`);
    } catch (error) {
      throw zipError(this.name, error);
    }
  }

  /** Counts `size` bytes in all for `path`, which may also stand for what an entry unpacks to. */
  count(path: string, size: number): void {
    const counted = this.#expanded.get(path) ?? 0;
    if (size <= counted) return;
    this.#expanded.set(path, size);
    if ((this.#total += size - counted) <= this.#limit) return;
    throw new GPUdbError(
      'LIMIT_EXCEEDED',
      `${this.name} expands to more than ${this.#limit} bytes. If you trust it, raise --max-expanded-bytes.`,
    );
  }

  #refusal(problem: string): GPUdbError {
    return new GPUdbError('INVALID_FILE', `${this.name} ${problem}.`);
  }

  [Symbol.dispose](): void {
    this.#zip.close();
  }
}

function zipError(name: string, cause: unknown): GPUdbError {
  if (cause instanceof GPUdbError || (cause as NodeJS.ErrnoException).syscall)
    return fileError('read', name, cause);
  const reason = messageOf(cause).replace(/\. .*|\.$/, '');
  const message = `${name} is damaged, cut off or not a zip file (${reason}). Copy it again.`;
  return new GPUdbError('INVALID_FILE', message, { cause });
}

/** The first bytes of a file, as they are on disk. */
export async function headOf({ path, name }: FileSlice): Promise<Buffer> {
  return await buffer(createReadStream(path, { end: 7 })).catch((error) => {
    throw fileError('read', name, error);
  });
}
