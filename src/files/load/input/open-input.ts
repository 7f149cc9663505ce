import type { ReadOptions } from '../../formats/format.js';
import type { FileFormat } from '../../formats/formats.js';
import type { Input } from '../../formats/input.js';
import type { FileSlice } from '../../text/bytes.js';
import { detectFormat } from './detect-format.js';
import { joinInputs, type Part } from './joined-input.js';

export interface InputOptions extends ReadOptions {
  readonly format?: FileFormat;
}

/** The rows of one file or of several, in any formats. */
export async function openInput(
  files: readonly FileSlice[],
  options: InputOptions,
): Promise<Input> {
  const parts: Part[] = [];
  for (const file of files) {
    const format = await detectFormat(file, options);
    parts.push({ name: file.name, open: async () => await format.read(file, options) });
  }
  return await (parts.length === 1 ? parts[0]!.open() : joinInputs(parts, options.decimal));
}
