import { show } from '../../errors.js';
import { type ColumnType, isFloating } from '../../records/column-type.js';
import { type ColumnSpec, primaryKeyOf, shardKeyOf } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import { sameName } from '../state/catalog.js';
import type { ForeignKey, Index, TableSettings, TableTraits } from '../state/table.js';

const CHUNK_SKIP_KINDS = 'int long ulong char date time datetime timestamp'.split(' ');

const isPlain = ({ kind }: ColumnType): boolean => !['wkt', 'json', 'array'].includes(kind);
const isVector = ({ kind }: ColumnType): boolean => kind === 'vector';

const INDEX_FITS: Record<Index['kind'], (type: ColumnType) => boolean> = {
  column: isPlain,
  low_cardinality: isPlain,
  chunk_skip: ({ kind }) => CHUNK_SKIP_KINDS.includes(kind),
  geospatial: ({ kind }) => kind === 'wkt' || kind === 'bytes',
  cagra: isVector,
  hnsw: isVector,
};

export function checkIndex({ kind, columns: names }: Index, columns: readonly ColumnSpec[]): void {
  const types = names.map((name) => columns.find((column) => column.name === name)!.type);
  const isPair = kind === 'geospatial' && types.length === 2 && types.every(isFloating);
  if (isPair || (types.length === 1 && INDEX_FITS[kind](types[0]!))) return;
  const given = names.map((name, at) => `${name} (${types[at]!.name})`).join(' and ');
  throw refusal(`A ${kind} index cannot be on ${given}.`);
}

function findIndex({ indexes }: TableSettings, { kind, columns }: Index): Index | undefined {
  return indexes.find((each) => each.kind === kind && each.columns.join() === columns.join());
}

export function withIndex(
  settings: TableSettings,
  index: Index,
  columns: readonly ColumnSpec[],
): TableSettings {
  checkIndex(index, columns);
  if (findIndex(settings, index))
    throw refusal(`There is a ${index.kind} index on ${index.columns.join()} already.`);
  return { ...settings, indexes: [...settings.indexes, index] };
}

export function requireIndex(settings: TableSettings, index: Index): Index {
  const found = findIndex(settings, index);
  if (!found) throw refusal(`There is no ${index.kind} index on ${index.columns.join()}.`);
  return found;
}

export function withoutIndex(settings: TableSettings, index: Index): TableSettings {
  const found = requireIndex(settings, index);
  return { ...settings, indexes: settings.indexes.filter((each) => each !== found) };
}

const namesOf = (columns: readonly ColumnSpec[]): string[] => columns.map(({ name }) => name);
const sameSet = (a: readonly string[], b: readonly string[]): boolean =>
  a.toSorted().join() === b.toSorted().join();

/** A foreign key is checked here, when it is declared. No row is ever checked against it. */
export function withForeignKey(
  settings: TableSettings,
  key: ForeignKey,
  source: Pick<TableTraits, 'type' | 'descriptions'>,
): TableSettings {
  const { name, columns, target, targetColumns } = key;
  const primaryKey = namesOf(primaryKeyOf(target.type.columns));
  if (!sameSet(targetColumns, primaryKey) || columns.length !== targetColumns.length)
    throw refusal(`A foreign key must match the whole primary key of ${target.name}.`);
  if (settings.foreignKeys.some((each) => sameName(each.name, name)))
    throw refusal(`The foreign key ${name} already exists.`);

  const isLocal = [source, target].some(({ descriptions }) => descriptions.includes('REPLICATED'));
  const wanted = namesOf(shardKeyOf(target.type.columns)).map(
    (each) => columns[targetColumns.indexOf(each)]!,
  );
  if (!isLocal && !sameSet(wanted, namesOf(shardKeyOf(source.type.columns)))) {
    throw refusal(
      `A foreign key to ${target.name} needs the shard key (${wanted.join(', ')}), or one of the tables replicated.`,
    );
  }
  return { ...settings, foreignKeys: [...settings.foreignKeys, key] };
}

/** Takes the key's name or its definition. */
export function withoutForeignKey(
  settings: TableSettings,
  key: string | ForeignKey,
): TableSettings {
  const foreignKeys = settings.foreignKeys.filter((each) =>
    typeof key === 'string'
      ? !sameName(each.name, key)
      : each.target !== key.target || !sameSet(each.columns, key.columns),
  );
  if (foreignKeys.length < settings.foreignKeys.length) return { ...settings, foreignKeys };
  throw refusal(`There is no foreign key ${show(typeof key === 'string' ? key : key.name)}.`);
}

export function withComment(settings: TableSettings, text: string, column?: string): TableSettings {
  if (column === undefined) return { ...settings, comment: text };
  return { ...settings, columnComments: new Map(settings.columnComments).set(column, text) };
}
