import { readFileSync } from 'node:fs';
import { parseColumnType } from '../../src/records/column-type.js';
import { parseArray } from '../../src/records/array-text.js';

export function readVectors(name) {
  const text = readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8');
  return text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

/** The JavaScript value for a vector's text. */
export function valueOf(typeName, text) {
  if (text === null) return null;
  const type = parseColumnType(typeName);
  if (type.kind === 'boolean') return text === '1';
  if (type.kind === 'long' || type.kind === 'ulong') return BigInt(text);
  if (type.kind === 'timestamp') return new Date(Number(text));
  if (type.kind === 'array') return parseArray(type.element, text);
  if (type.base !== 'bytes') return type.base === 'string' ? text : Number(text);
  const bytes = new Uint8Array(Buffer.from(text, 'hex'));
  return type.kind === 'vector' ? new Float32Array(bytes.buffer) : bytes;
}
