import { show } from '../../errors.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { withScratchTable } from '../operations/scratch-table.js';
import { refusal } from '../refusal.js';
import { Cursor, sql, textOf, type Token } from '../sql-tokens.js';
import type { Context } from '../state/context.js';
import type { Partitioning, TableSettings } from '../state/table.js';
import { planSelect } from './query/plan-select.js';
import { splitList, tableTokens, wholeNumber } from './syntax.js';

export interface PartitionClause {
  readonly kind: Partitioning['kind'];
  readonly keys: readonly Token[];
  /** As /create/table takes them: a list, `STARTING AT …`, `PARTITIONS n` or `PERCENT_FULL n`. */
  readonly definitions: readonly Token[];
  readonly isAutomatic: boolean;
}

/** Checks a partitioning against the columns of its table. It has no effect on the rows. */
export async function partitioningOf(
  { kind, keys, definitions, isAutomatic }: PartitionClause,
  columns: readonly ColumnSpec[],
  context: Context,
): Promise<Partitioning> {
  if (isAutomatic && kind !== 'LIST') throw refusal('Only list partitions can be automatic.');
  if (splitList(keys).length > 1 && (kind === 'RANGE' || kind === 'INTERVAL'))
    throw refusal(`Partitioning by ${kind} takes one key.`);
  await withScratchTable(columns, [], context, (table) =>
    planSelect(sql`SELECT ${keys} FROM ${tableTokens(table)}`, context),
  );
  const empty: Partitioning = { kind, keys: textOf(keys), definitions: [], names: [], isAutomatic };
  if (kind === 'RANGE' || kind === 'LIST')
    return definitions.length === 0 ? empty : splitList(definitions).reduce(extended, empty);

  const cursor = new Cursor(definitions);
  if (kind === 'INTERVAL') {
    cursor.expect('starting');
    cursor.accept('at');
    cursor.enclosed();
    cursor.expect('interval');
    cursor.enclosed();
  } else if (kind === 'HASH') {
    cursor.accept('partitions');
    wholeNumber(cursor, 1);
  } else if (cursor.accept('percent_full') || !cursor.isDone) wholeNumber(cursor, 1, 100);
  cursor.expectEnd();
  return { ...empty, definitions: definitions.length > 0 ? [textOf(definitions)] : [] };
}

export function withPartition(settings: TableSettings, tokens: readonly Token[]): TableSettings {
  return { ...settings, partitioning: extended(manualPartitioning(settings), tokens) };
}

export function withoutPartition(settings: TableSettings, name: string): TableSettings {
  const partitioning = manualPartitioning(settings);
  const at = partitioning.names.indexOf(name.toLowerCase());
  if (at < 0) throw refusal(`There is no partition ${show(name)}.`);
  const definitions = partitioning.definitions.toSpliced(at, 1);
  const names = partitioning.names.toSpliced(at, 1);
  return { ...settings, partitioning: { ...partitioning, definitions, names } };
}

function manualPartitioning({ partitioning }: TableSettings): Partitioning {
  if (partitioning?.kind === 'RANGE' || partitioning?.kind === 'LIST') return partitioning;
  throw refusal('Only a table that is partitioned by range or list has named partitions.');
}

function extended(partitioning: Partitioning, definition: readonly Token[]): Partitioning {
  const { kind, definitions, names, isAutomatic } = partitioning;
  if (isAutomatic) throw refusal('Automatic partitions cannot be defined.');
  const cursor = new Cursor(definition);
  const name = cursor.name().toLowerCase();
  if (kind === 'LIST') {
    cursor.expect('values');
    cursor.enclosed();
  } else for (const bound of ['min', 'max']) if (cursor.accept(bound)) cursor.enclosed();
  cursor.expectEnd();
  if (names.includes(name)) throw refusal(`The partition ${name} already exists.`);
  return {
    ...partitioning,
    definitions: [...definitions, textOf(definition)],
    names: [...names, name],
  };
}
