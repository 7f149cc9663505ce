import { GPUdbError } from '../../errors.js';
import { lineError } from '../../util/file-errors.js';
import { type FileSlice, readBytes } from './bytes.js';
import {
  type Decode,
  decoderFor,
  markedEncoding,
  refuseBinary,
  DecodingError,
} from './decoding.js';

/** The longest line or CSV row. It keeps a file without line ends from filling the heap. */
export const MAX_ROW_BYTES = 64 * 2 ** 20;
export const LINE_END = /\r\n|\n|\r/;

export interface TextOptions {
  readonly signal?: AbortSignal;
  /** Called for each line that was taken for Windows-1252. */
  readonly onGuess?: () => void;
}

export function countLineEnds(text: string): number {
  let count = 0;
  if (text.includes('\r') || text.startsWith('\n\n')) {
    // Searching is faster for ordinary lines, but not for a long run of empty ones.
    for (let at = 0, previous = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === 13 || (code === 10 && previous !== 13)) count++;
      previous = code;
    }
    return count;
  }
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** The slice as text without a byte-order mark, in non-empty blocks of whole lines. */
export async function* readText(
  slice: FileSlice,
  { signal, onGuess }: TextOptions = {},
): AsyncGenerator<string> {
  let decode: Decode | undefined;
  let atStart = !slice.start;
  let rest = '';
  let lines = 0;
  let unendedBytes = 0;
  const take = (chunk?: Buffer): string => {
    let text = decode?.(chunk) ?? '';
    if (atStart && text) [text, atStart] = [text.replace(/^\uFEFF+/, ''), false];
    const cut = chunk ? endOfLines(text) : text.length;
    const block = cut > 0 || !chunk ? rest + text.slice(0, cut) : '';
    rest = block ? text.slice(cut) : rest + text;
    return block;
  };

  try {
    for await (const chunk of readBytes(slice, signal)) {
      if (!decode && atStart) refuseBinary(chunk);
      decode ??= decoderFor((atStart && markedEncoding(chunk)) || slice.encoding, onGuess);
      const block = take(chunk);
      unendedBytes = block ? 0 : unendedBytes + chunk.length;
      if (unendedBytes > MAX_ROW_BYTES) {
        const message = `${slice.name} has a line of over 64 MiB. Check that it is text in lines.`;
        throw new GPUdbError('LIMIT_EXCEEDED', message);
      }
      lines += countLineEnds(block);
      if (block) yield block;
    }
    const last = take();
    if (last) yield last;
  } catch (error) {
    if (!(error instanceof DecodingError)) throw error;
    const line = (await linesBefore(slice)) + lines + countLineEnds(rest + error.before) + 1;
    throw lineError(slice.name, line, error.message);
  }
}

/** A carriage return at the very end may yet be followed by its line feed. */
function endOfLines(text: string): number {
  return text.lastIndexOf('\n') + 1 || text.slice(0, -1).lastIndexOf('\r') + 1;
}

/** The slice's lines in batches, without their ends. */
export async function* readLines(
  slice: FileSlice,
  options?: TextOptions,
): AsyncGenerator<string[]> {
  for await (const block of readText(slice, options)) {
    const lines = block.includes('\r') ? block.split(LINE_END) : block.split('\n');
    if (lines.at(-1) === '') lines.pop();
    yield lines;
  }
}

/** How many lines precede a slice. It reads them, so it is for error messages only. */
export async function linesBefore({ path, name, start }: FileSlice): Promise<number> {
  if (!start) return 0;
  let count = 0;
  // Any bytes are text in this encoding, so a fault in an earlier partition does not hide ours.
  for await (const block of readText({ path, name, end: start, encoding: 'windows-1252' })) {
    count += countLineEnds(block);
  }
  return count;
}
