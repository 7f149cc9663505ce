// GPUdb's own way to put types in a header: name|type|property|property.
import type { ColumnOptions } from '../../records/column-options.js';
import { isColumnProperty } from '../../records/column-property.js';
import { parseDescribedType } from '../../records/column-type.js';
import { defineRecord, type RecordClass } from '../../records/record-object.js';
import { type ColumnSpec, columnOf, wireProperties } from '../../records/table-schema.js';

export function headerCellOf(column: ColumnSpec): string {
  return [column.name, column.type.base, ...wireProperties(column)].join('|');
}

/** Undefined for a cell that declares no type. */
export function parseHeaderCell(cell: string): ColumnSpec | undefined {
  const [name, typeName = '', ...properties] = cell.split('|').map((part) => part.trim());
  const type = parseDescribedType(typeName);
  const lowered = properties.map((property) => property.toLowerCase());
  return type && columnOf(name!, type, lowered);
}

export function optionsOf({ type, nullable, properties }: ColumnSpec): ColumnOptions {
  return { type: type.name, nullable, properties } as ColumnOptions;
}

/** A server may report properties that only it can set. */
export function settable(column: ColumnSpec): ColumnSpec {
  return { ...column, properties: column.properties.filter(isColumnProperty) };
}

/** A record class with these columns, whose fields have their names. */
export function recordClassFor(name: string, columns: readonly ColumnSpec[]): RecordClass {
  const fields = columns.map((column, order) => [column.name, { ...optionsOf(column), order }]);
  return defineRecord(name, Object.fromEntries(fields) as Record<string, ColumnOptions>);
}
