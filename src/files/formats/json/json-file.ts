import { type FileSlice, readBytes } from '../../text/bytes.js';
import { type Decode, decoderFor, markedEncoding, refuseBinary } from '../../text/decoding.js';
import { GUESSED_ENCODING } from '../input.js';

/** A file that is being read as JSON. */
export interface JsonFile {
  readonly file: FileSlice;
  readonly signal: AbortSignal;
  /** Takes what the user should know about how it was read. */
  readonly notes: Set<string>;
}

/**
 * The text in short pieces, where `readText` would wait for the end of a line that may be the whole
 * file. No piece ends between a carriage return and its line feed.
 */
export async function* readPieces(source: JsonFile): AsyncGenerator<string> {
  let [held, atStart] = ['', true];
  for await (let text of decoded(source)) {
    if (atStart && text) [text, atStart] = [text.replace(/^\uFEFF+/, ''), false];
    text = held + text;
    held = text.endsWith('\r') ? '\r' : '';
    yield held ? text.slice(0, -1) : text;
  }
  yield held;
}

async function* decoded({ file, signal, notes }: JsonFile): AsyncGenerator<string> {
  let decode: Decode | undefined;
  let waitsForLines = false;
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of readBytes(file, signal)) {
    if (!decode) {
      refuseBinary(chunk);
      const encoding = markedEncoding(chunk) ?? file.encoding;
      decode = decoderFor(encoding, () => notes.add(GUESSED_ENCODING));
      waitsForLines = encoding === undefined || encoding === 'utf-8';
    }
    if (!waitsForLines) {
      yield decode(chunk);
      continue;
    }
    const bytes = Buffer.concat([held, chunk]);
    const cut = endOfCharacters(bytes);
    held = bytes.subarray(cut);
    yield decode(bytes.subarray(0, cut));
    yield decode();
  }
  if (decode) yield decode(held) + decode();
}

/** Leaves out the last UTF-8 character if it has several bytes, since some may be yet to come. */
function endOfCharacters(bytes: Buffer): number {
  const last = Math.max(bytes.length - 3, 0);
  const lead = bytes.subarray(last).findLastIndex((byte) => byte >= 0xc0);
  return lead < 0 ? bytes.length : last + lead;
}
