// What a Node programmer would write without the connector.
import { once } from 'node:events';
import http from 'node:http';
import avro from 'avsc';
import type { Row } from 'gpudb-connector';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { toTypeDefinition } from '../../src/records/table-schema.js';
import { BATCH_ROWS, type Job, pageOffsets } from '../protocol.js';
import { rowsOf, TABLES } from '../tables.js';
import {
  httpAgent,
  httpClient,
  type Peer,
  startPublishing,
  sumOverPages,
  toucher,
} from './peer.js';

const BINARY = { 'content-type': 'application/octet-stream' };

const record = (fields: Record<string, unknown>): avro.Type =>
  avro.Type.forSchema({
    type: 'record',
    fields: Object.entries(fields).map(([name, type]) => ({ name, type })),
  } as avro.Schema);
const arrayOf = (items: string): object => ({ type: 'array', items });
const MAP = { type: 'map', values: 'string' };

const ENVELOPE = record({
  status: 'string',
  message: 'string',
  data_type: 'string',
  data: 'bytes',
  data_str: 'string',
});
const GET_REQUEST = record({
  table_name: 'string',
  offset: 'long',
  limit: 'long',
  encoding: 'string',
  options: MAP,
});
const GET_REPLY = record({
  table_name: 'string',
  type_name: 'string',
  type_schema: 'string',
  records_binary: arrayOf('bytes'),
  records_json: arrayOf('string'),
  total_number_of_records: 'long',
  has_more_records: 'boolean',
  info: MAP,
});
const INSERT_REQUEST = record({
  table_name: 'string',
  list: arrayOf('bytes'),
  list_str: arrayOf('string'),
  list_encoding: 'string',
  options: MAP,
});
const INSERT_REPLY = record({
  record_ids: arrayOf('string'),
  count_inserted: 'int',
  count_updated: 'int',
  info: MAP,
});

function rowType({ kind }: Job): avro.Type {
  const { definition } = toTypeDefinition(columnsOf(defineRecord('Bench', TABLES[kind].columns)));
  return avro.Type.forSchema(JSON.parse(definition) as avro.Schema);
}

function pageRequest({ table }: Job, offset: number, encoding: string): object {
  return { table_name: table, offset, limit: BATCH_ROWS, encoding, options: {} };
}

function insertBody({ table }: Job, type: avro.Type, rows: Row[], offset: number): Buffer {
  const list = rows.slice(offset, offset + BATCH_ROWS).map((row) => type.toBuffer(row));
  return INSERT_REQUEST.toBuffer({
    table_name: table,
    list,
    list_str: [],
    list_encoding: 'binary',
    options: {},
  });
}

async function postBinary<T>(url: string, body: Buffer, replyType: avro.Type): Promise<T> {
  const reply = await httpClient.post<Buffer>(url, body, {
    headers: BINARY,
    responseType: 'arraybuffer',
  });
  return replyType.fromBuffer((ENVELOPE.fromBuffer(reply.data) as { data: Buffer }).data) as T;
}

async function postJson<T>(url: string, request: object): Promise<T> {
  return JSON.parse((await httpClient.post<{ data_str: string }>(url, request)).data.data_str) as T;
}

async function moveBytes(url: string, body: Buffer): Promise<number> {
  const request = http
    .request(url, { method: 'POST', headers: BINARY, agent: httpAgent })
    .end(body);
  const [reply] = (await once(request, 'response')) as [http.IncomingMessage];
  await once(reply.resume(), 'end');
  return 0;
}

export const plainClients: Record<string, Peer> = {
  'axios + avsc': {
    read(job) {
      const [type, touch] = [rowType(job), toucher(job)];
      return () =>
        sumOverPages(job, async (offset) => {
          const body = GET_REQUEST.toBuffer(pageRequest(job, offset, 'binary'));
          const page = await postBinary<{ records_binary: Buffer[] }>(
            `${job.url}/get/records`,
            body,
            GET_REPLY,
          );
          let sum = 0;
          for (const bytes of page.records_binary) sum += touch(type.fromBuffer(bytes) as Row);
          return sum;
        });
    },
    write(job) {
      const [type, rows] = [rowType(job), rowsOf(job.kind, job.rowCount)];
      return () =>
        sumOverPages(job, async (offset) => {
          const body = insertBody(job, type, rows, offset);
          return (
            await postBinary<{ count_inserted: number }>(
              `${job.url}/insert/records`,
              body,
              INSERT_REPLY,
            )
          ).count_inserted;
        });
    },
  },

  'zeromq + avsc': {
    async receive(job) {
      const { Subscriber } = await import('zeromq');
      const [type, touch] = [rowType(job), toucher(job)];
      return async (startClock) => {
        const socket = new Subscriber({ linger: 0 });
        const connected = new Promise((resolve) => socket.events.on('handshake', resolve));
        socket.subscribe(job.table);
        socket.connect(job.streamUrl);
        await connected;
        startClock();
        const publishing = startPublishing(job);
        let [sum, count] = [0, 0];
        for await (const frames of socket) {
          for (let index = 1; index < frames.length; index++)
            sum += touch(type.fromBuffer(frames[index]!) as Row);
          if ((count += frames.length - 1) === job.rowCount) break;
        }
        socket.close();
        await publishing;
        return sum;
      };
    },
  },

  JSON: {
    read(job) {
      const touch = toucher(job);
      return () =>
        sumOverPages(job, async (offset) => {
          const page = await postJson<{ records_json: string[] }>(
            `${job.url}/get/records`,
            pageRequest(job, offset, 'json'),
          );
          let sum = 0;
          for (const text of page.records_json) sum += touch(JSON.parse(text) as Row);
          return sum;
        });
    },
    write(job) {
      const rows = rowsOf(job.kind, job.rowCount);
      return () =>
        sumOverPages(job, async (offset) => {
          const list_str = rows
            .slice(offset, offset + BATCH_ROWS)
            .map((row) => JSON.stringify(row));
          await postJson(`${job.url}/insert/records`, {
            table_name: job.table,
            list: [],
            list_str,
            list_encoding: 'json',
            options: {},
          });
          return list_str.length;
        });
    },
  },

  'bytes only': {
    read: (job) => () =>
      sumOverPages(job, (offset) =>
        moveBytes(
          `${job.url}/get/records`,
          GET_REQUEST.toBuffer(pageRequest(job, offset, 'binary')),
        ),
      ),
    write(job) {
      const [type, rows] = [rowType(job), rowsOf(job.kind, job.rowCount)];
      const bodies = pageOffsets(job.rowCount).map((offset) => insertBody(job, type, rows, offset));
      return () =>
        sumOverPages(job, (offset) =>
          moveBytes(`${job.url}/insert/records`, bodies[offset / BATCH_ROWS]!),
        );
    },
  },
};
