import type { ColumnType } from '../../records/column-type.js';

const BASE_SQL_TYPES = {
  int: 'INTEGER',
  long: 'BIGINT',
  float: 'FLOAT',
  double: 'DOUBLE',
  string: 'VARCHAR',
  bytes: 'BLOB',
} as const;

/** How DuckDB holds a type. Dates, times and UUIDs stay text, whose canonical form sorts right. */
export function sqlTypeOf(type: ColumnType): string {
  if (type.kind === 'decimal') return `DECIMAL(${type.precision},${type.scale})`;
  if (type.kind === 'ulong') return 'UBIGINT';
  if (type.kind === 'ipv4') return 'UINTEGER';
  return BASE_SQL_TYPES[type.base];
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
