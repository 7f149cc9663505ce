// Avro data names no fields, so the release that wrote a reply shows only in which layout fits it.
import { GPUdbRequestError, hasCode } from '../../errors.js';
import { ByteReader, malformed } from '../../wire/byte-reader.js';
import { ByteWriter } from '../../wire/byte-writer.js';
import { fieldCodecOf, type FieldCodecs, SCALARS } from '../../wire/field-codec.js';
import { compileLayout, type Field, type Layout, readMessage } from '../../wire/messages.js';
import type { EndpointName } from './endpoint-types.js';
import { ADDED_REPLY_FIELDS } from './older-releases.js';

type Message = Record<string, unknown>;

/** The types for which an empty value claims nothing, as 0 or false would. */
const MAY_BE_MISSING = /^(array|map|string|bytes)/;

/** A long that no number holds is read whole, so that the error can name its field. */
class UnsafeLong {
  constructor(readonly value: bigint) {}
}

const CODECS: FieldCodecs = {
  ...SCALARS,
  // The stricter each value is read, the fewer wrong layouts fit.
  boolean: {
    ...SCALARS.boolean,
    read(input) {
      const byte = input.byte();
      if (byte > 1) throw malformed('a boolean is neither 0 nor 1');
      return byte === 1;
    },
  },
  long: {
    ...SCALARS.long,
    read(input) {
      const value = input.bigLong();
      return Number.isSafeInteger(Number(value)) ? Number(value) : new UnsafeLong(value);
    },
  },
};

const INFO = fieldCodecOf('map<string>');

/** How far from the end of a newer reply its `info` is looked for. */
const LONGEST_INFO = 16_384;

/** Decodes the replies of one endpoint, also those of releases with fewer or more fields. */
export class ReplyDecoder {
  readonly #endpoint: EndpointName;
  readonly #layout: Layout;
  readonly #fields: readonly Field[];
  /** The fields before `info`. A new field is usually added at the end of these. */
  readonly #leading: readonly Field[];
  /** The forms that releases are known to send, newest first. */
  readonly #forms: readonly (readonly Field[])[];

  constructor(endpoint: EndpointName, layout: Layout) {
    const fields = compileLayout(layout, CODECS);
    const infoAt = Object.keys(layout).indexOf('info');
    const added = (ADDED_REPLY_FIELDS[endpoint] ?? []).map((names) => names.split(' '));
    this.#endpoint = endpoint;
    this.#layout = layout;
    this.#fields = fields;
    this.#leading = fields.slice(0, infoAt);
    this.#forms = [
      fields,
      ...added.map((_, index) => {
        const lacking = added.slice(0, index + 1).flat();
        return fields.filter(({ name }) => !lacking.includes(name));
      }),
      // Without the fields that came after `info`, and at last without `info`, as before 7.0.
      ...fields.slice(infoAt).map((_, index) => fields.slice(0, -1 - index)),
    ];
  }

  decode(data: Buffer): Message {
    const found = this.#knownForm(data) ?? this.#withFewerFields(data) ?? this.#withMore(data);
    const reply: Message = {};
    for (const { name, codec } of this.#fields) {
      // A release whose reply has no `result` tells of a failure with an error.
      reply[name] = found[name] ?? (name === 'result' || codec.empty());
      if (this.#layout[name]!.includes('long')) this.#requireExact(name, reply[name]);
    }
    return reply;
  }

  #knownForm(data: Buffer): Message | undefined {
    for (const fields of this.#forms) {
      const input = new ByteReader(data);
      const message = unlessMalformed(() => readMessage(fields, input));
      if (!message || input.remaining > 0) continue;
      if (fields === this.#fields || hasWordsForKeys(message.info ?? {})) return message;
    }
    return undefined;
  }

  #withFewerFields(data: Buffer): Message | undefined {
    const fields = [...this.#leading];
    while (fields.length > 0 && MAY_BE_MISSING.test(this.#layout[fields.pop()!.name]!)) {
      const input = new ByteReader(data);
      const message = unlessMalformed(() => readMessage(fields, input));
      const info = message && infoIn(data.subarray(input.pos));
      if (info) return { ...message, info };
    }
    return undefined;
  }

  #withMore(data: Buffer): Message {
    const input = new ByteReader(data);
    // Where fields already follow `info`, a new one can only come last.
    if (this.#fields.at(-1)!.name !== 'info') return readMessage(this.#fields, input);
    const message = readMessage(this.#leading, input);
    const start = input.pos;
    const next = unlessMalformed(() => INFO.read(input) as object);
    if (next && Object.keys(next).length > 0 && infoIn(data.subarray(start, input.pos)))
      return { ...message, info: next };
    for (let pos = Math.max(start, data.length - LONGEST_INFO); pos < data.length; pos++) {
      const info = infoIn(data.subarray(pos));
      if (info) return { ...message, info };
    }
    if (next) return message;
    throw malformed('the reply does not end in a map');
  }

  #requireExact(name: string, value: unknown): void {
    if (value instanceof UnsafeLong) {
      const endpoint = this.#endpoint;
      throw new GPUdbRequestError(
        'UNSUPPORTED',
        `${endpoint} succeeded, but ${name} in its reply holds ${value.value}, which a number ` +
          'cannot hold exactly.',
        { endpoint, status: 200, mayHaveRun: true, transient: false },
      );
    }
    if (typeof value === 'object')
      for (const item of Object.values(value!)) this.#requireExact(name, item);
  }
}

/**
 * The `info` map that `bytes` are, if they look as a server writes one: in a single block, with
 * words for keys. Lists of strings can otherwise pass for a map.
 */
function infoIn(bytes: Buffer): object | undefined {
  const input = new ByteReader(bytes);
  const info = unlessMalformed(() => INFO.read(input) as object);
  if (!info || !hasWordsForKeys(info)) return undefined;
  const out = new ByteWriter(bytes.length);
  INFO.write(out, info, 'info');
  return input.remaining === 0 && out.pos === bytes.length ? info : undefined;
}

function hasWordsForKeys(info: object): boolean {
  return Object.keys(info).every((key) => /^\w[\w .-]*$/.test(key));
}

function unlessMalformed<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (hasCode(error, 'PROTOCOL_ERROR')) return undefined;
    throw error;
  }
}
