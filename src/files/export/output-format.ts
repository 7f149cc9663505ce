import { GPUdbError } from '../../errors.js';
import { foreignOfName } from '../formats/foreign-formats.js';
import type { WrittenFormat } from '../formats/format.js';
import {
  extensionOf,
  type FileFormat,
  formatOfName,
  FORMATS,
  WRITTEN_FORMATS,
} from '../formats/formats.js';

/** The format to write under a name. Unless one is chosen, the name must not promise another. */
export function outputFormat(path: string, chosen: FileFormat | undefined): WrittenFormat {
  const extension = extensionOf(path);
  const format = chosen ? FORMATS[chosen] : (formatOfName(path) ?? FORMATS.csv);
  if (!format.write || (!chosen && (extension === 'zip' || foreignOfName(path)))) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `A .${extension} file cannot be written. End the name in one of ${WRITTEN_FORMATS.join(', ')}, with .gz after it to compress text, or give --format.`,
    );
  }
  if (format.binary && /\.gz$/i.test(path))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${format.title} is compressed already. Leave out .gz.`,
    );
  return format as WrittenFormat;
}
