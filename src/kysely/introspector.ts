import {
  type ColumnMetadata,
  type DatabaseIntrospector,
  type DatabaseMetadataOptions,
  type Kysely,
  type SchemaMetadata,
  sql,
  type TableMetadata,
} from 'kysely';
import { isRefusal } from '../client/failures.js';
import { hasCode } from '../errors.js';

const SYSTEM_SCHEMA =
  /^(information_schema|ki_catalog|pg_catalog|system|sys_(security|temp|sql_temp))$/i;
const MIGRATION_TABLES = ['kysely_migration', 'kysely_migration_lock'];

interface TableName {
  table_schema: string;
  table_name: string;
}

interface TableRow extends TableName {
  table_type: string;
}

interface ColumnRow extends TableName {
  column_name: string;
  data_type: string;
  is_nullable: boolean | number;
  column_default: string | null;
  comment: string | null;
}

/** Reads information_schema. A header keeps the query's spelling, so the rows are in lower case. */
export class GPUdbIntrospector implements DatabaseIntrospector {
  readonly #db: Kysely<unknown>;

  constructor(db: Kysely<unknown>) {
    this.#db = db;
  }

  async getSchemas(): Promise<SchemaMetadata[]> {
    const { rows } = await sql<{ schema_name: string }>`
      select schema_name from information_schema.schemata order by schema_name`.execute(this.#db);
    return rows.map(({ schema_name }) => ({ name: schema_name }));
  }

  async getTables(options?: DatabaseMetadataOptions): Promise<TableMetadata[]> {
    const [tables, columns, external] = await Promise.all([
      sql<TableRow>`
        select table_schema, table_name, table_type
        from information_schema.tables
        order by table_schema, table_name`.execute(this.#db),
      sql<ColumnRow>`
        select table_schema, table_name, column_name, data_type, is_nullable, column_default, "comment"
        from information_schema.columns
        order by table_schema, table_name, ordinal_position`.execute(this.#db),
      this.#externalTables(),
    ]);
    const hidden = options?.withInternalKyselyTables ? [] : MIGRATION_TABLES;
    const found = new Map<string, TableMetadata>();
    for (const table of tables.rows) {
      const { table_schema: schema, table_name: name, table_type: type } = table;
      if (SYSTEM_SCHEMA.test(schema) || hidden.includes(name)) continue;
      const kind = { isView: type === 'VIEW', isForeign: external.has(keyOf(table)) };
      found.set(keyOf(table), { schema, name, ...kind, columns: [] });
    }
    for (const column of columns.rows) found.get(keyOf(column))?.columns.push(columnOf(column));
    return [...found.values()];
  }

  /** Only Kysely 0.28 has this. */
  async getMetadata(options?: DatabaseMetadataOptions): Promise<{ tables: TableMetadata[] }> {
    return { tables: await this.getTables(options) };
  }

  /** information_schema calls these base tables. Migrations must work without the other catalog. */
  async #externalTables(): Promise<Set<string>> {
    try {
      const { rows } = await sql<TableName>`
        select schema_name as table_schema, object_name as table_name
        from ki_catalog.ki_objects where obj_kind = 'E'`.execute(this.#db);
      return new Set(rows.map(keyOf));
    } catch (error) {
      if (hasCode(error, 'TABLE_NOT_FOUND') || isRefusal(error)) return new Set();
      throw error;
    }
  }
}

function keyOf({ table_schema, table_name }: TableName): string {
  return `${table_schema}.${table_name}`;
}

function columnOf(row: ColumnRow): ColumnMetadata {
  return {
    name: row.column_name,
    dataType: row.data_type,
    isNullable: Boolean(row.is_nullable),
    isAutoIncrementing: false,
    hasDefaultValue: Boolean(row.column_default),
    ...(row.comment && { comment: row.comment }),
  };
}
