// Streams one XML file of a workbook through a set of handlers.
import { TextDecoder } from 'node:util';
import { GPUdbError, messageOf, show } from '../../../errors.js';
import { MAX_ROW_BYTES } from '../../text/text.js';
import type { ZipArchive } from '../zip/zip-archive.js';

/** Far deeper than any workbook, and it bounds the parser's stack. */
const MAX_DEPTH = 100;

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Tags come without their namespace prefix, which some programs write. */
export interface XmlHandlers {
  /** The tag that a long part is a list of. What stands between two of them is bounded. */
  readonly item?: string;
  open(tag: string, attributes: Attributes, parent: string | undefined): void;
  text?(text: string): void;
  close?(tag: string): void;
}

/** After each chunk, takes out and yields what the handlers have put into `gathered`. */
export async function* scanPart<T>(
  archive: ZipArchive,
  path: string,
  handlers: XmlHandlers,
  gathered: T[],
): AsyncGenerator<T[]> {
  const { SaxesParser } = await import('saxes');
  const parser = new SaxesParser();
  const tags: string[] = [];
  let itemBytes = 0;
  parser.on('opentag', ({ name, attributes }) => {
    const tag = name.slice(name.indexOf(':') + 1);
    handlers.open(tag, attributes, tags.at(-1));
    if (tags.push(tag) > MAX_DEPTH) throw new Error('its tags are nested too deeply');
  });
  parser.on('closetag', () => {
    const tag = tags.pop()!;
    if (tag === handlers.item) itemBytes = 0;
    handlers.close?.(tag);
  });
  parser.on('text', (text) => handlers.text?.(text));
  parser.on('cdata', (text) => handlers.text?.(text));

  try {
    let decoder: TextDecoder | undefined;
    for await (const chunk of archive.read(path)) {
      if ((itemBytes += chunk.length) > MAX_ROW_BYTES)
        throw new Error(`one element takes more than ${MAX_ROW_BYTES} bytes`);
      decoder ??= new TextDecoder(encodingOf(chunk), { fatal: true });
      parser.write(decoder.decode(chunk, { stream: true }));
      if (gathered.length > 0) yield gathered.splice(0);
    }
    parser.close();
  } catch (cause) {
    if (cause instanceof GPUdbError) throw cause;
    const message = `${archive.name} is a damaged workbook (${show(path)}: ${show(messageOf(cause))}). Save it again.`;
    throw new GPUdbError('INVALID_FILE', message, { cause });
  }
}

export async function readPart(
  archive: ZipArchive,
  path: string,
  handlers: XmlHandlers,
): Promise<void> {
  // With nothing to yield, the first step goes to the end.
  await scanPart(archive, path, handlers, []).next();
}

export function isTrue(attribute: string | undefined): boolean {
  return attribute === '1' || attribute === 'true';
}

function encodingOf([first]: Buffer): string {
  return first === 0xff ? 'utf-16le' : first === 0xfe ? 'utf-16be' : 'utf-8';
}
