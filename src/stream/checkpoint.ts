import { createHash } from 'node:crypto';
import { mkdir, open, rename } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { GPUdbError, messageOf, show } from '../errors.js';
import { type Class, Packer } from '../records/packing.js';

// The file is the magic, the version (4 bytes, big-endian), the body's SHA-256, and the packed body.
const MAGIC = Buffer.from('GPUDBCKP');
const VERSION = 1;
const HASH_AT = MAGIC.length + 4;
const BODY_AT = HASH_AT + 32;
/** Node reads no larger file in one piece. */
const MAX_FILE_BYTES = 2 ** 31 - 1;

export interface Snapshot {
  /** Where the stream's time stood, which keeps windows sliding in step. */
  readonly time: number;
  /** One for each of the pipeline's shapes. */
  readonly states: readonly unknown[];
}

export interface Pipeline {
  readonly name: string;
  readonly shapes: readonly string[];
}

const inUse = new Set<string>();

const hashOf = (body: Buffer): Buffer => createHash('sha256').update(body).digest();
const describe = ({ name, shapes }: Pipeline): string =>
  `${name && `${show(name)}: `}${shapes.join('; ')}`;

/** The one file in which a pipeline is saved. */
export class Checkpoint implements Disposable {
  readonly #directory: string;
  readonly #path: string;
  readonly #pipeline: Pipeline;
  readonly #packer: Packer;
  #lastHash: Buffer | undefined;

  constructor(directory: string, pipeline: Pipeline, classes: readonly Class[]) {
    this.#directory = resolve(directory);
    if (inUse.has(this.#directory))
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `Another stream keeps its checkpoint in ${directory}. Give each its own.`,
      );
    inUse.add(this.#directory);
    this.#path = join(this.#directory, 'checkpoint');
    this.#pipeline = pipeline;
    this.#packer = new Packer(classes, "List it in the checkpoint's `classes`.");
  }

  /** Undefined if nothing has been saved yet. */
  async load(): Promise<(Snapshot & { savedAt: Date }) | undefined> {
    let bytes: Buffer, savedAt: Date;
    try {
      await mkdir(this.#directory, { recursive: true });
      await using file = await open(this.#path);
      [bytes, { mtime: savedAt }] = await Promise.all([file.readFile(), file.stat()]);
    } catch (cause) {
      const { code, syscall } = cause as NodeJS.ErrnoException;
      if (code === 'ENOENT' && syscall === 'open') return undefined;
      throw this.#fileError('read', cause);
    }
    const { pipeline, ...snapshot } = this.#decode(bytes);
    if (describe(pipeline) === describe(this.#pipeline) && pipeline.name === this.#pipeline.name)
      return { ...snapshot, savedAt };
    throw this.#refusal(
      `belongs to another pipeline. It has [${describe(pipeline)}], and this one is [${describe(this.#pipeline)}]`,
    );
  }

  #decode(bytes: Buffer): Snapshot & { pipeline: Pipeline } {
    if (bytes.length < BODY_AT || !MAGIC.equals(bytes.subarray(0, MAGIC.length)))
      throw this.#refusal('is damaged, or is not a checkpoint');
    const version = bytes.readUInt32BE(MAGIC.length);
    if (version !== VERSION)
      throw this.#refusal(
        `has format version ${version}, and this release reads version ${VERSION}`,
      );
    const body = bytes.subarray(BODY_AT);
    if (!hashOf(body).equals(bytes.subarray(HASH_AT, BODY_AT)))
      throw this.#refusal('is damaged: its checksum does not match');
    try {
      return this.#packer.unpack(body) as Snapshot & { pipeline: Pipeline };
    } catch (cause) {
      throw this.#refusal(`cannot be restored. ${messageOf(cause).replace(/\.$/, '')}`);
    }
  }

  /**
   * Replaces the file as a whole, so that a crash leaves the old one or the new one. `savedAt` becomes
   * the file's modification time, from which the next run dates its gap.
   */
  async save(snapshot: Snapshot, savedAt = new Date()): Promise<void> {
    const body = this.#packer.pack({ pipeline: this.#pipeline, ...snapshot });
    if (BODY_AT + body.length > MAX_FILE_BYTES)
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        `The windows and state for ${this.#path} take more than 2 GiB, which is the most that a checkpoint holds.`,
      );
    const hash = hashOf(body);
    if (this.#lastHash?.equals(hash)) return;
    const head = Buffer.concat([MAGIC, Buffer.alloc(4), hash]);
    head.writeUInt32BE(VERSION, MAGIC.length);
    const draft = `${this.#path}.part`;
    try {
      {
        await using file = await open(draft, 'w');
        await file.writeFile(Buffer.concat([head, body]));
        // Some mounted shares refuse this, and the time of the write must then do.
        await file.utimes(savedAt, savedAt).catch(() => {});
        await file.sync();
      }
      await rename(draft, this.#path);
      // Windows cannot sync a folder.
      await using folder = process.platform === 'win32' ? undefined : await open(this.#directory);
      await folder?.sync();
    } catch (cause) {
      throw this.#fileError('write', cause);
    }
    this.#lastHash = hash;
  }

  [Symbol.dispose](): void {
    inUse.delete(this.#directory);
  }

  #refusal(problem: string): GPUdbError {
    const message = `${this.#path} ${problem}. It was left as it is. To start over, move the file or use another directory.`;
    return new GPUdbError('INVALID_CHECKPOINT', message);
  }

  #fileError(verb: string, cause: unknown): GPUdbError {
    return new GPUdbError('FILE_ERROR', `Cannot ${verb} ${this.#path}: ${messageOf(cause)}`, {
      cause,
    });
  }
}
