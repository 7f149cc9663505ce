import { appendFileSync, closeSync, openSync, statSync } from 'node:fs';
import { GPUdbError } from '../../errors.js';
import { quoteCell } from '../../files/csv-records.js';
import { fileError } from '../../files/file-errors.js';
import type { InputRow } from '../formats/input.js';

/** Bad rows with their line and reason: as CSV if the name ends in `.csv`, and else as JSON Lines. */
export class RejectsFile implements Disposable {
  count = 0;
  readonly path: string;
  readonly #descriptor: number;
  readonly #asCsv: boolean;

  constructor(path: string, inputPaths: readonly string[]) {
    this.path = path;
    this.#asCsv = /\.csv$/i.test(path);
    this.#descriptor = this.#attempt(() => {
      const [ours, ...inputs] = [path, ...inputPaths].map((name) =>
        statSync(name === '-' ? '/dev/stdin' : name, { throwIfNoEntry: false }),
      );
      if (
        ours?.isFile() &&
        inputs.some((input) => ours.ino === input?.ino && ours.dev === input.dev)
      )
        throw new GPUdbError(
          'INVALID_ARGUMENT',
          `--rejects would overwrite ${path}, which is being loaded.`,
        );
      return openSync(path, 'w');
    });
    if (this.#asCsv) this.#write('line,reason,row');
  }

  add({ line, raw }: InputRow, reason: string): void {
    this.#write(
      this.#asCsv
        ? `${line},${quoteCell(reason)},${quoteCell(raw)}`
        : JSON.stringify({ line, reason, row: raw }),
    );
    this.count++;
  }

  [Symbol.dispose](): void {
    closeSync(this.#descriptor);
  }

  #write(line: string): void {
    this.#attempt(() => appendFileSync(this.#descriptor, `${line}\n`));
  }

  #attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (error) {
      throw fileError('write', this.path, error);
    }
  }
}
