// The fields of a message without avsc, which cannot load where code generation is forbidden.
import { type ByteReader, malformed } from './byte-reader.js';
import type { ByteWriter } from './byte-writer.js';

export function containerOf(type: string): { isMap: boolean; item: string } | undefined {
  const match = /^(array|map)<(.+)>$/.exec(type);
  return match ? { isMap: match[1] === 'map', item: match[2]! } : undefined;
}

interface PlainField {
  readonly read: (input: ByteReader) => unknown;
  readonly write: (out: ByteWriter, value: never) => unknown;
}

/** As avsc does, this replaces a lone surrogate. */
const writeString = (out: ByteWriter, text: string): void => out.bytes(Buffer.from(text));

const SCALARS: Record<string, PlainField> = {
  string: { read: (input) => input.bytes().toString(), write: writeString },
  int: { read: (input) => input.int(), write: (out, value) => out.int(value) },
  long: { read: (input) => input.long(), write: (out, value) => out.long(value) },
  double: { read: (input) => input.double(), write: (out, value) => out.double(value) },
  boolean: { read: (input) => input.byte() !== 0, write: (out, value) => out.byte(Number(value)) },
  'string|null': {
    read(input) {
      const branch = input.int();
      if (branch !== 0 && branch !== 1) throw malformed('a field has no valid union tag');
      return branch === 0 ? input.bytes().toString() : null;
    },
    write(out, text: string | null) {
      out.int(text === null ? 1 : 0);
      if (text !== null) writeString(out, text);
    },
  },
};

export function plainFieldOf(type: string): PlainField {
  const container = containerOf(type);
  if (!container) return SCALARS[type]!;
  const item = plainFieldOf(container.item);
  if (!container.isMap) return arrayOf(item);
  const entries = arrayOf({
    read: (input) => [input.bytes().toString(), item.read(input)],
    write(out, [key, value]: [string, never]) {
      writeString(out, key);
      item.write(out, value);
    },
  });
  return {
    read: (input) => Object.fromEntries(entries.read(input) as [string, unknown][]),
    write: (out, map: object) => entries.write(out, Object.entries(map) as never),
  };
}

function arrayOf(item: PlainField): PlainField {
  return {
    read(input) {
      const items = [];
      for (let count; (count = input.blockCount()) > 0;) {
        while (count-- > 0) items.push(item.read(input));
      }
      return items;
    },
    write(out, items: never[]) {
      if (items.length > 0) out.int(items.length);
      for (const value of items) item.write(out, value);
      out.int(0);
    },
  };
}
