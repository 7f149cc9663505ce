// The options of a new table, checked and put in the server's terms before anything is changed.
import type { Feature } from '../client/server-info.js';
import { GPUdbError, requireInteger, show } from '../errors.js';
import type { Row } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { checkOptions, suggestName } from '../util/options.js';
import type { FieldName } from './where.js';

const INDEX_TYPES = [
  'column',
  'low_cardinality',
  'chunk_skip',
  'geospatial',
  'cagra',
  'hnsw',
] as const;
const PARTITION_TYPES = ['hash', 'list', 'range', 'interval', 'series'] as const;

/** An index on a table. */
export interface IndexOptions<T = Row> {
  /** The field to index. A geospatial index also takes a pair: longitude and latitude. */
  field: FieldName<T> | readonly FieldName<T>[];
  /** `'cagra'` and `'hnsw'` are for vectors. Default: `'column'`. */
  type?: (typeof INDEX_TYPES)[number];
}

/** How the server divides a table's rows, so that a filter can skip most of them. */
export interface PartitionOptions<T = Row> {
  /** The scheme by which rows are assigned to partitions. */
  type: (typeof PARTITION_TYPES)[number];
  /** The fields that decide a row's partition. Give these or `expression`. */
  fields?: readonly FieldName<T>[];
  /** The key as an expression over column names, such as `YEAR(placed)`. */
  expression?: string;
  /** How many partitions there are. `'hash'` needs it, and no other type takes it. */
  partitions?: number;
  /**
   * The partitions in the server's syntax, such as `STARTING (2020) INTERVAL (1)`. `'interval'`
   * needs it. Default: a `'list'` gets a partition for each value, a `'series'` moves on when a
   * partition is half full, and a `'range'` has only the default partition.
   */
  definitions?: string;
}

/** How a table is created. */
export interface TableOptions<T = Row> {
  /** Drop an existing table, with its rows, and create it anew. Default: false. */
  replace?: boolean;
  /** Keep a copy of every row on every worker, which suits small tables in joins. Default: false. */
  replicated?: boolean;
  /**
   * The server drops the whole table once nobody has used it for this many minutes. It is not set
   * on a table that exists already. Default: the table never expires.
   */
  ttlMinutes?: number;
  /** Fields to index. An existing table gets the indexes that it lacks. Default: none. */
  indexes?: readonly (FieldName<T> | IndexOptions<T>)[];
  /** It is not applied to a table that exists already. Default: no partitions. */
  partitionBy?: PartitionOptions<T>;
}

export const TABLE_OPTIONS = ['replace', 'replicated', 'ttlMinutes', 'indexes', 'partitionBy'];

export interface Index {
  readonly type: string;
  readonly columns: readonly string[];
}

export interface TablePlan {
  /** For `/create/table`. */
  readonly options: Record<string, string>;
  readonly indexes: readonly Index[];
  /** What the server must have. */
  readonly features: readonly Feature[];
}

export function planTable<T>(given: TableOptions<T>, columns: readonly ColumnSpec[]): TablePlan {
  const { replace = false, replicated = false, ttlMinutes, partitionBy } = given;
  for (const [name, value] of Object.entries({ replace, replicated }))
    if (typeof value !== 'boolean')
      throw invalid(`${name} must be true or false, not ${show(value)}.`);
  const options: Record<string, string> = {};
  const features: Feature[] = [];
  if (replicated) {
    const sharded = columns.find(({ properties }) => properties.includes('shard_key'));
    if (sharded)
      throw invalid(
        `A replicated table cannot have a shard key. Remove shard_key from ${sharded.field}.`,
      );
    options.is_replicated = 'true';
  }
  if (ttlMinutes !== undefined) {
    options.ttl = String(requireInteger('ttlMinutes', ttlMinutes, 1));
    features.push('table lifetimes');
  }
  if (partitionBy !== undefined) {
    Object.assign(options, partitionOptions(partitionBy, columns));
    features.push('partitions');
  }
  const indexes = listOf('indexes', given.indexes ?? []).map((index) => indexOf(index, columns));
  if (indexes.some(({ type }) => type !== 'column')) features.push('index types');
  return { options, indexes, features };
}

function indexOf(given: unknown, columns: readonly ColumnSpec[]): Index {
  const index = (typeof given === 'string' ? { field: given } : given) as IndexOptions;
  checkOptions(index, ['field', 'type']);
  const { field, type = 'column' } = index;
  checkChoice('The type of an index', type, INDEX_TYPES);
  const names = columnNames('An index', Array.isArray(field) ? field : [field], columns);
  return { type, columns: names };
}

function partitionOptions<T>(
  partitionBy: PartitionOptions<T>,
  columns: readonly ColumnSpec[],
): Record<string, string> {
  checkOptions(partitionBy, ['type', 'fields', 'expression', 'partitions', 'definitions']);
  const { type, fields, expression, partitions } = partitionBy;
  checkChoice('partitionBy.type', type, PARTITION_TYPES);
  if ((fields === undefined) === (expression === undefined))
    throw invalid('partitionBy needs either fields or an expression.');
  if (type === 'hash' ? partitionBy.definitions !== undefined : partitions !== undefined)
    throw invalid(
      "partitionBy takes partitions for the type 'hash', and definitions for the others.",
    );

  const keys =
    fields === undefined
      ? textOf('partitionBy.expression', expression)
      : columnNames('partitionBy', listOf('partitionBy.fields', fields), columns).join(', ');
  const options = { partition_type: type.toUpperCase(), partition_keys: keys };
  const definitions = definitionsOf(partitionBy);
  if (definitions !== undefined) return { ...options, partition_definitions: definitions };
  return type === 'list' ? { ...options, is_automatic_partition: 'true' } : options;
}

function definitionsOf<T>({
  type,
  partitions,
  definitions,
}: PartitionOptions<T>): string | undefined {
  if (type === 'hash') return String(requireInteger('partitionBy.partitions', partitions, 1));
  if (definitions !== undefined || type === 'interval')
    return textOf('partitionBy.definitions', definitions);
  return type === 'series' ? 'PERCENT_FULL 50' : undefined;
}

function columnNames(
  user: string,
  fields: readonly unknown[],
  columns: readonly ColumnSpec[],
): string[] {
  if (fields.length === 0) throw invalid(`${user} needs at least one field.`);
  return fields.map((field) => {
    const column = columns.find((candidate) => candidate.field === field);
    if (column) return column.name;
    const advice = suggestName(
      String(field),
      columns.map((known) => known.field),
      'fields',
    );
    throw invalid(`${user} names ${show(field)}, which is not a field of the class. ${advice}`);
  });
}

function checkChoice(name: string, value: string, choices: readonly string[]): void {
  if (!choices.includes(value))
    throw invalid(
      `${name} cannot be ${show(value)}. ${suggestName(String(value), choices, 'types')}`,
    );
}

function listOf(name: string, value: unknown): readonly unknown[] {
  if (Array.isArray(value)) return value;
  throw invalid(`${name} must be an array, not ${show(value)}.`);
}

function textOf(name: string, value: unknown): string {
  if (typeof value === 'string' && value.trim() !== '') return value;
  throw invalid(`${name} must be text in the server's syntax, not ${show(value)}.`);
}

function invalid(message: string): GPUdbError {
  return new GPUdbError('INVALID_ARGUMENT', message);
}
