import avro from 'avsc';
import { type ByteReader, malformed } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';
import { NO_RECORDS, type RecordList } from './record-list.js';

interface Scalars {
  string: string;
  'string|null': string | null;
  int: number;
  long: number;
  double: number;
  boolean: boolean;
  bytes: Buffer;
}

/** The value of a field whose type is written as in endpoints.ts. */
export type FieldValue<Type> = Type extends keyof Scalars
  ? Scalars[Type]
  : Type extends 'array<bytes>'
    ? RecordList
    : Type extends `array<${infer Item}>`
      ? FieldValue<Item>[]
      : Type extends `map<${infer Item}>`
        ? Record<string, FieldValue<Item>>
        : never;

export interface FieldCodec {
  read(input: ByteReader): unknown;
  /** The value's bytes, in pieces, so that a large payload is never copied. */
  write(value: never): Buffer[];
}

/** avsc carries every field but the bulk ones, which are passed on where they lie. */
export function fieldCodecOf(type: string): FieldCodec {
  if (type === 'bytes') {
    return {
      read: (input) => input.bytes(),
      write: (bytes: Buffer) => [varint(bytes.length), bytes],
    };
  }
  if (type === 'array<bytes>') return { read: readRecordList, write: writeRecordList };

  const avroType = avro.Type.forSchema(schemaOf(type), { logicalTypes: { entries: EntriesType } });
  return {
    write: (value) => [avroType.toBuffer(value)],
    read(input) {
      // avsc allocates whatever a count claims, so every length is checked first.
      const start = input.pos;
      skipValue(type, input);
      try {
        return avroType.fromBuffer(input.since(start)) as unknown;
      } catch {
        throw malformed(`a field is no valid ${type}`);
      }
    },
  };
}

function varint(value: number): Buffer {
  const out = new ByteWriter(16);
  out.int(value);
  return out.written();
}

function writeRecordList({ count, bytes }: RecordList): Buffer[] {
  return count === 0 ? [varint(0)] : [varint(count), bytes, varint(0)];
}

function readRecordList(input: ByteReader): RecordList {
  const blocks: Buffer[] = [];
  let count = 0;
  for (let size; (size = input.blockCount()) > 0; count += size) {
    const start = input.pos;
    for (let index = 0; index < size; index++) input.skip(input.int());
    blocks.push(input.since(start));
  }
  if (count === 0) return NO_RECORDS;
  return { count, bytes: blocks.length === 1 ? blocks[0]! : Buffer.concat(blocks) };
}

function containerOf(type: string): { isMap: boolean; item: string } | undefined {
  const match = /^(array|map)<(.+)>$/.exec(type);
  return match ? { isMap: match[1] === 'map', item: match[2]! } : undefined;
}

function skipValue(type: string, input: ByteReader): void {
  const container = containerOf(type);
  if (container) {
    for (let count; (count = input.blockCount()) > 0;) {
      while (count-- > 0) {
        if (container.isMap) input.skip(input.int());
        skipValue(container.item, input);
      }
    }
  } else if (type === 'string' || (type === 'string|null' && input.int() === 0)) {
    input.skip(input.int());
  } else if (type === 'double') input.skip(8);
  else if (type !== 'string|null') input.long();
}

/** A map is an array of pairs on the wire. Read as one, it keeps a key named `__proto__`. */
class EntriesType extends avro.types.LogicalType {
  override _fromValue(entries: { key: string; value: unknown }[]): unknown {
    return Object.fromEntries(entries.map(({ key, value }) => [key, value]));
  }

  override _toValue(map: Record<string, unknown>): unknown {
    return Object.entries(map).map(([key, value]) => ({ key, value }));
  }
}

function schemaOf(type: string): avro.Schema {
  const container = containerOf(type);
  if (!container) return type === 'string|null' ? ['string', 'null'] : type;
  const items = schemaOf(container.item);
  if (!container.isMap) return { type: 'array', items };
  const fields = [
    { name: 'key', type: 'string' },
    { name: 'value', type: items },
  ];
  return {
    type: 'array',
    logicalType: 'entries',
    items: { type: 'record', fields },
  } as avro.Schema;
}
