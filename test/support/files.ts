import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { scratchFolder } from './child.js';

/** The path of a file with this content, for the length of a test. */
export function fileOf(content, name = 'data') {
  return join(scratchFolder({ [name]: content }), name);
}

const WINDOWS_1252 = { '€': '\x80', '“': '\x93', '”': '\x94' };

/** Ways in which programs save the same text. */
export const SAVED_FORMS = {
  'UTF-8 with a BOM': (text) => `\uFEFF${text}`,
  'UTF-16LE with CRLF': (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'),
  'UTF-16BE': (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16(),
  'Windows-1252': (text) =>
    Buffer.from(
      text.replace(/[€“”]/g, (c) => WINDOWS_1252[c]),
      'latin1',
    ),
  CR: (text) => text.replaceAll('\n', '\r'),
  gzip: (text) => gzipSync(text),
};
