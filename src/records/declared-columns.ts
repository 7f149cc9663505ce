import { GPUdbError, show } from '../errors.js';
import { suggestName } from '../util/options.js';
import type { ColumnOptions } from './column-options.js';
import { isColumnProperty } from './column-property.js';
import { mayBeKey, parseDescribedType } from './column-type.js';
import {
  type ColumnSpec,
  columnOf,
  isDefaultProperty,
  primaryKeyOf,
  shardKeyOf,
} from './table-schema.js';

/** A field as its class declared it. `designType` is what the compiler emitted for it. */
export interface Declaration {
  readonly field: string;
  readonly options: ColumnOptions;
  readonly designType?: unknown;
}

const OPTION_NAMES = ['order', 'name', 'type', 'as', 'nullable', 'default', 'properties'];
export const COLUMN_NAME = /^\w[\w{}[\]:.]{0,199}$/;

const TYPE_OF_DESIGN = new Map<unknown, string>([
  [String, 'string'],
  [Number, 'double'],
  [Boolean, 'boolean'],
  [BigInt, 'long'],
  [Date, 'timestamp'],
  [Uint8Array, 'bytes'],
  [Buffer, 'bytes'],
]);

/** Checks a class's declarations and returns its columns in table order. */
export function resolveColumns(
  className: string,
  declarations: readonly Declaration[],
): ColumnSpec[] {
  const fail = (problem: string): GPUdbError =>
    new GPUdbError('INVALID_ARGUMENT', `${className} ${problem}.`);
  if (declarations.length === 0) {
    throw fail('has no columns. Mark its fields with @Column, or use defineRecord');
  }

  const ordered = declarations
    .map((declaration, position) => ({ declaration, order: declaration.options.order ?? position }))
    .sort((a, b) => a.order - b.order);
  const tie = ordered.findIndex(({ order }, position) => order === ordered[position + 1]?.order);
  if (tie >= 0) {
    const fields = ordered.slice(tie, tie + 2).map(({ declaration }) => declaration.field);
    throw fail(`gives ${fields.join(' and ')} the same order, ${ordered[tie]!.order}`);
  }

  const columns = ordered.map(({ declaration }) => resolveColumn(className, declaration));
  const names = columns.map(({ name }) => name);
  const repeated = names.find((name, position) => names.indexOf(name) !== position);
  if (repeated !== undefined) throw fail(`has two columns named ${repeated}`);

  const primaryKey = primaryKeyOf(columns);
  const stray = shardKeyOf(columns).find((column) => !primaryKey.includes(column));
  if (stray && primaryKey.length > 0) {
    throw fail(`has the shard key ${stray.name}, which must be part of its primary key`);
  }
  return columns;
}

function expressionOf(value: unknown): string | undefined {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`;
  if (typeof value === 'boolean') return value ? '1' : '0';
  if (typeof value === 'bigint' || (typeof value === 'number' && Number.isFinite(value)))
    return String(value);
  const expression = (value as { expression?: unknown } | null)?.expression;
  return typeof expression === 'string' ? expression.trim() : undefined;
}

function resolveColumn(className: string, { field, options, designType }: Declaration): ColumnSpec {
  const fail = (problem: string): GPUdbError =>
    new GPUdbError(
      'INVALID_ARGUMENT',
      `${className}.${field}: ${problem.replace(/[^.?]$/, '$&.')}`,
    );

  const unknownOption = Object.keys(options).find((key) => !OPTION_NAMES.includes(key));
  if (unknownOption !== undefined) {
    throw fail(
      `${show(unknownOption)} is not a column option. ${suggestName(unknownOption, OPTION_NAMES, 'options')}`,
    );
  }
  if (options.order !== undefined && !(Number.isInteger(options.order) && options.order >= 0)) {
    throw fail(`order must be a whole number from 0, not ${show(options.order)}`);
  }
  const name = options.name ?? field;
  if (!COLUMN_NAME.test(name)) {
    throw fail(
      `${show(name)} is not a valid column name. Use up to 200 letters, digits and _{}[]:. ` +
        'and start with a letter, a digit or _',
    );
  }

  const typeName = options.type ?? TYPE_OF_DESIGN.get(designType);
  if (typeName === undefined) {
    throw fail(
      "the column's type is unknown. Add one, as in @Column({ type: 'string' }). Only simple " +
        'fields under experimentalDecorators with emitDecoratorMetadata can leave it out',
    );
  }
  const type = parseDescribedType(String(typeName));
  if (!type)
    throw fail(`${show(typeName)} is not a valid column type. See docs/records.md for the list`);

  const properties: string[] = [...(options.properties ?? [])];
  if (options.default !== undefined) {
    const expression = expressionOf(options.default);
    if (!expression) {
      throw fail(
        'default must be a string, a finite number, a bigint, a boolean or { expression }, ' +
          `not ${show(options.default)}`,
      );
    }
    properties.push(`default(${expression})`);
  }
  const declared = columnOf(name, type, properties);
  const column = {
    ...declared,
    field,
    nullable: declared.nullable || options.nullable === true,
    asNumber: options.as === 'number',
  };
  const unknownProperty = column.properties.find(
    (property): boolean => !isColumnProperty(property) && !isDefaultProperty(property),
  );
  if (unknownProperty !== undefined) {
    throw fail(`${show(unknownProperty)} is not a property of a ${column.type.name} column`);
  }
  const hasNumberForm = column.type.base === 'long' || column.type.kind === 'ulong';
  if (options.as !== undefined && !(column.asNumber && hasNumberForm)) {
    throw fail("`as` can only be 'number', on a long, ulong or timestamp column");
  }
  if (column.properties.includes('primary_key')) {
    if (column.nullable) throw fail('a primary key cannot be nullable');
    if (!mayBeKey(column.type)) {
      throw fail(`a ${column.type.name} column cannot be part of a primary key`);
    }
  }
  return column;
}
