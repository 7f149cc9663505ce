import { show } from '../../../errors.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { refusal } from '../../refusal.js';
import { Cursor, textOf, type Token } from '../../sql-tokens.js';
import { NO_EXPIRY } from '../../state/catalog.js';
import type { Context } from '../../state/context.js';
import { type ForeignKey, type Index, PARTITION_KINDS } from '../../state/table.js';
import type { PartitionClause } from '../partitions.js';
import {
  columnsNamed,
  readChoice,
  readEnclosedList,
  readNames,
  readPath,
  readUntil,
  tableAt,
  wholeNumber,
} from '../syntax.js';

const INDEX_PHRASES: readonly [Index['kind'], ...words: string[]][] = [
  ['column'],
  ['column', 'attribute'],
  ['low_cardinality', 'low', 'cardinality'],
  ['chunk_skip', 'chunk', 'skip'],
  ['chunk_skip', 'chunk'],
  ['geospatial', 'geospatial'],
  ['cagra', 'cagra'],
  ['hnsw', 'hnsw'],
];

/** The names of columns in their own spelling. */
function spelled(columns: readonly ColumnSpec[], names: readonly string[]): string[] {
  return columnsNamed(columns, names).map(({ name }) => name);
}

/** Reads `[kind] INDEX (columns)`, if that comes next. */
export function readIndex(cursor: Cursor, columns: readonly ColumnSpec[]): Index | undefined {
  const kind = INDEX_PHRASES.find(
    ([, ...words]) =>
      cursor.sees(...words, 'index', '(') || cursor.sees(...words, 'index', 'on', '('),
  )?.[0];
  if (!kind) return undefined;
  cursor.until('(');
  const index = { kind, columns: spelled(columns, readNames(cursor)) };
  if (cursor.accept('with', 'options')) cursor.enclosed();
  return index;
}

/** A foreign key as it is written. */
export interface ForeignKeyClause {
  readonly columns: readonly string[];
  readonly target: readonly string[];
  readonly targetColumns: readonly string[];
  readonly name?: string;
}

/** Reads `(columns) REFERENCES table (columns) [AS name]`. */
export function readForeignKey(cursor: Cursor): ForeignKeyClause {
  const columns = cursor.sees('(') ? readNames(cursor) : [cursor.name()];
  cursor.expect('references');
  const [target, targetColumns] = [readPath(cursor), readNames(cursor)];
  return { columns, target, targetColumns, name: cursor.accept('as') ? cursor.name() : undefined };
}

export function foreignKeyOf(
  clause: ForeignKeyClause,
  sourceColumns: readonly ColumnSpec[],
  context: Context,
): ForeignKey {
  const target = tableAt(clause.target, context);
  const columns = spelled(sourceColumns, clause.columns);
  const targetColumns = spelled(target.type.columns, clause.targetColumns);
  const name = clause.name ?? `${columns.join('_')}_${target.id}_fkey`;
  return { name, columns, target, targetColumns };
}

/** Reads what follows PARTITION BY. */
export function readPartitioning(cursor: Cursor): PartitionClause {
  const kind = readChoice(cursor, PARTITION_KINDS);
  const keys = cursor.enclosed();
  const isAutomatic = cursor.accept('automatic');
  let definitions: Token[] = [];
  if (cursor.sees('partitions', '(')) {
    cursor.next();
    definitions = cursor.enclosed();
  } else if (cursor.sees('partitions') || cursor.sees('percent_full'))
    definitions = [cursor.next(), cursor.next()];
  return { kind, keys, definitions, isAutomatic };
}

/** Reads what follows TIER STRATEGY. Each tier that it names must exist. */
export function readTierStrategy(cursor: Cursor): string {
  const tokens = cursor.enclosed();
  tokens.forEach(({ kind, text }, index) => {
    const hasPriority = kind === 'word' && tokens[index + 1]?.kind === 'number';
    if (!hasPriority) return;
    if (!/^(vram|ram|disk\d*|persist|cold\d*|interval)$/i.test(text))
      throw refusal(`There is no tier ${show(text)}.`);
    if (!/^interval$/i.test(text)) wholeNumber(new Cursor(tokens.slice(index + 1)), 1, 10);
  });
  return textOf(tokens);
}

export interface TableProperties {
  readonly ttl?: number;
  readonly mayExist?: boolean;
}

/** Reads `USING TABLE PROPERTIES (…)`, if that comes next. Most only tune a real server's storage. */
export function readProperties(cursor: Cursor): TableProperties {
  const properties: { ttl?: number; mayExist?: boolean } = {};
  if (!cursor.accept('using', 'table', 'properties')) return properties;
  readEnclosedList(cursor, () => {
    const words = readUntil(cursor, '=', ',').map(({ text }) => text.toLowerCase());
    const name = words.join('_').replaceAll(' ', '_');
    cursor.expect('=');
    const choice = (...choices: string[]): string =>
      readChoice(new Cursor([{ ...cursor.next(), kind: 'word' }]), choices);
    if (name === 'ttl') properties.ttl = wholeNumber(cursor, NO_EXPIRY);
    else if (name === 'no_error_if_exists')
      properties.mayExist = choice('true', 'false') === 'true';
    else if (name === 'primary_key_type') choice('memory', 'disk');
    else if (/^chunk_(size|(column_)?(max_)?memory)$/.test(name)) wholeNumber(cursor, 0);
    else if (/^(compression_codec|(load_vectors|build_\w+)_policy)$/.test(name))
      readUntil(cursor, ',');
    else throw refusal(`There is no table property ${show(words.join(' '))}.`);
  });
  return properties;
}
