import type { Kind } from '../../records/column-kinds.js';
import type { ColumnType } from '../../records/column-type.js';

/** How DuckDB holds each kind. Dates, times and UUIDs stay text, whose canonical form sorts right. */
const SQL_TYPES: Record<Exclude<Kind, 'decimal'>, string> = {
  boolean: 'INTEGER',
  int8: 'INTEGER',
  int16: 'INTEGER',
  int: 'INTEGER',
  long: 'BIGINT',
  ulong: 'UBIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  timestamp: 'BIGINT',
  date: 'VARCHAR',
  time: 'VARCHAR',
  datetime: 'VARCHAR',
  string: 'VARCHAR',
  char: 'VARCHAR',
  wkt: 'VARCHAR',
  json: 'VARCHAR',
  ipv4: 'UINTEGER',
  uuid: 'VARCHAR',
  bytes: 'BLOB',
  array: 'VARCHAR',
  vector: 'BLOB',
};

export function sqlTypeOf(type: ColumnType): string {
  return type.kind === 'decimal'
    ? `DECIMAL(${type.precision},${type.scale})`
    : SQL_TYPES[type.kind];
}

/** DuckDB knows columns by position, so their names never reach it. */
export function sqlColumn(index: number): string {
  return `c${index}`;
}

export function ipv4ToNumber(address: string): number {
  return address.split('.').reduce((number, octet) => number * 256 + Number(octet), 0);
}

export function ipv4FromNumber(number: number): string {
  return [24, 16, 8, 0].map((shift) => (number >>> shift) & 0xff).join('.');
}
