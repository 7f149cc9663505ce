import { type Client, isTransient } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import { GPUdbError, hasCode, messageOf, show } from '../errors.js';
import { wireNameOf } from '../records/column-type.js';
import type { TableSchema } from '../records/schema-match.js';
import { type ColumnSpec, fromTypeDefinition, toTypeDefinition } from '../records/table-schema.js';
import type { Reply } from '../wire/messages.js';

type Signal = AbortSignal | undefined;

const LOGICAL_KINDS = ['LOGICAL_VIEW', 'LOGICAL_EXTERNAL_TABLE'];
const DERIVED_KINDS = ['VIEW', 'JOIN', 'MATERIALIZED_VIEW', ...LOGICAL_KINDS];

/** The servers that have refused `get_access_data`, although their version does not rule it out. */
const withoutAccessData = new WeakSet<ServerInfo>();

export interface Creation {
  readonly time: string;
  readonly cluster: string;
}

/** An existing table or view. `name` is what requests call it. */
export interface Table extends TableSchema {
  /** The Avro schema of its records. */
  readonly definition: string;
  readonly typeId: string | undefined;
  readonly replicated: boolean;
  /** Whether its rows come from other tables or from files, and so can change without a write to it. */
  readonly isDerived?: boolean;
  /** Whether it stores no rows, so that every request runs its query or parses its files again. */
  readonly isLogical?: boolean;
  /** The columns or expressions that it is partitioned by, as the server lists them. */
  readonly partitionKeys?: string;
  /** Its scheme of partitioning, or `NONE`, where the server tells. */
  readonly partitionType?: string;
  /** The minutes without use after which it expires, or `-1`, where the server tells. */
  readonly ttl?: string;
  /** Its indexes, as the server lists them. */
  readonly indexes?: readonly string[];
  /** With its schema, where the server has schemas and tells. */
  readonly qualifiedName?: string;
  /** When it was created, and on which cluster. Servers before 7.2.3 do not tell. */
  readonly created?: Creation;
  /** How often it has been written to, where the server tells. */
  readonly writeCount?: string;
  /** Text that holds the topics of its monitors, in a form that is only partly documented. */
  readonly monitors?: string;
}

/** An empty name must never reach the server: `/clear/table` takes it to mean every table. */
export function checkTableName(name: unknown): string {
  if (typeof name === 'string' && /^\w[^.]*(\.\w[^.]*)?$/.test(name)) return name;
  const problem =
    name === undefined
      ? 'No table is named. Set gpudb.table'
      : `${show(name)} is not a valid table name`;
  throw new GPUdbError('INVALID_ARGUMENT', `${problem}. Use table or schema.table.`);
}

/** Before 7.1 names were global, and a collection took the schema's place beside the name. */
export function locate(
  qualified: string,
  server: ServerInfo,
): { name: string; container?: string } {
  const [container, bare] = checkTableName(qualified).split('.');
  if (bare === undefined) return { name: qualified };
  return { name: server.has('schemas') ? qualified : bare, container };
}

/** The access data adds a few short texts to the reply, and spares a read the making of a view. */
async function showTable(
  client: Client,
  server: ServerInfo,
  table_name: string,
  signal: Signal,
): Promise<Reply<'/show/table'>> {
  const ask = (more: Record<string, string>): Promise<Reply<'/show/table'>> =>
    client.call(
      '/show/table',
      { table_name, options: { show_children: 'false', ...more } },
      signal,
    );
  if (!server.has('times and counts in /show/table') || withoutAccessData.has(server))
    return await ask({});
  try {
    return await ask({ get_access_data: 'true' });
  } catch (error) {
    if (!hasCode(error, 'SERVER_ERROR') || isTransient(error)) throw error;
    // A server that hides its version may be of any age, and may refuse in any words.
    if (server.version && !messageOf(error).includes('get_access_data')) throw error;
    const reply = await ask({});
    withoutAccessData.add(server);
    return reply;
  }
}

export async function findTable(
  client: Client,
  qualified: string,
  signal: Signal,
): Promise<Table | undefined> {
  checkTableName(qualified);
  const server = await client.server(signal);
  const { name } = locate(qualified, server);
  const reply = await showTable(client, server, name, signal).catch(async (error: unknown) => {
    if (hasCode(error, 'TABLE_NOT_FOUND')) return undefined;
    if (!hasCode(error, 'SERVER_ERROR')) throw error;
    // The wording of "not found" differs between releases.
    const { table_exists } = await client.call(
      '/has/table',
      { table_name: name, options: {} },
      signal,
    );
    if (table_exists) throw error;
    return undefined;
  });
  if (!reply) return undefined;

  const [definition] = reply.type_schemas;
  const descriptions = reply.table_descriptions[0] ?? [];
  if (!definition || descriptions.includes('SCHEMA') || descriptions.includes('COLLECTION')) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${qualified} is a schema or collection, not a table.`,
    );
  }
  const columns = fromTypeDefinition(definition, reply.properties[0]);
  const replicated = descriptions.includes('REPLICATED');
  const {
    created_time: time,
    table_monitor: monitors,
    write_count: writeCount,
    schema_name: schema,
    partition_keys: partitionKeys,
    partition_type: partitionType,
    table_ttl: ttl,
    attribute_indexes: indexes,
  } = reply.additional_info[0] ?? {};
  const qualifiedName = schema && !name.includes('.') ? `${schema}.${name}` : name;
  const created = time ? { time, cluster: client.headUrl } : undefined;
  return {
    name,
    columns,
    definition,
    typeId: reply.type_ids[0],
    replicated,
    isDerived: descriptions.some((kind) => DERIVED_KINDS.includes(kind)),
    isLogical: descriptions.some((kind) => LOGICAL_KINDS.includes(kind)),
    partitionKeys,
    partitionType,
    ttl,
    indexes: indexes?.split(';').map((index) => index.trim()),
    qualifiedName,
    created,
    monitors,
    writeCount,
  };
}

export async function describeTable(
  client: Client,
  qualified: string,
  signal: Signal,
): Promise<Table> {
  const table = await findTable(client, qualified, signal);
  if (!table) throw new GPUdbError('TABLE_NOT_FOUND', `Table ${qualified} does not exist.`);
  return table;
}

/** Registers the columns as a type, and returns its id. */
export async function createType(
  client: Client,
  label: string,
  columns: readonly ColumnSpec[],
  signal: Signal,
): Promise<string> {
  const server = await client.server(signal);
  for (const column of columns) server.requireColumn(column);
  const { definition, properties } = toTypeDefinition(columns);
  const request = { type_definition: definition, label, properties, options: {} };
  try {
    return (await client.call('/create/type', request, signal)).type_id;
  } catch (error) {
    // No source says that every older server refuses decimal(p,s), so each gets to judge.
    const isSized = columns.some(({ type }) => wireNameOf(type).startsWith('decimal('));
    if (isSized && hasCode(error, 'SERVER_ERROR') && /decimal/i.test(messageOf(error)))
      server.require('decimal(p,s) columns');
    throw error;
  }
}

/** Creates the table and its schema, unless they exist. */
export async function createTable(
  client: Client,
  qualified: string,
  typeId: string,
  signal: Signal,
  tableOptions: Readonly<Record<string, string>> = {},
): Promise<void> {
  const server = await client.server(signal);
  const { name, container } = locate(qualified, server);
  const options: Record<string, string> = { ...tableOptions, no_error_if_exists: 'true' };
  if (container !== undefined) {
    if (server.has('schemas')) await createSchema(client, container, signal);
    else options.collection_name = container;
  }
  await client.call('/create/table', { table_name: name, type_id: typeId, options }, signal);
}

async function createSchema(client: Client, name: string, signal: Signal): Promise<void> {
  // Asked first, because a user who may create tables need not be allowed to create schemas.
  const { schema_exists } = await client.call(
    '/has/schema',
    { schema_name: name, options: {} },
    signal,
  );
  if (schema_exists) return;
  await client.call(
    '/create/schema',
    { schema_name: name, options: { no_error_if_exists: 'true' } },
    signal,
  );
}

export async function dropTable(client: Client, { name }: Table, signal: Signal): Promise<void> {
  const request = { table_name: checkTableName(name), authorization: '', options: {} };
  await client.call('/clear/table', request, signal).catch((error: unknown) => {
    // An earlier try whose reply was lost may have dropped it.
    if (!hasCode(error, 'TABLE_NOT_FOUND')) throw error;
  });
}

/** Tells whether there was a table to drop. */
export async function dropIfExists(
  client: Client,
  qualified: string,
  signal: Signal,
): Promise<boolean> {
  const existing = await findTable(client, qualified, signal);
  if (existing) await dropTable(client, existing, signal);
  return existing !== undefined;
}
