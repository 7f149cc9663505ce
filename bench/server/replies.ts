import { ByteReader } from '../../src/wire/byte-reader.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { type Endpoint, ENDPOINTS } from '../../src/wire/endpoints.js';
import { readFields, type Reply, type Request, writeFields } from '../../src/wire/messages.js';
import { SHARD_COUNT } from '../../src/wire/shard-key.js';
import type { Publisher } from './publisher.js';
import { createCopy, dropCopy, type IdRange, select, tableNames, tableOf } from './catalog.js';
import { columnPage } from './column-pages.js';
import { sampleReply } from './sample.js';

const PROBE_TABLE = 'probe';

type Handlers = { [E in Endpoint]?: (request: Request<E>) => Reply<E> };

type PageRequest = Pick<Request<'/get/records'>, 'table_name' | 'offset' | 'limit' | 'options'>;

function pageOf(request: PageRequest): IdRange & {
  facts: { table_name: string; total_number_of_records: number; has_more_records: boolean };
} {
  const { table_name, offset, limit, options } = request;
  const { table, start: low, end: high } = select(table_name, options.expression);
  const length = Math.max(0, Math.min(limit < 0 ? Infinity : limit, high - low - offset));
  const start = low + offset;
  const facts = {
    table_name,
    total_number_of_records: high - low,
    has_more_records: offset + length < high - low,
  };
  return { table, start, end: start + length, facts };
}

/** Just enough of GPUdb for the benchmark's clients. `workerUrls` is empty for a lone head node. */
export function handlersFor(workerUrls: string[], publisher: Publisher): Handlers {
  return {
    '/show/system/status': () => ({ status_map: { system: '{"status":"running"}' } }),
    '/show/system/properties': () => ({
      property_map: {
        'version.gpudb_core_version': '7.2.3.24.20250101000000',
        'conf.set_monitor_port': String(publisher.port),
        'conf.enable_worker_http_servers': workerUrls.length > 0 ? 'TRUE' : 'FALSE',
        'conf.worker_http_server_urls': ['', ...workerUrls].join(';'),
      },
    }),
    '/admin/show/shards': () => {
      const rank = Array.from(
        { length: SHARD_COUNT },
        (_, shard) => 1 + (shard % workerUrls.length),
      );
      return { version: 1, rank, tom: rank.map(() => 0) };
    },
    '/show/table': ({ table_name }) => {
      const { definition, properties } = tableOf(table_name);
      const names = {
        table_name,
        table_names: [table_name],
        table_descriptions: [[]],
        // The release that this server claims to be tells these, and a read relies on them.
        additional_info: [{ created_time: '2025-01-01 00:00:00.000', write_count: '1' }],
      };
      const type = {
        type_ids: ['1'],
        type_schemas: [definition],
        type_labels: [''],
        properties: [properties],
      };
      return {
        ...names,
        ...type,
        sizes: [],
        full_sizes: [],
        join_sizes: [],
        total_size: 0,
        total_full_size: 0,
      };
    },
    '/filter': ({ table_name, expression }) => {
      const { start, end } = select(table_name, expression);
      return { count: end - start };
    },
    '/aggregate/groupby': sampleReply,
    '/create/projection': ({ table_name, options }) => {
      const range = select(table_name, options.expression);
      const name = createCopy(range);
      const info = { qualified_projection_name: name, count: String(range.end - range.start) };
      return { projection_name: name, info };
    },
    '/clear/table': (request) => {
      dropCopy(request.table_name);
      return request;
    },
    '/get/records': (request) => {
      const { table, start, end, facts } = pageOf(request);
      return {
        ...facts,
        type_name: '1',
        type_schema: table.definition,
        records_binary: table.records(start, end),
        records_json: [],
      };
    },
    '/get/records/bycolumn': (request) => {
      const page = pageOf(request);
      return { ...page.facts, ...columnPage(page, request.column_names) };
    },
    '/execute/sql': (request) => {
      const table_name = /^SELECT \* FROM (\w+)$/.exec(request.statement)?.[1];
      if (!table_name) throw new Error(`The replaying server cannot run ${request.statement}.`);
      const page = pageOf({ ...request, table_name });
      const names = page.table.columns.map(({ name }) => name);
      return { ...page.facts, ...columnPage(page, names), count_affected: 0, paging_table: '' };
    },
    // The rest lets a receiver start and stop. A table's name is its topic.
    '/create/type': (request) => ({ ...request, type_id: '2' }),
    '/create/table': ({ type_id }) => ({
      table_name: PROBE_TABLE,
      type_id,
      is_collection: false,
      info: { qualified_table_name: PROBE_TABLE },
    }),
    '/clear/tablemonitor': (request) => request,
    '/create/tablemonitor': ({ table_name }) => ({
      topic_id: table_name,
      table_name,
      type_schema: table_name === PROBE_TABLE ? '' : tableOf(table_name).definition,
    }),
    '/show/tablemonitors': () => {
      const empty = Object.fromEntries(
        Object.keys(ENDPOINTS['/show/tablemonitors'].response).map((name) => [name, []]),
      );
      return { ...empty, monitor_ids: tableNames() } as Reply<'/show/tablemonitors'>;
    },
  };
}

export function binaryReply(endpoint: Endpoint, body: Buffer, handlers: Handlers): Buffer[] {
  const request = readFields(ENDPOINTS[endpoint].request, new ByteReader(body));
  return envelope(endpoint, handlers[endpoint]!(request as never));
}

/** Acknowledges an insert from its first bytes, which name the table and count the records. */
export function insertReply(head: Buffer, publisher: Publisher): Buffer[] {
  const input = new ByteReader(head);
  const table = input.string();
  if (table === PROBE_TABLE) publisher.publish(PROBE_TABLE, { count: 1, bytes: Buffer.of(2, 0) });
  return envelope('/insert/records', {
    record_ids: [],
    count_inserted: Math.abs(input.int()),
    count_updated: 0,
  });
}

/** Built in pieces, so that a page is never copied on its way to the socket. */
function envelope(endpoint: Endpoint, reply: object): Buffer[] {
  const data = writeFields(
    { ...ENDPOINTS[endpoint].response, info: 'map<string>' },
    { info: {}, ...reply },
  );
  const head = new ByteWriter();
  for (const text of ['OK', '', ENDPOINTS[endpoint].dataType]) head.string(text);
  head.int(data.reduce((size, piece) => size + piece.length, 0));
  return [head.written(), ...data, Buffer.of(0)];
}

const jsonPages = new Map<string, Buffer>();

/** The JSON client only pages by offset and inserts. */
export function jsonReply(endpoint: Endpoint, body: Buffer): Buffer[] {
  const wrap = (data: object): Buffer =>
    Buffer.from(JSON.stringify({ status: 'OK', message: '', data_str: JSON.stringify(data) }));
  if (endpoint === '/insert/records') return [wrap({})];
  const key = body.toString();
  if (!jsonPages.has(key)) {
    const { table, start, end, facts } = pageOf(JSON.parse(key) as Request<'/get/records'>);
    jsonPages.set(
      key,
      wrap({ ...facts, type_schema: table.definition, records_json: table.json(start, end) }),
    );
  }
  return [jsonPages.get(key)!];
}
