import { closeSync, openSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { GPUdbError } from '../errors.js';
import type { Packer } from '../records/packing.js';
import { fileError } from '../util/file-errors.js';
import type { BlockLabel, StoredBlock } from './protocol.js';

/** Keeps blocks on disk, so that a shuffle or a result may exceed memory. */
export class BlockFile implements Disposable {
  readonly blocks: StoredBlock[] = [];
  readonly #path: string;
  #descriptor: number | undefined;
  #size = 0;

  constructor(path: string) {
    this.#path = path;
  }

  add(label: BlockLabel, bytes: Buffer): void {
    try {
      writeFileSync((this.#descriptor ??= openSync(this.#path, 'wx')), bytes);
    } catch (error) {
      throw fileError('write', this.#path, error);
    }
    this.blocks.push({ ...label, path: this.#path, offset: this.#size, length: bytes.length });
    this.#size += bytes.length;
  }

  [Symbol.dispose](): void {
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
  }
}

/** In the order in which one process would have read the rows, however they travelled. */
export async function* readBlocks(
  blocks: readonly StoredBlock[],
  packer: Packer,
): AsyncGenerator<unknown[]> {
  for (const { path, offset, length } of blocks.toSorted(
    (a, b) => a.from - b.from || a.sequence - b.sequence,
  )) {
    await using file = await open(path).catch((error: unknown) => {
      throw fileError('read', path, error);
    });
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, offset);
    if (bytesRead < length) throw new GPUdbError('FILE_ERROR', `${path} has been cut short.`);
    yield packer.unpack(buffer) as unknown[];
  }
}
