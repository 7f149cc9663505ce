import { GPUdbError, show } from '../errors.js';
import { type ColumnType, parseColumnType, parseDescribedType, wireNameOf } from './column-type.js';

/** One column of a table, and the field of a row object that holds it. */
export interface ColumnSpec {
  readonly name: string;
  readonly field: string;
  readonly type: ColumnType;
  readonly nullable: boolean;
  /** The Avro union branch that means null. GPUdb's own schemas use 1. */
  readonly nullBranch: 0 | 1;
  /** Whether a long, ulong or timestamp is read as a number. */
  readonly asNumber: boolean;
  /** Every property but the type and `nullable`. */
  readonly properties: readonly string[];
}

/** Properties by column name, as the server lists them. */
export type PropertyMap = Readonly<Record<string, readonly string[]>>;

/** Builds a column the way GPUdb declares one: a base type that a property may narrow. */
export function columnOf(name: string, base: ColumnType, declared: readonly string[]): ColumnSpec {
  let type = base;
  const properties: string[] = [];
  for (const property of declared.map(normalProperty)) {
    const narrowed = parseDescribedType(property);
    if (narrowed?.base === base.name) type = narrowed;
    else if (property !== 'nullable') properties.push(property);
  }
  const nullable = declared.includes('nullable');
  return { name, field: name, type, nullable, nullBranch: 1, asNumber: false, properties };
}

/** In lower case, but for the expression of a default, where case is data. */
function normalProperty(text: string): string {
  const name = /^default(_sql)?\(/i.exec(text)?.[0] ?? text;
  return name.toLowerCase() + text.slice(name.length);
}

/** The Avro schema and the properties that `/create/type` takes. */
export function toTypeDefinition(columns: readonly ColumnSpec[]): {
  definition: string;
  properties: Record<string, string[]>;
} {
  const fields = columns.map(({ name, type, nullable }) => ({
    name,
    type: nullable ? [type.base, 'null'] : type.base,
  }));
  const properties = columns
    .map((column): [string, string[]] => [column.name, wireProperties(column)])
    .filter(([, list]) => list.length > 0);
  return {
    definition: JSON.stringify({ type: 'record', name: 'type_name', fields }),
    properties: Object.fromEntries(properties),
  };
}

export function wireProperties({ type, nullable, properties }: ColumnSpec): string[] {
  const typeName = wireNameOf(type);
  return [
    ...(typeName === type.base ? [] : [typeName]),
    ...properties,
    ...(nullable ? ['nullable'] : []),
  ];
}

/** The columns of a type that the server describes. */
export function fromTypeDefinition(definition: string, properties: PropertyMap = {}): ColumnSpec[] {
  return avroFields(definition).map(({ name, type }) =>
    fromAvroField(name, type, Object.hasOwn(properties, name) ? properties[name]! : []),
  );
}

/** The column for one Avro field, whose type is a base type or its union with null. */
export function fromAvroField(
  name: string,
  avro: unknown,
  properties: readonly string[],
): ColumnSpec {
  const branches: unknown[] = Array.isArray(avro) ? avro : [avro];
  const values = branches.filter((branch) => branch !== 'null');
  const base = typeof values[0] === 'string' ? parseColumnType(values[0]) : undefined;
  const nullable = Array.isArray(avro);
  if (!base || base.name !== base.base || values.length > 1 || (nullable && avro.length !== 2)) {
    throw new GPUdbError('UNSUPPORTED', `Column ${name} has the unknown Avro type ${show(avro)}.`);
  }
  const nullBranch = branches[0] === 'null' ? 0 : 1;
  return { ...columnOf(name, base, properties), nullable, nullBranch };
}

/** The fields of an Avro record schema. Column names need not be legal Avro, so avsc cannot. */
export function avroFields(definition: string): { name: string; type: unknown }[] {
  try {
    const { fields } = JSON.parse(definition) as { fields: { name: string; type: unknown }[] };
    if (fields.length > 0 && fields.every(({ name }) => typeof name === 'string')) return fields;
  } catch {
    // Reported below, like any other text that is no record schema.
  }
  throw new GPUdbError('PROTOCOL_ERROR', `Not an Avro record schema: ${show(definition)}.`);
}

export function primaryKeyOf(columns: readonly ColumnSpec[]): ColumnSpec[] {
  return columns.filter((column) => column.properties.includes('primary_key'));
}

/** The columns that decide a row's worker. Empty if rows are spread at random. */
export function shardKeyOf(columns: readonly ColumnSpec[]): ColumnSpec[] {
  const explicit = columns.filter((column) => column.properties.includes('shard_key'));
  return explicit.length > 0 ? explicit : primaryKeyOf(columns);
}

/** Whether the server makes up a value for this column when a row has none. */
export function isGenerated({ properties }: ColumnSpec): boolean {
  return properties.includes('init_with_now') || properties.includes('init_with_uuid');
}

/** The expression whose value the server stores where an insert leaves this column out. */
export function defaultOf({ properties }: ColumnSpec): string | undefined {
  return properties.find(isDefaultProperty)?.slice('default('.length, -1);
}

export function isDefaultProperty(property: string): boolean {
  return /^default\(.+\)$/s.test(property);
}

export function describeType({ type, nullable }: ColumnSpec): string {
  return nullable ? `nullable ${type.name}` : type.name;
}

/** The column called `name`, or an error that lists the choices. */
export function findColumn(
  columns: readonly ColumnSpec[],
  name: string,
  table: string,
): ColumnSpec {
  const column = columns.find((candidate) => candidate.name === name);
  if (column) return column;
  const names = columns.map((candidate) => candidate.name).join(', ');
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `Table ${table} has no column ${show(name)}. Its columns are ${names}.`,
  );
}
