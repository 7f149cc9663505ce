import { GPUdbError } from '../../errors.js';
import type { Reply } from '../../wire/messages.js';
import { dropTable, removeSchema } from '../operations/objects.js';
import { refusal } from '../refusal.js';
import { NO_EXPIRY } from '../state/catalog.js';
import { type Context, placeOf, qualifiedName } from '../state/context.js';
import { checkMemoryOnly } from '../state/memory-only.js';
import type { Table } from '../state/table.js';
import { checkDistribution, isColumnList } from '../state/type-registry.js';
import type { Handler } from './handler.js';
import { settingsFromOptions, settingsInfo } from './settings-options.js';

export const createType: Handler<'/create/type'> = (request, { types }) => {
  const { type_definition, label, properties } = request;
  const type = types.declare(type_definition, label, properties);
  return { type_id: type.id, type_definition: type.definition, label, properties: type.properties };
};

export const showTypes: Handler<'/show/types'> = ({ type_id, label }, { types }) => {
  const found = (type_id === '' ? types.all() : [types.get(type_id)]).filter(
    (type) => label === '' || type.label === label,
  );
  return {
    type_ids: found.map((type) => type.id),
    type_schemas: found.map((type) => type.definition),
    labels: found.map((type) => type.label),
    properties: found.map((type) => type.properties),
  };
};

function makeSchema(name: string, { catalog, options }: Context): void {
  if (!(options.flag('no_error_if_exists') && catalog.hasSchema(name))) catalog.createSchema(name);
}

export const createSchema: Handler<'/create/schema'> = ({ schema_name }, context) => {
  makeSchema(schema_name, context);
  return { schema_name };
};

export const dropSchema: Handler<'/drop/schema'> = async ({ schema_name }, context) => {
  const { catalog, options } = context;
  if (catalog.hasSchema(schema_name))
    await removeSchema(schema_name, options.flag('cascade'), context);
  else if (!options.flag('no_error_if_not_exists'))
    throw refusal(`Schema does not exist: ${schema_name}`);
  return { schema_name };
};

export const hasSchema: Handler<'/has/schema'> = ({ schema_name }, { catalog }) => ({
  schema_name,
  schema_exists: catalog.hasSchema(schema_name),
});

export const createTable: Handler<'/create/table'> = async ({ table_name, type_id }, context) => {
  const { catalog, options, types, version } = context;
  if (options.flag('is_collection')) {
    makeSchema(table_name, context);
    return { table_name, type_id, is_collection: !version.has('schemas') };
  }

  const type = isColumnList(type_id) ? types.declare(type_id) : types.get(type_id);
  const replicated = options.flag('is_replicated');
  const descriptions = [
    ...(replicated ? (['REPLICATED'] as const) : []),
    ...(options.flag('is_result_table') ? (['RESULT_TABLE'] as const) : []),
  ];
  checkDistribution(type, descriptions);
  checkMemoryOnly({ descriptions }, type.columns, version);
  const settings = await settingsFromOptions({ type, descriptions }, context);
  const traits = { type, descriptions, settings, ttl: options.ttl() ?? NO_EXPIRY };

  const mayExist = options.flag('no_error_if_exists') && !options.flag('create_temp_table');
  const existing = catalog.find(
    catalog.qualify(table_name, options.text('collection_name') || undefined),
  );
  const table =
    mayExist && existing?.type.id === type.id
      ? existing
      : await catalog.createTable(placeOf(table_name, context), traits);
  const info = qualifiedName('qualified_table_name', table, context);
  return { table_name, type_id: type.id, is_collection: false, info };
};

/** Before 7.1 a collection is a kind of table. */
function isCollection(name: string, { catalog, version }: Context): boolean {
  return !version.has('schemas') && catalog.hasSchema(name);
}

export const hasTable: Handler<'/has/table'> = ({ table_name }, context) => ({
  table_name,
  table_exists: context.catalog.find(table_name) !== undefined || isCollection(table_name, context),
});

export const clearTable: Handler<'/clear/table'> = async ({ table_name }, context) => {
  const { catalog, options } = context;
  if (table_name === '') throw refusal('Clearing all tables is turned off by disable_clear_all.');
  if (isCollection(table_name, context)) await catalog.dropSchema(table_name);
  else if (!options.flag('no_error_if_not_exists') || catalog.find(table_name)) {
    await dropTable(catalog.get(table_name), context);
  }
  return { table_name };
};

/** One line of a listing: a table or view under the name it is shown by, or else a schema. */
interface Entry {
  readonly name: string;
  readonly table?: Table;
}

function entriesFor(name: string, { catalog, options, version }: Context): Entry[] | undefined {
  const table = catalog.find(name);
  if (table) return [{ name, table }];
  const schemas = catalog.schemas().map((schema) => ({ name: schema }));
  const tables = catalog.tables().map((each) => ({ name: each.name, table: each }));
  const shown = options.flag('skip_temp_schemas') ? /^(?!sys_temp(\.|$))/ : /^/;
  if (name === '*') return [...schemas, ...tables].filter((entry) => shown.test(entry.name));
  if (name === '') return [...schemas, ...tables.filter((entry) => entry.table.schema === '')];
  if (!catalog.hasSchema(name)) return undefined;
  if (options.choice('show_children', ['true', 'false']) === 'false') return [{ name }];
  const prefix = version.has('schemas') ? name.length + 1 : 0;
  return tables
    .filter((entry) => entry.table.schema === name)
    .map((entry) => ({ ...entry, name: entry.name.slice(prefix) }));
}

function additionalInfo({ table }: Entry, context: Context): Record<string, string> {
  const { version, options } = context;
  if (!table || options.flag('skip_additional_info')) return {};
  const idleMinutes = (Date.now() - table.lastAccess) / 60_000;
  return {
    collection_names: table.schema,
    ...(version.has('schemas') && { schema_name: table.schema }),
    table_ttl: String(table.ttl),
    remaining_table_ttl: String(table.ttl === NO_EXPIRY ? NO_EXPIRY : table.ttl - idleMinutes),
    ...settingsInfo(table),
    ...(options.flag('get_access_data') && {
      created_time: new Date(table.createdAt).toISOString().replace('T', ' ').slice(0, -1),
      write_count: String(table.store.writeCount),
    }),
    ...(version.has('monitors in /show/table') && monitorsOf(table, context)),
  };
}

/** JSON with a topic for each event. No source shows several of one event, so commas part them. */
function monitorsOf(table: Table, { monitors }: Context): { table_monitor?: string } {
  const topics: Record<string, string> = {};
  for (const { id, event } of monitors.all().filter((monitor) => monitor.table === table))
    topics[event] = topics[event] ? `${topics[event]},${id}` : id;
  return Object.keys(topics).length > 0 ? { table_monitor: JSON.stringify(topics) } : {};
}

/** A schema has this as its type id, its Avro schema and its label. */
const NO_TYPE = '<collection>';

export const showTable: Handler<'/show/table'> = async ({ table_name }, context) => {
  const { options, version } = context;
  const found = entriesFor(table_name, context);
  if (!found && !options.flag('no_error_if_not_exists')) {
    throw new GPUdbError('TABLE_NOT_FOUND', `No matching table or schema was found: ${table_name}`);
  }
  const entries = found ?? [];
  const container = version.has('schemas') ? ['COLLECTION', 'SCHEMA'] : ['COLLECTION'];
  return {
    table_name,
    table_names: entries.map(({ name }) => name),
    table_descriptions: entries.map(({ table }) => [...(table?.descriptions ?? container)]),
    type_ids: entries.map(({ table }) => table?.type.id ?? NO_TYPE),
    type_schemas: entries.map(({ table }) => table?.type.definition ?? NO_TYPE),
    type_labels: entries.map(({ table }) => table?.type.label ?? NO_TYPE),
    properties: entries.map(({ table }) => table?.type.properties ?? {}),
    additional_info: entries.map((entry) => additionalInfo(entry, context)),
    ...(await sizesOf(entries, context)),
    ...(!found && {
      info: { WARNING_0: `Could not find the table: '${table_name}' (TM/SMc:1046)` },
    }),
  };
};

type Sizes = Pick<
  Reply<'/show/table'>,
  'sizes' | 'full_sizes' | 'join_sizes' | 'total_size' | 'total_full_size'
>;

async function sizesOf(entries: readonly Entry[], { options }: Context): Promise<Sizes> {
  const wanted = options.flag('get_sizes') || options.flag('get_cached_sizes');
  const sizes: number[] = [];
  for (const { table } of wanted ? entries : [])
    sizes.push(table ? await table.store.sizeOf(table) : 0);
  const total = wanted ? sizes.reduce((sum, size) => sum + size, 0) : -1;
  return { sizes, full_sizes: sizes, join_sizes: sizes, total_size: total, total_full_size: total };
}
