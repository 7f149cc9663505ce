import type { Client } from '../client/client.js';
import { primaryKeyOf, shardKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';

/** The schemas in which the server keeps its own tables. */
const SYSTEM_SCHEMA =
  /^(system|sys_temp|sys_sql_temp|sys_security|ki_catalog|pg_catalog|information_schema)\./i;
/** What readers and receivers make for themselves. */
const SCRATCH_NAME = /(^|\.)gpudb_connector_[\da-f]{32}$/;

/** One column of a `TableDescription`. */
export interface ColumnDescription {
  /** As the server spells it. */
  readonly name: string;
  /** As `@Column` takes it, such as `long`, `char16` or `vector(3)`. */
  readonly type: string;
  /** Whether it can hold null. */
  readonly nullable: boolean;
  /** Its other properties, such as `primary_key` and `dict`. */
  readonly properties: readonly string[];
}

/** What `db.describe` tells of a table or view. */
export interface TableDescription {
  /** With its schema, where the server has schemas. */
  readonly name: string;
  /** In the table's order. */
  readonly columns: readonly ColumnDescription[];
  /** The names of the key's columns. Empty if the table has no primary key. */
  readonly primaryKey: readonly string[];
  /** The names of the columns that decide which worker holds a row. Empty if none do. */
  readonly shardKey: readonly string[];
  /** Whether every worker holds every row. */
  readonly replicated: boolean;
}

export function descriptionOf(table: Table): TableDescription {
  const { columns, replicated } = table;
  return {
    name: table.qualifiedName ?? table.name,
    columns: columns.map(({ name, type, nullable, properties }) => ({
      name,
      type: type.name,
      nullable,
      properties: [...properties],
    })),
    primaryKey: primaryKeyOf(columns).map(({ name }) => name),
    shardKey: replicated ? [] : shardKeyOf(columns).map(({ name }) => name),
    replicated,
  };
}

/** The sorted names of the user's tables and views. */
export async function listTables(
  client: Client,
  signal: AbortSignal | undefined,
): Promise<string[]> {
  const request = { table_name: '*', options: { show_children: 'true' } };
  const reply = await client.call('/show/table', request, signal);
  const names = reply.table_names.flatMap((name, at) => {
    const kinds = reply.table_descriptions[at] ?? [];
    if (kinds.includes('SCHEMA') || kinds.includes('COLLECTION')) return [];
    const schema = reply.additional_info[at]?.schema_name;
    return schema && !name.includes('.') ? `${schema}.${name}` : name;
  });
  return [...new Set(names)]
    .filter((name) => !SYSTEM_SCHEMA.test(name) && !SCRATCH_NAME.test(name))
    .sort();
}
