import { ByteReader } from './byte-reader.js';
import { type Endpoint, ENDPOINTS } from './endpoints.js';
import { type FieldCodec, fieldCodecOf, type FieldValue } from './field-codec.js';

/** A record's fields and their types, in wire order. */
export type Layout = Readonly<Record<string, string>>;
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
const INFO = { info: 'map<string>' } as const;

export type Envelope = Message<typeof ENVELOPE>;

const codecs = new Map<string, FieldCodec>();

function codecOf(type: string): FieldCodec {
  let codec = codecs.get(type);
  if (!codec) codecs.set(type, (codec = fieldCodecOf(type)));
  return codec;
}

/** A record's bytes, in pieces. */
export function writeFields(layout: Layout, message: object): Buffer[] {
  return Object.entries(layout).flatMap(([name, type]) =>
    codecOf(type).write((message as Record<string, never>)[name]!),
  );
}

/** Bytes and record lists in the result share the input's memory. */
export function readFields<Fields extends Layout>(
  layout: Fields,
  input: ByteReader,
): Message<Fields> {
  const fields = Object.entries(layout).map(([name, type]) => [name, codecOf(type).read(input)]);
  return Object.fromEntries(fields) as Message<Fields>;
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

/** Decodes an envelope's `data`. */
export function decodeReply<E extends Endpoint>(endpoint: E, data: Buffer): Reply<E> {
  const input = new ByteReader(data);
  // The later fields of this reply differ between releases, and the client needs only the first five.
  const firstOnly = endpoint === '/show/tablemonitors';
  const layout: Layout = firstOnly
    ? Object.fromEntries(Object.entries(ENDPOINTS[endpoint].response).slice(0, 5))
    : ENDPOINTS[endpoint].response;
  const reply: object = readFields(layout, input);
  if (input.remaining > 0 && !firstOnly) Object.assign(reply, readFields(INFO, input));
  return reply as Reply<E>;
}
