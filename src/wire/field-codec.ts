import { avscTypeOf } from './avsc-field.js';
import { type ByteReader, malformed } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';
import { plainFieldOf } from './plain-field.js';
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

  const plain = plainFieldOf(type);
  const avroType = avscTypeOf(type);
  if (!avroType) {
    return { read: plain.read, write: (value) => [written((out) => plain.write(out, value))] };
  }
  return {
    write: (value) => [avroType.toBuffer(value)],
    read(input) {
      // avsc allocates whatever a count claims, so every length is checked first.
      const start = input.pos;
      plain.read(input);
      try {
        return avroType.fromBuffer(input.since(start)) as unknown;
      } catch {
        throw malformed(`a field is no valid ${type}`);
      }
    },
  };
}

function written(write: (out: ByteWriter) => unknown): Buffer {
  const out = new ByteWriter(16);
  write(out);
  return out.written();
}

function varint(value: number): Buffer {
  return written((out) => out.int(value));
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
