import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import { getProperties } from 'properties-file';
import { messageOf } from '../errors.js';
import { invalidSetting } from './setting-keys.js';

/** Reads a Java `.properties` file in UTF-8, UTF-16 or Latin-1. */
export function readPropertiesFile(path: string | URL): Record<string, string> {
  let text: string;
  try {
    text = decode(readFileSync(path));
  } catch (cause) {
    throw invalidSetting(`Cannot read the settings file ${String(path)}: ${messageOf(cause)}`, {
      cause,
    });
  }
  try {
    return getProperties(text);
  } catch {
    // The parser's own message quotes the value, which may be a password.
    throw invalidSetting(
      `${String(path)}, line ${lineOfBadEscape(text)}: \\u must be followed by four hex digits. ` +
        'Write \\\\ for a backslash.',
    );
  }
}

function decode(bytes: Buffer): string {
  // Without a byte-order mark, UTF-16 shows in the zero half of the first, ASCII, character.
  const [first, second] = bytes;
  if (second === 0 || (first === 0xff && second === 0xfe))
    return new TextDecoder('utf-16le').decode(bytes);
  if (first === 0 || (first === 0xfe && second === 0xff))
    return new TextDecoder('utf-16be').decode(bytes);
  return isUtf8(bytes) ? new TextDecoder().decode(bytes) : bytes.toString('latin1');
}

function lineOfBadEscape(text: string): number {
  let continued = false;
  const index = text.split(/\r\n?|\n/).findIndex((line) => {
    if (!continued && /^\s*[#!]/.test(line)) return false;
    const unescaped = line.replaceAll('\\\\', '..');
    continued = unescaped.endsWith('\\');
    return /\\u(?![\da-fA-F]{4})/.test(unescaped);
  });
  return index + 1;
}
