import { ByteReader } from '../../src/wire/byte-reader.js';
import { type Endpoint, ENDPOINTS } from '../../src/wire/endpoints.js';
import {
  decodeEnvelope,
  decodeReply,
  encodeEnvelope,
  encodeRequest,
  readFields,
  type Reply,
  writeFields,
} from '../../src/wire/messages.js';
import { joinRecords, splitRecords } from '../../src/wire/record-list.js';
import { type Answer, send } from './upstream.js';

/** The table of an insert or a page, whose requests begin with its name. */
export function tableOf(body: Buffer): string {
  return readFields({ name: 'string' } as const, new ByteReader(body)).name;
}

function rewrite<E extends Endpoint>(
  endpoint: E,
  answer: Answer,
  edit: (reply: Reply<E>) => Reply<E>,
): Answer {
  const envelope = decodeEnvelope(answer.body);
  const layout = { ...ENDPOINTS[endpoint].response, info: 'map<string>' };
  const data = Buffer.concat(writeFields(layout, edit(decodeReply(endpoint, envelope.data))));
  return { ...answer, body: Buffer.concat(encodeEnvelope({ ...envelope, data })) };
}

export function errorAnswer(status: number, message: string): Answer {
  const empty = { data_type: 'none', data: Buffer.alloc(0), data_str: '' };
  return { status, body: Buffer.concat(encodeEnvelope({ status: 'ERROR', message, ...empty })) };
}

/** An insert with every other row, as if one of two ranks had failed. */
export function withHalfOfItsRows(body: Buffer): Buffer {
  const request = readFields(ENDPOINTS['/insert/records'].request, new ByteReader(body));
  const list = joinRecords(splitRecords(request.list).filter((_, index) => index % 2 === 0));
  return Buffer.concat(encodeRequest('/insert/records', { ...request, list }));
}

/** Has the server name the proxies as its ranks, so that no request goes round them. */
export function advertise(properties: Answer, ports: readonly number[]): Answer {
  return rewrite('/show/system/properties', properties, (reply) => ({
    ...reply,
    property_map: {
      ...reply.property_map,
      'conf.worker_http_server_ports': ports.join(';'),
      'conf.worker_http_server_urls': ports.map((port) => `http://127.0.0.1:${port}`).join(';'),
    },
  }));
}

/** The page as it would be if the rows had moved up by `shift`. Undefined for a first page. */
export async function reorderedPage(
  url: string,
  body: Buffer,
  shift: number,
): Promise<Answer | undefined> {
  const request = readFields(ENDPOINTS['/get/records'].request, new ByteReader(body));
  const { offset, limit } = request;
  if (offset === 0) return undefined;
  const whole = encodeRequest('/get/records', { ...request, offset: 0, limit: 20_000 });
  const answer = await send(url, Buffer.concat(whole));
  if (answer.status !== 200) return undefined;
  return rewrite('/get/records', answer, (reply) => {
    const records = splitRecords(reply.records_binary);
    records.push(...records.splice(0, shift));
    return {
      ...reply,
      records_binary: joinRecords(records.slice(offset, offset + limit)),
      has_more_records: offset + limit < records.length,
    };
  });
}
