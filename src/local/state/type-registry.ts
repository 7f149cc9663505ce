import { createHash } from 'node:crypto';
import { type Feature, featureOf } from '../../assumptions/assumptions.js';
import type { Version } from '../../assumptions/version.js';
import { show } from '../../errors.js';
import { factsOf } from '../../records/column-kinds.js';
import { type ColumnProperty, isColumnProperty } from '../../records/column-property.js';
import { type ColumnType, mayBeKey, parseColumnType } from '../../records/column-type.js';
import {
  type ColumnSpec,
  defaultOf,
  fromTypeDefinition,
  isDefaultProperty,
  primaryKeyOf,
  type PropertyMap,
  toTypeDefinition,
} from '../../records/table-schema.js';
import { assignment } from '../expression/assignment.js';
import { lacking, refusal } from '../refusal.js';

export interface TableType {
  readonly id: string;
  readonly label: string;
  /** The Avro schema of a record. */
  readonly definition: string;
  readonly properties: Record<string, string[]>;
  readonly columns: readonly ColumnSpec[];
}

const COLUMN_NAME = /^\w[\w{}[\]:.]{0,199}$/;

interface PropertyRule {
  /** The feature that brought it, and the one that removed it. */
  readonly since?: Feature;
  readonly until?: Feature;
  readonly fits?: (type: ColumnType) => boolean;
}

type PropertyName = Exclude<ColumnProperty, `compress(${string})`> | 'compress' | 'nullable';

const isMoment = (type: ColumnType): boolean => factsOf(type).family === 'moment';

const PROPERTIES: Record<PropertyName, PropertyRule> = {
  data: {},
  nullable: { since: 'nullable columns' },
  primary_key: { fits: mayBeKey },
  shard_key: { fits: mayBeKey },
  soft_primary_key: { since: 'soft primary keys', fits: mayBeKey },
  dict: {
    since: 'dictionary encoding',
    fits: ({ kind }) => !['wkt', 'json', 'vector', 'array'].includes(kind),
  },
  compress: { since: 'column compression' },
  text_search: { fits: ({ base }) => base === 'string' },
  store_only: { until: 'ordered strings' },
  disk_optimized: { until: 'ordered strings' },
  normalize: { since: 'vector columns', fits: ({ kind }) => kind === 'vector' },
  init_with_now: { since: 'init_with_now', fits: isMoment },
  update_with_now: { since: 'update_with_now', fits: isMoment },
  init_with_uuid: { since: 'init_with_uuid', fits: ({ kind }) => kind === 'uuid' },
};

/** The rule for a property in lower case, which may be the name of a narrow type. */
function ruleOf(property: string): PropertyRule | undefined {
  if (isDefaultProperty(property)) return { since: 'column defaults' };
  if (isColumnProperty(property) || property === 'nullable') {
    return PROPERTIES[property.replace(/\(.*/, '') as PropertyName];
  }
  const narrowed = parseColumnType(property);
  if (!narrowed || narrowed.name === narrowed.base) return undefined;
  const isSized = narrowed.kind === 'decimal' && property.includes('(');
  return {
    since: isSized ? 'decimal(p,s) columns' : featureOf(narrowed),
    // On a bytes column, wkt stands for the binary form of a geometry.
    fits: ({ name }) => name === narrowed.name || (name === 'bytes' && narrowed.kind === 'wkt'),
  };
}

/** The record types that clients have declared. Equal declarations share one id. */
export class TypeRegistry {
  readonly #version: Version;
  readonly #types = new Map<string, TableType>();

  constructor(version: Version) {
    this.#version = version;
  }

  all(): TableType[] {
    return [...this.#types.values()];
  }

  get(id: string): TableType {
    const type = this.#types.get(id);
    if (!type) throw refusal(`Type does not exist: ${id}`);
    return type;
  }

  /** Checks and registers an Avro schema or, from 7.2 on, a list of columns. */
  declare(definition: string, label = '', properties: PropertyMap = {}): TableType {
    if (this.#version.has('types as column lists') && isColumnList(definition)) {
      const converted = fromColumnList(definition);
      return this.declare(converted.definition, label, converted.properties);
    }
    const columns = fromTypeDefinition(definition, properties);
    for (const [name, declared] of Object.entries(properties)) {
      const column = columns.find((candidate) => candidate.name === name);
      if (!column) throw refusal(`Properties are given for ${show(name)}, which is not a column.`);
      for (const property of declared) this.#checkProperty(column, property.toLowerCase());
    }
    if (columns.some(({ nullable }) => nullable) && !this.#version.has('nullable columns')) {
      throw refusal(`GPUdb ${this.#version.text} has no nullable columns.`);
    }
    checkColumnNames(columns);
    checkKeys(columns);
    return this.register(columns, label, definition);
  }

  /** Checks and registers columns as if a client had declared them. */
  declareColumns(columns: readonly ColumnSpec[], label = ''): TableType {
    checkColumnNames(columns);
    const { definition, properties } = toTypeDefinition(columns);
    return this.declare(definition, label, properties);
  }

  /** Registers columns whose types are known to be valid, such as those of a result. */
  register(declared: readonly ColumnSpec[], label = '', avroSchema?: string): TableType {
    const columns = this.#version.atLeast('7.2') ? declared : declared.map(withBytesStoreOnly);
    const described = toTypeDefinition(columns.map(withDataProperty));
    const definition = avroSchema ?? described.definition;
    const { properties } = described;
    const digest = createHash('sha256').update(JSON.stringify([label, definition, properties]));
    const id = String(digest.digest().readBigUInt64BE());
    const type = { id, label, definition, properties, columns };
    this.#types.set(id, type);
    return type;
  }

  #checkProperty(column: ColumnSpec, property: string): void {
    const name = property.replace(/\(.*/, '');
    const rule = ruleOf(property);
    const known =
      rule &&
      (!rule.since || this.#version.has(rule.since)) &&
      !(rule.until && this.#version.has(rule.until));
    if (['default_sql', 'update_with_user'].includes(name)) {
      throw lacking(`the column property ${name}`);
    }
    if (!known) throw refusal(`Column ${column.name} has the unknown property ${show(property)}.`);

    if (name === 'default') assignment(column, defaultOf(column)!);
    if (name === 'nullable' && !column.nullable) {
      throw refusal(
        `Column ${column.name} is nullable, so its Avro type must be a union with null.`,
      );
    }
    const isGeometry = column.properties.includes('wkt');
    const isEarlyString = column.type.kind === 'string' && !this.#version.atLeast('7.2.2');
    if (rule.fits?.(column.type) === false || (name === 'dict' && (isGeometry || isEarlyString))) {
      throw refusal(
        `The property ${property} does not fit column ${column.name} (${column.type.name}).`,
      );
    }
  }
}

export function isColumnList(definition: string): boolean {
  return definition.trimStart().startsWith('[');
}

/** Converts `[["id", "int8", "primary_key"], …]` to an Avro schema and properties. */
export function fromColumnList(text: string): { definition: string; properties: PropertyMap } {
  const invalid = refusal(`Not a list of [name, type, properties…] lists: ${show(text)}.`);
  let list: unknown[];
  try {
    list = JSON.parse(text) as unknown[];
  } catch {
    throw invalid;
  }
  if (!Array.isArray(list)) throw invalid;
  const columns = list.map((entry) => {
    if (!Array.isArray(entry) || !entry.every((item) => typeof item === 'string')) throw invalid;
    const [name = '', typeName = '', ...rest] = entry;
    const type = parseColumnType(typeName);
    if (!type) throw refusal(`Column ${name} has the unknown type ${show(typeName)}.`);
    return {
      field: { name, type: rest.includes('nullable') ? [type.base, 'null'] : type.base },
      properties: [name, type.name === type.base ? rest : [typeName, ...rest]] as const,
    };
  });
  const fields = columns.map(({ field }) => field);
  return {
    definition: JSON.stringify({ type: 'record', name: 'type_name', fields }),
    properties: Object.fromEntries(columns.map(({ properties }) => properties)),
  };
}

/** Before 7.2 every bytes column is store_only. */
function withBytesStoreOnly(column: ColumnSpec): ColumnSpec {
  if (column.type.kind !== 'bytes' || column.properties.includes('wkt')) return column;
  const others = column.properties.filter((each) => each !== 'data' && each !== 'store_only');
  return { ...column, properties: ['store_only', ...others] };
}

function withDataProperty(column: ColumnSpec): ColumnSpec {
  const { properties } = column;
  const isStated = properties.includes('data') || properties.includes('store_only');
  return isStated ? column : { ...column, properties: ['data', ...properties] };
}

export function checkColumnNames(columns: readonly ColumnSpec[]): void {
  const seen = new Set<string>();
  for (const { name } of columns) {
    if (!COLUMN_NAME.test(name)) {
      throw refusal(`${show(name)} is not a valid column name. An expression needs an alias.`);
    }
    if (seen.has(name)) throw refusal(`There is more than one column called ${name}.`);
    seen.add(name);
  }
}

export function checkDistribution({ columns }: TableType, descriptions: readonly string[]): void {
  const isSharded = columns.some(({ properties }) => properties.includes('shard_key'));
  if (isSharded && descriptions.includes('REPLICATED'))
    throw refusal('A type with a shard key cannot make a replicated table.');
}

function checkKeys(columns: readonly ColumnSpec[]): void {
  const key = primaryKeyOf(columns);
  for (const column of columns) {
    if (column.nullable && key.includes(column)) {
      throw refusal(`Column ${column.name} is in the primary key, so it cannot be nullable.`);
    }
    if (key.length > 0 && column.properties.includes('shard_key') && !key.includes(column)) {
      throw refusal(`Column ${column.name} is in the shard key, so it must be in the primary key.`);
    }
  }
}
