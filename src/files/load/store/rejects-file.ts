import { appendFileSync, closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { GPUdbError } from '../../../errors.js';
import { fileError } from '../../../util/file-errors.js';
import { escapeFormula } from '../../cells/escape-formula.js';
import type { Input, InputRow } from '../../formats/input.js';
import { quoteCell } from '../../text/csv-records.js';

interface RejectsOptions {
  readonly input: Input;
  /** The files that `input` reads. */
  readonly paths: readonly string[];
  /** Keeps what an interrupted load had written. */
  readonly append: boolean;
  readonly escapeFormulas: boolean | undefined;
}

/** Bad rows with their line and reason: as CSV if the name ends in `.csv`, and else as JSON Lines. */
export class RejectsFile implements Disposable {
  readonly #path: string;
  readonly #options: RejectsOptions;
  readonly #descriptor: number;
  readonly #asCsv: boolean;

  constructor(path: string, options: RejectsOptions) {
    this.#path = path;
    this.#options = options;
    this.#asCsv = /\.csv$/i.test(path);
    this.#descriptor = this.#attempt(() => {
      if (options.paths.some((input) => isSameFile(path, input)))
        throw new GPUdbError(
          'INVALID_ARGUMENT',
          `--rejects would overwrite ${path}, which is being loaded.`,
        );
      return openSync(path, options.append ? 'a' : 'w');
    });
    if (this.#asCsv && fstatSync(this.#descriptor).size === 0)
      this.#write(`${options.input.locate ? 'file,' : ''}line,reason,row`);
  }

  add({ line, raw }: InputRow, reason: string): void {
    const { input, escapeFormulas } = this.#options;
    const place = input.locate?.(line);
    const fields = {
      ...(place ? { file: place.name, line: place.line } : { line }),
      reason,
      row: raw,
    };
    const cellOf = (value: string | number): string | number =>
      typeof value === 'number' ? value : quoteCell(escapeFormulas ? escapeFormula(value) : value);
    this.#write(this.#asCsv ? Object.values(fields).map(cellOf).join() : JSON.stringify(fields));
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
      throw fileError('write', this.#path, error);
    }
  }
}

function isSameFile(path: string, inputPath: string): boolean {
  const [ours, input] = [path, inputPath === '-' ? '/dev/stdin' : inputPath].map((name) =>
    statSync(name, { throwIfNoEntry: false }),
  );
  return ours?.isFile() === true && ours.ino === input?.ino && ours.dev === input.dev;
}
