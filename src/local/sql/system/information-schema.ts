import { primaryKeyOf } from '../../../records/table-schema.js';
import { bareName, type Catalog, NO_EXPIRY } from '../../state/catalog.js';
import type { Table } from '../../state/table.js';
import {
  defaultSql,
  digitsOf,
  type Field,
  isView,
  type Listing,
  sizeOf,
  STANDARD_TYPES,
  visibleTables,
} from './listing.js';

const CATALOG = 'kinetica';
const NO_RETENTION = -9999;

const TABLE_NAME = { TABLE_CATALOG: 'char8', 'TABLE_SCHEMA TABLE_NAME': 'char256' };
const CONSTRAINT_NAME = {
  CONSTRAINT_CATALOG: 'char8',
  'CONSTRAINT_SCHEMA CONSTRAINT_NAME': 'char256',
};

function tableFields(table: Table): Record<string, Field> {
  return {
    table_catalog: CATALOG,
    table_schema: table.schema,
    table_name: bareName(table),
    created: table.createdAt,
  };
}

/** A primary key, or a foreign key with its target. */
interface Constraint {
  readonly table: Table;
  readonly columns: readonly string[];
  readonly target?: Table;
  readonly fields: Record<string, Field>;
}

const primaryKeyName = (table: Table): string => `${bareName(table)}_pkey`;

function constraintsIn(catalog: Catalog): Constraint[] {
  return visibleTables(catalog)
    .filter((table) => !isView(table))
    .flatMap((table) => {
      const key = primaryKeyOf(table.type.columns).map(({ name }) => name);
      const primary = { name: primaryKeyName(table), columns: key, target: undefined };
      return [...(key.length > 0 ? [primary] : []), ...table.settings.foreignKeys].map(
        ({ name, columns, target }) => ({
          table,
          columns,
          target,
          fields: {
            ...tableFields(table),
            constraint_catalog: CATALOG,
            constraint_schema: table.schema,
            constraint_name: name,
            constraint_type: target ? 'FOREIGN KEY' : 'PRIMARY KEY',
          },
        }),
      );
    });
}

export const INFORMATION_SCHEMA: Record<string, Listing> = {
  schemata: {
    columns: { CATALOG_NAME: 'char8', 'SCHEMA_NAME SCHEMA_OWNER': 'char256', COMMENT: 'string' },
    entries: (catalog) =>
      catalog.schemas().map((name) => ({
        catalog_name: CATALOG,
        schema_name: name,
        comment: catalog.schemaComments.get(name),
      })),
  },
  tables: {
    columns: {
      ...TABLE_NAME,
      TABLE_OWNER: 'char256',
      TABLE_TYPE: 'char16',
      RETENTION_TIME: 'long',
      CREATED: 'timestamp',
      COMMENT: 'string',
    },
    entries: (catalog) =>
      visibleTables(catalog).map((table) => ({
        ...tableFields(table),
        table_type: isView(table) ? 'VIEW' : 'BASE TABLE',
        retention_time: table.ttl === NO_EXPIRY ? NO_RETENTION : table.ttl,
        comment: table.settings.comment,
      })),
  },
  views: {
    columns: {
      ...TABLE_NAME,
      TABLE_OWNER: 'char256',
      VIEW_DEFINITION: 'string',
      CREATED: 'timestamp',
      COMMENT: 'string',
    },
    entries: (catalog) =>
      visibleTables(catalog)
        .filter(isView)
        .map((table) => ({
          ...tableFields(table),
          view_definition: table.definition?.text,
          comment: table.settings.comment,
        })),
  },
  columns: {
    columns: {
      ...TABLE_NAME,
      COLUMN_NAME: 'char256',
      ORDINAL_POSITION: 'int',
      COLUMN_DEFAULT: 'string',
      IS_NULLABLE: 'boolean',
      DATA_TYPE: 'char256',
      'CHARACTER_MAXIMUM_LENGTH NUMERIC_PRECISION NUMERIC_SCALE DATETIME_PRECISION': 'int',
      UDT_NAME: 'char256',
      IS_IDENTITY: 'boolean',
      COMMENT: 'string',
    },
    entries: (catalog) =>
      visibleTables(catalog).flatMap((table) =>
        table.type.columns.map((column, position) => ({
          ...tableFields(table),
          column_name: column.name,
          ordinal_position: position,
          column_default: defaultSql(column),
          is_nullable: column.nullable,
          data_type: STANDARD_TYPES[column.type.kind][0],
          character_maximum_length: sizeOf(column.type),
          numeric_precision: digitsOf(column.type)[0],
          numeric_scale: digitsOf(column.type)[1],
          udt_name: column.type.kind,
          is_identity: false,
          comment: table.settings.columnComments.get(column.name),
        })),
      ),
  },
  table_constraints: {
    columns: {
      ...CONSTRAINT_NAME,
      ...TABLE_NAME,
      CONSTRAINT_TYPE: 'char16',
      'IS_DEFERRABLE INITIALLY_DEFERRED ENFORCED': 'boolean',
    },
    entries: (catalog) =>
      constraintsIn(catalog).map(({ fields, target }) => ({
        ...fields,
        is_deferrable: target !== undefined,
        initially_deferred: target !== undefined,
        enforced: target === undefined,
      })),
  },
  key_column_usage: {
    columns: { ...CONSTRAINT_NAME, ...TABLE_NAME, COLUMN_NAME: 'char256', ORDINAL_POSITION: 'int' },
    entries: (catalog) =>
      constraintsIn(catalog).flatMap(({ fields, table, columns }) =>
        columns.map((name) => ({
          ...fields,
          column_name: name,
          ordinal_position: table.type.columns.findIndex((column) => column.name === name),
        })),
      ),
  },
  constraint_column_usage: {
    columns: {
      ...CONSTRAINT_NAME,
      ...TABLE_NAME,
      CONSTRAINT_TYPE: 'char16',
      COLUMN_NAME: 'char256',
    },
    entries: (catalog) =>
      constraintsIn(catalog).flatMap(({ fields, table, target = table }) =>
        primaryKeyOf(target.type.columns).map(({ name }) => ({
          ...fields,
          ...tableFields(target),
          column_name: name,
        })),
      ),
  },
  referential_constraints: {
    columns: {
      ...CONSTRAINT_NAME,
      UNIQUE_CONSTRAINT_CATALOG: 'char8',
      'UNIQUE_CONSTRAINT_SCHEMA UNIQUE_CONSTRAINT_NAME': 'char256',
      MATCH_OPTION: 'char8',
      'UPDATE_RULE DELETE_RULE': 'char16',
    },
    entries: (catalog) =>
      constraintsIn(catalog)
        .filter(({ target }) => target)
        .map(({ fields, target }) => ({
          ...fields,
          unique_constraint_catalog: CATALOG,
          unique_constraint_schema: target!.schema,
          unique_constraint_name: primaryKeyName(target!),
          match_option: 'FULL',
          update_rule: 'NO ACTION',
          delete_rule: 'NO ACTION',
        })),
  },
};
