import { show } from '../../errors.js';
import { ByteReader, malformed } from '../../wire/byte-reader.js';
import { encodeEnvelope, type Layout, readFields, writeFields } from '../../wire/messages.js';
import { joinRecords, type RecordList, splitRecords } from '../../wire/record-list.js';
import { refusal } from '../refusal.js';
import { bytesFromJson, isJsonObject, valueToJson } from '../rows/json-rows.js';
import type { Value } from '../rows/value.js';

/** How requests and replies travel under one content type. */
export interface MessageFormat {
  readonly contentType: string;
  decode(layout: Layout, body: Buffer): object;
  encodeReply(dataType: string, layout: Layout, reply: object): Buffer[];
  encodeError(message: string): Buffer[];
}

const SUCCESS = { status: 'OK', message: '' };
const FAILURE = { status: 'ERROR', data_type: 'none', data_str: '' };

export const BINARY: MessageFormat = {
  contentType: 'application/octet-stream',
  decode(layout, body) {
    const input = new ByteReader(body);
    const request = readFields(layout, input);
    if (input.remaining !== 0) throw malformed("the request's length does not match its fields");
    return request;
  },
  encodeReply(data_type, layout, reply) {
    const data = Buffer.concat(writeFields(layout, reply));
    return encodeEnvelope({ ...SUCCESS, data_type, data, data_str: '' });
  },
  encodeError: (message) => encodeEnvelope({ ...FAILURE, message, data: Buffer.alloc(0) }),
};

export const JSON_TEXT: MessageFormat = {
  contentType: 'application/json',
  decode(layout, body) {
    const request = parseObject(body.toString());
    const fields = Object.entries(layout).map(([name, type]) => {
      if (!Object.hasOwn(request, name)) throw refusal(`The request lacks the field ${name}.`);
      return [name, fieldFromJson(name, type, request[name])];
    });
    return Object.fromEntries(fields) as object;
  },
  encodeReply(data_type, layout, reply) {
    const fields = Object.entries(layout).map(
      ([name, type]) => `"${name}":${fieldToJson(type, (reply as Record<string, unknown>)[name])}`,
    );
    return jsonEnvelope({ ...SUCCESS, data_type, data_str: `{${fields.join()}}` });
  },
  encodeError: (message) => jsonEnvelope({ ...FAILURE, message }),
};

const LOADED = { data_type: 'insert_records_from_payload_response' };

/** The replies of `/insert/records/json`, which hold their data as an object and not as text. */
export const LOADED_JSON = {
  contentType: JSON_TEXT.contentType,
  encodeReply: (data: object) => asciiJson({ status: 'OK', ...LOADED, data }),
  encodeError: (message: string) => asciiJson({ status: 'ERROR', ...LOADED, message }),
};

function jsonEnvelope(
  fields: Record<'status' | 'message' | 'data_type' | 'data_str', string>,
): Buffer[] {
  const { status, message, data_type, data_str } = fields;
  return asciiJson({ status, message, data_type, data: '', data_str });
}

function asciiJson(value: object): Buffer[] {
  const text = JSON.stringify(value);
  // The vendor's Python client reads the body as Latin-1, so only ASCII is safe.
  const escape = (char: string): string => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;
  return [Buffer.from(text.replace(/[\u0080-\uffff]/g, escape))];
}

function parseObject(text: string): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(text);
    if (isJsonObject(value)) return value;
  } catch {
    // Reported below, like any other text that is no object.
  }
  throw refusal(`The request is not a JSON object: ${show(text)}.`);
}

function fieldFromJson(name: string, type: string, json: unknown): unknown {
  const [, container, itemType = ''] = /^(array|map)<(.+)>$/.exec(type) ?? [];
  const item = (value: unknown): unknown => fieldFromJson(name, itemType, value);
  if (container === 'array' && Array.isArray(json)) {
    return itemType === 'bytes' ? joinRecords(json.map(item) as Buffer[]) : json.map(item);
  }
  if (container === 'map' && isJsonObject(json)) {
    return Object.fromEntries(Object.entries(json).map(([key, value]) => [key, item(value)]));
  }
  if (type.startsWith('string') && typeof json === 'string') return json;
  if (type === 'string|null' && json === null) return json;
  if (type === 'long' && Number.isInteger(json)) return json;
  if (type === 'double' && typeof json === 'number') return json;
  const bytes = type === 'bytes' && bytesFromJson(json);
  if (bytes) return bytes;
  throw refusal(`The field ${name} holds ${show(json)} where a ${type} belongs.`);
}

function fieldToJson(type: string, value: unknown): string {
  if (type === 'array<bytes>')
    return `[${splitRecords(value as RecordList)
      .map(valueToJson)
      .join()}]`;
  if (type === 'array<double>') return `[${(value as number[]).map(valueToJson).join()}]`;
  if (type === 'map<double>') {
    const entries = Object.entries(value as Record<string, number>);
    return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${valueToJson(item)}`).join()}}`;
  }
  return type === 'bytes' || type === 'double'
    ? valueToJson(value as Value)
    : JSON.stringify(value);
}
