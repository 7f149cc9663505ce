import type { Kind } from '../../../records/column-kinds.js';
import type { ColumnType } from '../../../records/column-type.js';
import { type ColumnSpec, defaultOf } from '../../../records/table-schema.js';
import type { Catalog } from '../../state/catalog.js';
import type { Table } from '../../state/table.js';

export type Field = string | number | boolean | undefined;

/** One table of the virtual catalogs. */
export interface Listing {
  /** The type of each run of columns, whose names are parted by spaces. */
  readonly columns: Readonly<Record<string, string>>;
  /** Its rows, by column names in lower case. A column that is left out holds null. */
  entries(catalog: Catalog): Record<string, Field>[];
}

/** The standard SQL name of each kind, and its size in bytes, which is -1 if it varies. */
export const STANDARD_TYPES: Record<Kind, readonly [name: string, size: number]> = {
  boolean: ['boolean', 1],
  int8: ['tinyint', 1],
  int16: ['smallint', 2],
  int: ['integer', 4],
  long: ['bigint', 8],
  ulong: ['numeric(20,0)', 8],
  float: ['real', 4],
  double: ['double precision', 8],
  decimal: ['numeric(18,4)', 8],
  timestamp: ['bigint', 8],
  date: ['date', 4],
  time: ['time', 4],
  datetime: ['timestamp without time zone', 8],
  string: ['text', -1],
  char: ['character(256)', 256],
  wkt: ['geometry', -1],
  json: ['json', -1],
  ipv4: ['inet', 4],
  uuid: ['uuid', 16],
  bytes: ['bytea', -1],
  array: ['array', -1],
  vector: ['vector', -1],
};

export function sizeOf(type: ColumnType): number {
  if (type.kind === 'char') return type.length;
  if (type.kind === 'vector') return type.length * 4;
  return type.kind === 'decimal' ? type.size : STANDARD_TYPES[type.kind][1];
}

/** A decimal's precision and scale as they were declared. */
export function digitsOf({ kind, name }: ColumnType): number[] {
  return kind === 'decimal' ? name.match(/\d+/g)!.map(Number) : [];
}

/** The SQL for what a column holds where an insert leaves it out, if it declares that. */
export function defaultSql(column: ColumnSpec): string | undefined {
  if (column.properties.includes('init_with_now')) return 'NOW()';
  return column.properties.includes('init_with_uuid') ? 'NEW_UUID()' : defaultOf(column);
}

/** The tables that SQL can see, which paging tables are not among. */
export function visibleTables(catalog: Catalog): Table[] {
  return catalog.tables().filter(({ schema }) => schema !== 'sys_sql_temp');
}

export function isView({ parent, definition }: Table): boolean {
  return parent !== undefined || definition !== undefined;
}
