import { GPUdbError } from '../../errors.js';
import type { WrittenFormat } from '../formats/format.js';
import { type FileFormat, formatOfName, FORMATS } from '../formats/formats.js';

/** The format to write under a name. */
export function outputFormat(path: string, chosen: FileFormat | undefined): WrittenFormat {
  const format = chosen ? FORMATS[chosen] : (formatOfName(path) ?? FORMATS.csv);
  if (format.binary && /\.gz$/i.test(path))
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${format.title} is compressed already. Leave out .gz.`,
    );
  return format as WrittenFormat;
}
