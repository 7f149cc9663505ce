import { ByteReader, malformed } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';
import { type Endpoint, ENDPOINTS } from './endpoints.js';
import { type FieldCodec, fieldCodecOf, type FieldCodecs, SCALARS } from './field-codec.js';
import { NO_RECORDS, readRecords, type RecordList } from './record-list.js';
import type { Layout } from './signature-layouts.js';

export type { Layout };

interface Values {
  string: string;
  'string|null': string | null;
  int: number;
  long: number;
  double: number;
  boolean: boolean;
  bytes: Buffer;
  'array<bytes>': RecordList;
}

type FieldValue<Type> = Type extends keyof Values
  ? Values[Type]
  : Type extends `array<${infer Item}>`
    ? FieldValue<Item>[]
    : Type extends `map<${infer Item}>`
      ? Record<string, FieldValue<Item>>
      : never;

export type Message<Fields> = { -readonly [Name in keyof Fields]: FieldValue<Fields[Name]> };

export type Request<E extends Endpoint> = Message<(typeof ENDPOINTS)[E]['request']>;
export type Reply<E extends Endpoint> = Message<(typeof ENDPOINTS)[E]['response']> & {
  /** Absent before 7.0. */
  info?: Record<string, string>;
};

const ENVELOPE = {
  status: 'string',
  message: 'string',
  data_type: 'string',
  data: 'bytes',
  data_str: 'string',
} as const;

export type Envelope = Message<typeof ENVELOPE>;

/** Bytes up to this size are copied, which costs less than another write to the socket. */
const LONGEST_COPY = 4096;

/** Gives a message in pieces, so that a large payload is passed on where it lies. */
class PieceWriter extends ByteWriter {
  readonly #pieces: Buffer[] = [];
  #start = 0;

  override raw(value: Buffer): void {
    if (value.length <= LONGEST_COPY) return super.raw(value);
    this.#pieces.push(this.written(this.#start), value);
    this.#start = this.pos;
  }

  pieces(): Buffer[] {
    return [...this.#pieces, this.written(this.#start)];
  }
}

const CODECS: FieldCodecs = {
  ...SCALARS,
  // A lone surrogate becomes U+FFFD. Values that are stored have been checked before.
  string: {
    ...SCALARS.string,
    write(out, value, path) {
      if (typeof value !== 'string') SCALARS.string.write(out, value, path);
      else if (out.string(value) === Infinity) out.bytes(Buffer.from(value));
    },
  },
  'array<bytes>': { read: readRecordList, write: writeRecordList, empty: () => NO_RECORDS },
};

function writeRecordList(out: ByteWriter, { count, bytes }: RecordList): void {
  if (count > 0) {
    out.int(count);
    out.raw(bytes);
  }
  out.int(0);
}

function readRecordList(input: ByteReader): RecordList {
  const blocks: RecordList[] = [];
  for (let size; (size = input.blockCount()) > 0;) blocks.push(readRecords(input, size));
  if (blocks.length <= 1) return blocks[0] ?? NO_RECORDS;
  return {
    count: blocks.reduce((sum, { count }) => sum + count, 0),
    bytes: Buffer.concat(blocks.map(({ bytes }) => bytes)),
  };
}

export interface Field {
  readonly name: string;
  readonly codec: FieldCodec;
}

export function compileLayout(layout: Layout, codecs?: FieldCodecs): Field[] {
  return Object.entries(layout).map(([name, type]) => ({
    name,
    codec: fieldCodecOf(type, codecs),
  }));
}

const compiled = new WeakMap<Layout, readonly Field[]>();

function fieldsOf(layout: Layout): readonly Field[] {
  let fields = compiled.get(layout);
  if (!fields) compiled.set(layout, (fields = compileLayout(layout, CODECS)));
  return fields;
}

/** A record's bytes, in pieces. */
export function writeFields(layout: Layout, message: object): Buffer[] {
  const out = new PieceWriter(256);
  for (const { name, codec } of fieldsOf(layout))
    codec.write(out, (message as Record<string, unknown>)[name], name);
  return out.pieces();
}

/** Bytes and record lists in the result share the input's memory. */
export function readMessage(fields: readonly Field[], input: ByteReader): Record<string, unknown> {
  const message: Record<string, unknown> = {};
  for (const { name, codec } of fields) message[name] = codec.read(input);
  if (input.remaining < 0) throw malformed('a value runs past the end');
  return message;
}

export function readFields<Fields extends Layout>(
  layout: Fields,
  input: ByteReader,
): Message<Fields> {
  return readMessage(fieldsOf(layout), input) as Message<Fields>;
}

export function encodeRequest<E extends Endpoint>(endpoint: E, request: Request<E>): Buffer[] {
  return writeFields(ENDPOINTS[endpoint].request, request);
}

export function encodeEnvelope(envelope: Envelope): Buffer[] {
  return writeFields(ENVELOPE, envelope);
}

export function decodeEnvelope(body: Buffer): Envelope {
  return readFields(ENVELOPE, new ByteReader(body));
}

const INFO = fieldCodecOf('map<string>');

/** Decodes an envelope's `data`. */
export function decodeReply<E extends Endpoint>(endpoint: E, data: Buffer): Reply<E> {
  const input = new ByteReader(data);
  const fields = fieldsOf(ENDPOINTS[endpoint].response);
  // The later fields of this reply differ between releases, and the client needs only the first five.
  if (endpoint === '/show/tablemonitors') return readMessage(fields.slice(0, 5), input) as Reply<E>;
  const reply = readMessage(fields, input);
  if (input.remaining > 0) reply.info = INFO.read(input);
  return reply as Reply<E>;
}
