import { isColumnProperty } from '../records/column-property.js';
import { type ColumnType, isWideDecimal } from '../records/column-type.js';
import { getField, isReservedField, type Row } from '../records/record-object.js';
import { type ColumnSpec, isDefaultProperty, isGenerated } from '../records/table-schema.js';
import { textFormOf } from '../records/text-forms.js';
import { isLong, isUlong } from '../records/value-ranges.js';
import { isDate } from '../util/realm.js';
import { murmur3, paddedLength } from './murmur3.js';

export const SHARD_COUNT = 16_384;
const TEXT_ROOM = 4096;

/** A row's shard, or -1 where the key is invalid or the vendor's clients disagree on it. */
export type ShardOf = (row: object) => number;

/** How one column is laid out in the key. `put` is false for a doubtful value. */
interface KeyPart {
  readonly size: number;
  readonly put: (key: DataView, offset: number, value: unknown) => boolean;
}

/** Returns undefined if a key column has a type that cannot be hashed. */
export function shardFunctionOf(keyColumns: readonly ColumnSpec[]): ShardOf | undefined {
  const parts: (KeyPart & { field: string; reserved: boolean; offset: number })[] = [];
  let size = 0;
  for (const column of keyColumns) {
    const part = isGenerated(column) || hasUnknownLayout(column) ? null : keyPartOf(column.type);
    if (!part) return undefined;
    const { field } = column;
    parts.push({
      size: part.size,
      put: part.put,
      field,
      reserved: isReservedField(field),
      offset: size,
    });
    size += part.size;
  }
  const bytes = new Uint8Array(paddedLength(size));
  const key = new DataView(bytes.buffer);

  return (row) => {
    for (const part of parts) {
      const value = part.reserved ? getField(row, part.field) : (row as Row)[part.field];
      if (value === null || value === undefined)
        bytes.fill(0, part.offset, part.offset + part.size);
      else if (!part.put(key, part.offset, value)) return -1;
    }
    const hash = murmur3(key, size);
    // abs(hash) mod 16384, of which only the low half matters. A branch would be a coin toss.
    const sign = hash[1]! >> 31;
    return ((hash[0]! ^ sign) - sign) & (SHARD_COUNT - 1);
  };
}

/** A property that we do not know may name a narrower type, which the server hashes in its own way. */
function hasUnknownLayout({ type, properties }: ColumnSpec): boolean {
  const isKnown = (name: string): boolean => isColumnProperty(name) || isDefaultProperty(name);
  return isWideDecimal(type) || !properties.every(isKnown);
}

/** Null, and not undefined, so that a missing case does not compile. */
function keyPartOf(type: ColumnType): KeyPart | null {
  switch (type.kind) {
    case 'boolean':
    case 'int8':
      return numeric(1, (key, offset, value) => key.setInt8(offset, value));
    case 'int16':
      return numeric(2, (key, offset, value) => key.setInt16(offset, value, true));
    case 'int':
      return numeric(4, (key, offset, value) => key.setInt32(offset, value, true));
    case 'float':
      return numeric(4, (key, offset, value) => key.setFloat32(offset, value, true));
    case 'double':
      return numeric(8, (key, offset, value) => key.setFloat64(offset, value, true));
    case 'long':
    case 'ulong':
      return { size: 8, put: putLong };
    case 'timestamp':
      return { size: 8, put: putTimestamp };
    case 'string':
      return { size: 8, put: putString };
    case 'char':
      return charPart(type.length);
    case 'ipv4':
      return textual(type, 4, (key, offset, text) =>
        text.split('.').forEach((octet, index) => key.setUint8(offset + 3 - index, Number(octet))),
      );
    case 'uuid':
      return textual(type, 16, (key, offset, text) =>
        putWide(key, offset, 16, BigInt(`0x${text.replaceAll('-', '')}`)),
      );
    case 'decimal':
      return textual(type, type.size, (key, offset, text) =>
        putWide(key, offset, type.size, BigInt(text.replace('.', ''))),
      );
    case 'date':
      return textual(type, 4, (key, offset, text) =>
        key.setInt32(offset, packDate(new Date(text)), true),
      );
    case 'time':
      return textual(type, 4, (key, offset, text) =>
        key.setInt32(offset, packTime(new Date(`1970-01-01T${text}Z`)) << 4, true),
      );
    case 'datetime':
      return textual(type, 8, (key, offset, text) =>
        putTimestamp(key, offset, new Date(`${text.replace(' ', 'T')}Z`)),
      );
    case 'bytes':
    case 'wkt':
    case 'json':
    case 'array':
    case 'vector':
      return null;
  }
}

function numeric(
  size: number,
  set: (key: DataView, offset: number, value: number) => void,
): KeyPart {
  return {
    size,
    put(key, offset, value) {
      const number = typeof value === 'boolean' ? Number(value) : value;
      // NaN has many bit patterns.
      if (typeof number !== 'number' || Number.isNaN(number)) return false;
      set(key, offset, number);
      return true;
    },
  };
}

function textual(
  type: ColumnType,
  size: number,
  set: (key: DataView, offset: number, canonical: string) => void,
): KeyPart {
  const form = textFormOf(type)!;
  return {
    size,
    put(key, offset, value) {
      const text = typeof value === 'string' ? form.canonical(value) : undefined;
      // The year 9999, which stands for "unknown", does not fit the packed form.
      if (text === undefined || text.startsWith('9999-')) return false;
      set(key, offset, text);
      return true;
    },
  };
}

function putLong(key: DataView, offset: number, value: unknown): boolean {
  if (!isLong(value) && !isUlong(value)) return false;
  if (typeof value === 'bigint') key.setBigInt64(offset, value, true);
  else {
    key.setInt32(offset, value | 0, true);
    key.setInt32(offset + 4, Math.floor(value / 2 ** 32), true);
  }
  return true;
}

function putWide(key: DataView, offset: number, size: number, value: bigint): void {
  for (let pos = 0; pos < size; pos += 4) {
    key.setInt32(offset + pos, Number(BigInt.asIntN(32, value >> BigInt(pos * 8))), true);
  }
}

let utf8 = Buffer.alloc(0);
let utf8View = new DataView(utf8.buffer);

/** Puts the text into `utf8`, with room to pad it, and returns its size. */
function encodeText(text: string): number {
  const room = paddedLength(text.length * 3);
  // Also shrinks, so that one huge key does not hold its memory for ever.
  if (room > utf8.length || utf8.length > Math.max(room, TEXT_ROOM)) {
    utf8 = Buffer.alloc(Math.max(room, TEXT_ROOM));
    utf8View = new DataView(utf8.buffer);
  }
  return utf8.write(text);
}

function putString(key: DataView, offset: number, value: unknown): boolean {
  if (typeof value !== 'string') return false;
  const length = encodeText(value);
  utf8.fill(0, length, paddedLength(length));
  const hash = murmur3(utf8View, length);
  key.setInt32(offset, hash[0]!, true);
  key.setInt32(offset + 4, hash[1]!, true);
  return true;
}

/** The text's UTF-8, zero-filled to `size` and reversed. */
function charPart(size: number): KeyPart {
  return {
    size,
    put(key, offset, value) {
      if (typeof value !== 'string') return false;
      const length = encodeText(value);
      for (let pos = 0; pos < size; pos++)
        key.setUint8(offset + size - 1 - pos, pos < length ? utf8[pos]! : 0);
      return true;
    },
  };
}

function packDate(date: Date): number {
  const year = date.getUTCFullYear();
  const dayOfYear = Math.floor((date.getTime() - Date.UTC(year, 0, 1)) / 86_400_000) + 1;
  const day = ((date.getUTCMonth() + 1) << 17) | (date.getUTCDate() << 12);
  return ((year - 1900) << 21) | day | (dayOfYear << 3) | (date.getUTCDay() + 1);
}

function packTime(date: Date): number {
  const clock = (date.getUTCHours() << 12) | (date.getUTCMinutes() << 6) | date.getUTCSeconds();
  return (clock << 10) | date.getUTCMilliseconds();
}

/** The packed date, with the 27 bits of the time between its day and its day of the year. */
function putTimestamp(key: DataView, offset: number, value: unknown): boolean {
  const date = typeof value === 'number' ? new Date(value) : value;
  if (!isDate(date)) return false;
  const day = packDate(date);
  const time = packTime(date);
  key.setInt32(offset, (time << 17) | ((day & 0xfff) << 5), true);
  key.setInt32(offset + 4, (day & ~0xfff) | (time >>> 15), true);
  return true;
}
