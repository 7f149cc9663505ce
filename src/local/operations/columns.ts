import { show } from '../../errors.js';
import { type ColumnSpec, isGenerated, shardKeyOf } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import { assignedValue, zeroOf } from '../rows/assigned-value.js';
import { currentValue, RowChecker } from '../rows/row-checker.js';
import type { Row, Value } from '../rows/value.js';
import { sameName } from '../state/catalog.js';
import type { Context } from '../state/context.js';
import type { Table } from '../state/table.js';
import { EVERY_ROW } from '../storage/row-store.js';
import { requireUnreferenced } from './objects.js';
import { checkIndex } from './settings.js';

const KEY_PROPERTIES = ['primary_key', 'soft_primary_key', 'shard_key'];

const keysOf = ({ properties }: ColumnSpec): string[] =>
  KEY_PROPERTIES.filter((key) => properties.includes(key));

/** A value of a source as `target` takes it. */
export function valueFor(target: ColumnSpec, value: Value, from: ColumnSpec['type']): Value {
  const assigned = assignedValue(value, from, target.type);
  if (assigned !== undefined) return assigned;
  throw refusal(`${show(value)} is not valid for column ${target.name} (${target.type.name}).`);
}

/** What a column holds that has no default and is given no value. */
export function blankValue(column: ColumnSpec): Value {
  // The row checker gives each row its own UUID in place of an empty string.
  if (isGenerated(column)) return column.type.kind === 'uuid' ? '' : currentValue(column.type);
  return column.nullable ? null : zeroOf(column.type);
}

/** `valuesFor` gives the new column's value for each of the rows that have these ids. */
export async function addColumn(
  table: Table,
  column: ColumnSpec,
  valuesFor: ((ids: number[]) => Promise<Value[]>) | undefined,
  context: Context,
): Promise<void> {
  if (keysOf(column).length > 0) throw refusal('A key column cannot be added to a table.');
  const ids = await table.store.ids(EVERY_ROW);
  const values = await valuesFor?.(ids);
  const blank = blankValue(column);
  await rebuild(table, [...table.type.columns, column], context, (row, index) => [
    ...row,
    values ? (values[index] as Value) : blank,
  ]);
}

export async function dropColumn(table: Table, old: ColumnSpec, context: Context): Promise<void> {
  const { columns } = table.type;
  if (keysOf(old).length > 0) throw refusal(`The key column ${old.name} cannot be dropped.`);
  if (columns.length === 1) throw refusal(`${old.name} is the only column of ${table.name}.`);
  requireUnused(table, old, context);
  const at = columns.indexOf(old);
  await rebuild(table, columns.toSpliced(at, 1), context, (row) => row.toSpliced(at, 1));
  renameInSettings(table, old.name, undefined, context);
}

/** Gives a column another name, type or properties. Without `validates`, long text is cut short. */
export async function changeColumn(
  table: Table,
  old: ColumnSpec,
  column: ColumnSpec,
  validates: boolean,
  context: Context,
): Promise<void> {
  const { columns } = table.type;
  const isKey = keysOf(old).length > 0 || shardKeyOf(columns).includes(old);
  if (keysOf(old).join() !== keysOf(column).join() || (isKey && old.type.name !== column.type.name))
    throw refusal(`Column ${old.name} cannot be changed, because it is or would be in a key.`);
  if (isKey && column.properties.includes('dict') && !old.properties.includes('dict'))
    throw refusal(`The key column ${old.name} can get the property dict only when it is created.`);
  requireUnused(table, old, context);
  const at = columns.indexOf(old);
  const renamed = columns.with(at, { ...column, name: old.name });
  for (const index of table.settings.indexes) checkIndex(index, renamed);
  const convert = (row: Row): Row =>
    row.with(
      at,
      valueFor(column, row[at] as Value, old.type) ??
        (column.nullable ? null : zeroOf(column.type)),
    );
  await rebuild(table, columns.with(at, column), context, convert, !validates);
  renameInSettings(table, old.name, column.name, context);
}

/** Takes a property from every column that has it. */
export function removeProperty(table: Table, property: string, context: Context): Promise<void> {
  const columns = table.type.columns.map((column) => ({
    ...column,
    properties: column.properties.filter((each) => each !== property),
  }));
  return rebuild(table, columns, context, (row) => row);
}

function requireUnused(table: Table, { name }: ColumnSpec, context: Context): void {
  requireUnreferenced([table], context, name);
  const { foreignKeys, partitioning } = table.settings;
  if (foreignKeys.some(({ columns }) => columns.includes(name)))
    throw refusal(`Column ${name} is in a foreign key, which must be dropped first.`);
  if (partitioning?.keys.split(/\W+/).some((word) => sameName(word, name)))
    throw refusal(`Column ${name} is in the partition key, so it cannot be changed.`);
}

/** Copies a table's rows into other columns. If a row does not fit, nothing changes. */
async function rebuild(
  table: Table,
  columns: readonly ColumnSpec[],
  { catalog, types, meter }: Context,
  convert: (row: Row, index: number) => Row,
  truncateStrings = false,
): Promise<void> {
  const type = types.declareColumns(columns, table.type.label);
  const checker = new RowChecker(type.columns, { truncateStrings });
  const rows = table.store.rows(await table.store.ids(EVERY_ROW)).map(convert);
  for (const row of rows) {
    const problem = checker.check(row);
    if (problem) throw refusal(`Cannot alter ${table.name}: ${problem}.`);
  }
  meter.add(rows.length);
  const store = await catalog.createStore(type, (empty) => empty.fill(rows));
  await catalog.replaceStore(table, type, store);
}

/** Has indexes and comments follow a column to its new name, or go with it if it has none. */
function renameInSettings(
  table: Table,
  name: string,
  newName: string | undefined,
  { catalog }: Context,
): void {
  const renamed = (each: string): string => (each === name ? newName! : each);
  const stays = (each: string): boolean => each !== name || newName !== undefined;
  const indexes = table.settings.indexes
    .filter(({ columns }) => columns.every(stays))
    .map((index) => ({ ...index, columns: index.columns.map(renamed) }));
  const comments = [...table.settings.columnComments].filter(([column]) => stays(column));
  const columnComments = new Map(comments.map(([column, text]) => [renamed(column), text]));
  catalog.configure(table, { indexes, columnComments });
}
