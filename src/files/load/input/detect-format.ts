import { GPUdbError } from '../../../errors.js';
import {
  type ForeignFormat,
  foreignOfContent,
  foreignOfName,
} from '../../formats/foreign-formats.js';
import type { Format, Head, ReadOptions } from '../../formats/format.js';
import { type FileFormat, formatOfName, FORMATS } from '../../formats/formats.js';
import { type FileSlice, readBytes } from '../../text/bytes.js';
import { markedEncoding } from '../../text/decoding.js';

const SAMPLE_CHARACTERS = 4096;
/** Control characters, but for white space, the escape key, the DOS end mark and separators. */
// eslint-disable-next-line no-control-regex
const CONTROLS = /[\0\x02-\x08\x0e-\x19]/g;

type DetectOptions = Pick<ReadOptions, 'names' | 'signal'> & { readonly format?: FileFormat };

/** `--format` counts first, then a binary format's first bytes, then the name, and then the text. */
export async function detectFormat(file: FileSlice, options: DetectOptions): Promise<Format> {
  const { isText, ...head } = await headOf(file, options);
  const chosen = options.format && FORMATS[options.format];
  const named = chosen ?? formatOfName(file.name);
  const claims = Object.values(FORMATS).filter((format) => format.detect?.(head));

  const foreign = foreignOfContent(head.bytes);
  if (foreign && !(chosen && isText)) throw unreadable(file, foreign);
  // Text may start with a format's mark, as a column named PAR1 does.
  if (isText) return named ?? claims.find(({ binary }) => !binary) ?? FORMATS.csv;

  const marked = claims.find(({ binary }) => binary);
  if (marked && chosen && marked !== chosen) {
    const message = `${file.name} is ${marked.title}, not ${chosen.title}. Leave out --format.`;
    throw new GPUdbError('INVALID_FILE', message);
  }
  const format = marked ?? named;
  if (format?.binary) return format;
  // Only now does the name count: many a file called .xls is TSV or xlsx.
  const suspected = foreignOfName(file.name);
  throw suspected ? unreadable(file, suspected) : notText(file);
}

async function headOf(
  file: FileSlice,
  { names, signal }: DetectOptions,
): Promise<Head & { isText: boolean }> {
  for await (const bytes of readBytes(file, signal)) {
    const decoder = new TextDecoder(markedEncoding(bytes) ?? file.encoding);
    const text = decoder.decode(bytes, { stream: true });
    const isText = !isBinary(text.slice(0, SAMPLE_CHARACTERS), names === undefined);
    return { bytes, text: isText ? text : '', isText };
  }
  return { bytes: Buffer.alloc(0), text: '', isText: true };
}

/** A value may hold any character, but a header does not, and neither does much of a code page. */
function isBinary(sample: string, hasHeader: boolean): boolean {
  const controls = sample.match(CONTROLS)?.length ?? 0;
  const isUndecodable = sample.includes('\uFFFD');
  if (controls > sample.length / (isUndecodable ? 50 : 2) && (isUndecodable || !hasHeader))
    return true;
  const firstLine = /^\s*[^\r\n]*/.exec(sample)![0];
  return (hasHeader || isUndecodable) && firstLine.search(CONTROLS) >= 0;
}

function unreadable(file: FileSlice, { title, fix }: ForeignFormat): GPUdbError {
  return new GPUdbError(
    'INVALID_FILE',
    `${file.name} is ${title}, which cannot be loaded. ${fix}.`,
  );
}

function notText(file: FileSlice): GPUdbError {
  return new GPUdbError(
    'INVALID_FILE',
    `${file.name} is binary, and in no format that can be loaded. If it is text in UTF-16 or UTF-32, save it as UTF-8.`,
  );
}
