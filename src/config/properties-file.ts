import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { getProperties } from 'properties-file';
import { messageOf } from '../errors.js';
import { decodeWindows1252, looksMisdecoded } from '../util/windows-1252.js';
import { invalidSetting } from './setting-keys.js';

/** Reads a Java `.properties` file in UTF-8, UTF-16 or Windows-1252, which covers Latin-1. */
export function readPropertiesFile(path: string | URL): Record<string, string> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    throw invalidSetting(`Cannot read the settings file ${String(path)}: ${messageOf(cause)}`, {
      cause,
    });
  }
  const text = decodeUnicode(bytes) ?? decodeCodePage(bytes, path);
  try {
    return getProperties(text);
  } catch {
    // The parser's own message quotes the value, which may be a password.
    throw invalidSetting(
      `${String(path)}, line ${findLine(text, hasBadEscape)}: \\u must be followed by four hex digits. ` +
        'Write \\\\ for a backslash.',
    );
  }
}

function decodeUnicode(bytes: Buffer): string | undefined {
  // Without a byte-order mark, UTF-16 shows in the zero half of the first, ASCII, character.
  const [first, second] = bytes;
  if (second === 0 || (first === 0xff && second === 0xfe))
    return new TextDecoder('utf-16le').decode(bytes);
  if (first === 0 || (first === 0xfe && second === 0xff))
    return new TextDecoder('utf-16be').decode(bytes);
  return isUtf8(bytes) ? new TextDecoder().decode(bytes) : undefined;
}

function decodeCodePage(bytes: Buffer, path: string | URL): string {
  const text = decodeWindows1252(bytes);
  const line = findLine(text, looksMisdecoded);
  if (line === 0) return text;
  // The line is not quoted, because it may hold a password.
  throw invalidSetting(
    `${String(path)}, line ${line}: this is not UTF-8, and does not look like Latin-1 or ` +
      'Windows-1252. Save the file as UTF-8.',
  );
}

function hasBadEscape(line: string): boolean {
  return /\\u(?![\da-fA-F]{4})/.test(line);
}

/** The number of the first line that matches and is no comment, or 0. */
function findLine(text: string, matches: (line: string) => boolean): number {
  let continued = false;
  const index = text.split(/\r\n?|\n/).findIndex((line) => {
    if (!continued && /^\s*[#!]/.test(line)) return false;
    const unescaped = line.replaceAll('\\\\', '..');
    continued = unescaped.endsWith('\\');
    return matches(unescaped);
  });
  return index + 1;
}
