// The one place where a file's bytes become text.
import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { GPUdbError, show } from '../../errors.js';
import { decodeWindows1252, looksMisdecoded } from '../../util/windows-1252.js';

const FIX = 'Name the encoding (--encoding), or save the file as UTF-8';

/** Decodes chunk after chunk, and holds back a character that is cut off. No chunk means the end. */
export type Decode = (chunk?: Buffer) => string;

/** Bytes that are not text. `before` is the text in their chunk that precedes their line. */
export class DecodingError extends Error {
  constructor(
    problem: string,
    readonly before = '',
  ) {
    super(problem);
  }
}

/** The canonical name of an encoding. */
export function checkEncoding(label: string | undefined): string | undefined {
  try {
    return label === undefined ? undefined : new TextDecoder(label).encoding;
  } catch {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${show(label)} is not a known encoding. Use one such as utf-8, utf-16le, windows-1250 or shift_jis.`,
    );
  }
}

/** The encoding that a file's first bytes give away. */
export function markedEncoding(head: Buffer): string | undefined {
  const mark = head.toString('hex', 0, 4);
  if (mark.startsWith('efbbbf')) return 'utf-8';
  // Without a byte-order mark, UTF-16 shows in the zero halves of ASCII characters.
  if (/^fffe|^((?!00)..00){2}/.test(mark)) return 'utf-16le';
  if (/^feff|^(00(?!00)..){2}/.test(mark)) return 'utf-16be';
  return undefined;
}

/** Throws for files that people take for text, but that are not. */
export function refuseBinary(head: Buffer): void {
  const mark = head.toString('hex', 0, 4);
  if (mark === '504b0304' || mark === 'd0cf11e0') {
    throw new DecodingError('this is a workbook or a zip archive. Save the sheet as CSV, or unzip');
  }
  if (mark === 'fffe0000' || mark === '0000feff') {
    throw new DecodingError('this is UTF-32. Save the file as UTF-8');
  }
}

/** Whether a line feed is the byte 10 and no state crosses it, so that a file can be cut there. */
export function isSplittable(encoding: string | undefined): boolean {
  return !/^(utf-16|iso-2022)/.test(encoding ?? '');
}

/** Without an encoding, each line is UTF-8 if it can be, and else Windows-1252. */
export function decoderFor(encoding: string | undefined, onGuess?: () => void): Decode {
  if (encoding === undefined || encoding === 'utf-8') {
    return byLines((line) => {
      if (encoding) throw new DecodingError(`${show(line.toString())} is not UTF-8. ${FIX}`);
      onGuess?.();
      return guessWindows1252(line);
    });
  }
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  return (chunk) => {
    try {
      return decoder.decode(chunk, { stream: chunk !== undefined });
    } catch {
      throw new DecodingError(`the text from here on is cut off, or is not ${encoding}. ${FIX}`);
    }
  };
}

/** Judging whole lines gives the same text however the file is cut into chunks and partitions. */
function byLines(decodeOther: (line: Buffer) => string): Decode {
  let held: Buffer[] = [];
  return (chunk) => {
    const cut = chunk ? chunk.lastIndexOf(10) + 1 || chunk.lastIndexOf(13) + 1 : 0;
    if (chunk && cut === 0) {
      held.push(chunk);
      return '';
    }
    const block = Buffer.concat(chunk ? [...held, chunk.subarray(0, cut)] : held);
    held = chunk ? [chunk.subarray(cut)] : [];
    if (isAscii(block)) return block.toString('latin1');
    return isUtf8(block) ? block.toString() : decodeMixed(block, decodeOther);
  };
}

function decodeMixed(block: Buffer, decodeOther: (line: Buffer) => string): string {
  let text = '';
  for (let start = 0, end; start < block.length; start = end) {
    end = block.indexOf(10, start) + 1 || block.length;
    const line = block.subarray(start, end);
    try {
      text += isUtf8(line) ? line.toString() : decodeOther(line);
    } catch (error) {
      throw error instanceof DecodingError ? new DecodingError(error.message, text) : error;
    }
  }
  return text;
}

function guessWindows1252(line: Buffer): string {
  const text = decodeWindows1252(line);
  if (!looksMisdecoded(text)) return text;
  throw new DecodingError(`${show(text.trim())} is neither UTF-8 nor Windows-1252. ${FIX}`);
}
