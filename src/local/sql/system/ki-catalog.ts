import { shardKeyOf, wireProperties } from '../../../records/table-schema.js';
import { bareName, isLogicalView } from '../../state/catalog.js';
import type { Table } from '../../state/table.js';
import {
  defaultSql,
  digitsOf,
  isView,
  type Listing,
  sizeOf,
  STANDARD_TYPES,
  visibleTables,
} from './listing.js';

const KINDS = Object.keys(STANDARD_TYPES);
/** A column's id is its table's, shifted to make room for its position. */
const COLUMN_IDS_PER_TABLE = 1_000_000;
const REFRESH_CODES = { manual: 'M', on_change: 'C', on_query: 'Q', periodic: 'P' };

function kindCode(table: Table): string {
  if (isView(table)) return isLogicalView(table) ? 'V' : 'M';
  return table.settings.partitioning ? 'H' : 'R';
}

function shardCode({ descriptions, type }: Table): string {
  if (descriptions.includes('REPLICATED')) return 'R';
  return shardKeyOf(type.columns).length > 0 ? 'S' : 'N';
}

export const KI_CATALOG: Record<string, Listing> = {
  ki_schemas: {
    columns: { oid: 'long', schema_name: 'char256', comments: 'string' },
    entries: (catalog) =>
      catalog.schemas().map((name, oid) => ({
        oid,
        schema_name: name,
        comments: catalog.schemaComments.get(name),
      })),
  },
  ki_objects: {
    columns: {
      oid: 'long',
      object_name: 'char256',
      schema_oid: 'long',
      schema_name: 'char256',
      type_id: 'char128',
      'shard_kind persistence obj_kind virtual refresh_kind': 'char1',
      refresh_period: 'double',
      'column_count has_index': 'int',
      creation_time: 'timestamp',
      write_count: 'long',
      ttl: 'int',
      'definition comments': 'string',
    },
    entries: (catalog) =>
      visibleTables(catalog).map((table) => {
        const refresh = table.definition?.refresh;
        return {
          oid: table.id,
          object_name: bareName(table),
          schema_oid: catalog.schemas().indexOf(table.schema),
          schema_name: table.schema,
          type_id: table.type.id,
          shard_kind: shardCode(table),
          persistence: table.descriptions.includes('RESULT_TABLE') ? 'T' : 'P',
          obj_kind: kindCode(table),
          virtual: table.parent ? 'F' : 'N',
          refresh_kind: refresh ? REFRESH_CODES[refresh.method] : 'N',
          refresh_period: refresh?.method === 'periodic' ? refresh.period / 1000 : undefined,
          column_count: table.type.columns.length,
          has_index: table.settings.indexes.length > 0,
          creation_time: table.createdAt,
          write_count: table.store.writeCount,
          ttl: table.ttl,
          definition: table.definition?.text,
          comments: table.settings.comment,
        };
      }),
  },
  ki_columns: {
    columns: {
      'oid schema_oid': 'long',
      schema_name: 'char256',
      table_oid: 'long',
      'table_name column_name': 'char256',
      column_position: 'int',
      'column_type_oid column_size': 'long',
      'prec scale is_nullable is_shard_key is_primary_key is_dist_encoded': 'int',
      'default_value default_value_expr properties comments': 'string',
    },
    entries: (catalog) =>
      visibleTables(catalog).flatMap((table) =>
        table.type.columns.map((column, position) => ({
          oid: table.id * COLUMN_IDS_PER_TABLE + position,
          schema_oid: catalog.schemas().indexOf(table.schema),
          schema_name: table.schema,
          table_oid: table.id,
          table_name: bareName(table),
          column_name: column.name,
          column_position: position,
          column_type_oid: KINDS.indexOf(column.type.kind),
          column_size: sizeOf(column.type),
          prec: digitsOf(column.type)[0],
          scale: digitsOf(column.type)[1],
          is_nullable: column.nullable,
          is_shard_key: shardKeyOf(table.type.columns).includes(column),
          is_primary_key: column.properties.includes('primary_key'),
          is_dist_encoded: column.properties.includes('dict'),
          default_value_expr: defaultSql(column),
          properties: wireProperties(column).join(' '),
          comments: table.settings.columnComments.get(column.name),
        })),
      ),
  },
  ki_datatypes: {
    columns: {
      oid: 'long',
      name: 'char256',
      kind: 'char1',
      'size is_varying': 'int',
      sql_typename: 'char32',
    },
    entries: () =>
      Object.entries(STANDARD_TYPES).map(([name, [sql_typename, size]], oid) => ({
        oid,
        name,
        kind: 'B',
        size,
        is_varying: size < 0,
        sql_typename,
      })),
  },
  ki_indexes: {
    columns: {
      oid: 'long',
      'object_name schema_name': 'char256',
      index_type: 'char32',
      index_columns: 'string',
    },
    entries: (catalog) =>
      visibleTables(catalog).flatMap((table) =>
        table.settings.indexes.map(({ kind, columns }) => ({
          oid: table.id,
          object_name: bareName(table),
          schema_name: table.schema,
          index_type: kind,
          index_columns: columns.join(),
        })),
      ),
  },
};
