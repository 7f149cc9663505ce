// JSON.parse rounds integers past 2^53. These read valid JSON text without that loss.
import { randomUUID } from 'node:crypto';
import { messageOf, show } from '../errors.js';

const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
const STRING_OR_NUMBER = new RegExp(`${STRING}|-?\\d[\\d.eE+-]*`, 'g');

/** As `JSON.parse`, but an integer that a number cannot hold becomes a bigint. */
export function parseExactJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!/(?:^|[\s:,[-])\d{16}/.test(text)) return value;
  const tag = randomUUID();
  const tagged = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${tag}${token}"` : token,
  );
  return JSON.parse(tagged, (_, item: unknown) =>
    typeof item === 'string' && item.startsWith(tag) ? BigInt(item.slice(tag.length)) : item,
  );
}

export function notJson(line: string, error: unknown): string {
  return `${show(line)} is not JSON (${messageOf(error)}). Each line must hold one whole value`;
}

const TOKEN = new RegExp(`${STRING}|[{}[\\],:]`, 'g');

/** The keys of a valid JSON object, each with its value as it is written. */
export function membersOf(object: string): [key: string, source: string][] {
  const members: [string, string][] = [];
  let [depth, keyStart, colon] = [0, 0, -1];
  for (const { 0: token, index } of object.matchAll(TOKEN)) {
    if (token === '{' || token === '[') {
      if (depth++ === 0) keyStart = index + 1;
    } else if (depth > 1) {
      if (token === '}' || token === ']') depth--;
    } else if (token === ':') colon = index;
    else if ((token === ',' || token === '}') && colon > 0) {
      const key = JSON.parse(object.slice(keyStart, colon)) as string;
      members.push([key, object.slice(colon + 1, index).trim()]);
      keyStart = index + 1;
    }
  }
  return members;
}
