import { type FileSlice, readBytes } from '../../files/bytes.js';
import { rereadableFile } from '../../files/rereadable-file.js';
import { readText } from '../../files/text.js';
import type { Format, ReadOptions } from '../formats/format.js';
import { formatOfName, FORMATS } from '../formats/formats.js';
import type { Input } from '../formats/input.js';

/** `path` is as for `rereadableFile`. */
export async function openInput(path: string, options: ReadOptions): Promise<Input> {
  const file = await rereadableFile(path, options, options.scratch);
  const format = options.format
    ? FORMATS[options.format]
    : (formatOfName(path) ?? (await formatOfContent(file)));
  return await format.read(file, options);
}

async function formatOfContent(file: FileSlice): Promise<Format> {
  const find = (bytes: Buffer, text: string): Format | undefined =>
    Object.values(FORMATS).find((format) => format.detect?.({ bytes, text }));
  for await (const bytes of readBytes(file)) {
    const binary = find(bytes, '');
    if (binary) return binary;
    for await (const text of readText(file)) return find(bytes, text) ?? FORMATS.csv;
  }
  return FORMATS.csv;
}
