import { readFileSync } from 'node:fs';
import avro from 'avsc';
import type { RawClient } from './raw-http.js';

type Fields = Record<string, string>;

export function fixture(name: string): string {
  return readFileSync(new URL(`../fixtures/${name}`, import.meta.url), 'utf8');
}

export const ENDPOINTS = JSON.parse(fixture('endpoints.json')) as Record<
  string,
  { request: Fields; response: Fields }
>;

function schemaOf(type: string): unknown {
  const [, container, item = ''] = /^(array|map)<(.+)>$/.exec(type) ?? [];
  if (container === 'array') return { type: 'array', items: schemaOf(item) };
  if (container === 'map') return { type: 'map', values: schemaOf(item) };
  return type.includes('|') ? type.split('|') : type;
}

export function recordType(fields: Fields): avro.Type {
  const list = Object.entries(fields).map(([name, type]) => ({ name, type: schemaOf(type) }));
  return avro.Type.forSchema({ type: 'record', fields: list } as avro.Schema);
}

const ENVELOPE = recordType({
  status: 'string',
  message: 'string',
  data_type: 'string',
  data: 'bytes',
  data_str: 'string',
});

export function encode(path: string, request: object): Buffer {
  return recordType(ENDPOINTS[path]!.request).toBuffer({ options: {}, ...request });
}

/** Returns the envelope's `data`, or rejects with the HTTP status and the server's message. */
export async function postBinary(
  db: RawClient,
  path: string,
  body: Buffer,
  contentType = 'application/octet-stream',
): Promise<Buffer> {
  const response = await db.post(path, body, { 'content-type': contentType });
  const envelope = ENVELOPE.fromBuffer(Buffer.from(await response.arrayBuffer()));
  if (envelope.status !== 'OK') throw new Error(`${response.status} ${envelope.message}`);
  return envelope.data;
}

/** A binary call that avsc alone encodes and decodes. It fails on a reply with bytes to spare. */
export async function callBinary(
  db: RawClient,
  path: string,
  request: object,
  replyFields = ENDPOINTS[path]!.response,
): Promise<Record<string, unknown>> {
  return recordType(replyFields).fromBuffer(await postBinary(db, path, encode(path, request)));
}
