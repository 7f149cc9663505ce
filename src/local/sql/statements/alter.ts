import { addColumn, changeColumn, dropColumn } from '../../operations/columns.js';
import { moveTable, renameSchema } from '../../operations/objects.js';
import {
  requireIndex,
  withComment,
  withForeignKey,
  withIndex,
  withoutForeignKey,
  withoutIndex,
} from '../../operations/settings.js';
import { lacking } from '../../refusal.js';
import type { Value } from '../../rows/value.js';
import { Cursor, ROW_ID, sql, type Token } from '../../sql-tokens.js';
import { bareName, NO_EXPIRY } from '../../state/catalog.js';
import type { Context } from '../../state/context.js';
import {
  ACCESS_MODES,
  type ForeignKey,
  type Table,
  type TableSettings,
} from '../../state/table.js';
import { type ColumnDefinition, readColumn, withDefault } from '../column-definition.js';
import { withoutPartition, withPartition } from '../partitions.js';
import { setRefresh } from '../refresh.js';
import {
  columnNamed,
  placeAt,
  readChoice,
  readPath,
  readString,
  readUntil,
  schemaNamed,
  tableAt,
  tableTokens,
  wholeNumber,
} from '../syntax.js';
import { readRefresh } from './create-from-query.js';
import type { Effect } from './outcome.js';
import { foreignKeyOf, readForeignKey, readIndex, readTierStrategy } from './table-clauses.js';
import { selectValues } from './values.js';
import { type StatementContext, writableTable } from './write-rows.js';

const ALTERED: Effect = { count: 1, endpoint: '/alter/table' };
const SUBSCRIPTION_VERBS = ['pause', 'resume', 'cancel'];

export async function alterSchema(cursor: Cursor, context: Context): Promise<Effect> {
  const schema = schemaNamed(cursor.name(), context);
  cursor.expect('rename', 'to');
  const name = cursor.name();
  cursor.expectEnd();
  await renameSchema(schema, name, context);
  return { count: 1, endpoint: '/alter/schema' };
}

/** ALTER TABLE, VIEW or MATERIALIZED VIEW. Nothing changes until all of it has been read. */
export async function alterTable(cursor: Cursor, context: StatementContext): Promise<Effect> {
  const { catalog } = context;
  const path = readPath(cursor);
  const table = tableAt(path, context);
  const last = <T>(value: T): T => (cursor.expectEnd(), value);

  const settings = readSettings(cursor, table, context);
  if (settings) catalog.configure(table, last(settings));
  else if (cursor.accept('set', 'ttl')) catalog.setTtl(table, last(wholeNumber(cursor, NO_EXPIRY)));
  else if (cursor.accept('set', 'refresh')) setRefresh(table, last(readRefresh(cursor)), context);
  else if (cursor.accept('set', 'execute', 'as')) last(readString(cursor));
  else if (cursor.accept('rename', 'to')) {
    const name = last(readPath(cursor));
    const isBare = name.length === 1 && table.schema !== '';
    await moveTable(table, placeAt(isBare ? [table.schema, ...name] : name, context), context);
  } else if (cursor.accept('move', 'to') || cursor.accept('set', 'schema')) {
    await moveTable(table, placeAt([last(cursor.name()), bareName(table)], context), context);
  } else if (cursor.sees('delete', 'partition')) throw lacking('DELETE PARTITION');
  else if (SUBSCRIPTION_VERBS.some((verb) => cursor.sees(verb))) throw lacking('subscriptions');
  else return alterColumn(cursor, writableTable(path, context), context);
  return ALTERED;
}

/** The table's new settings, if what comes next changes only those. */
function readSettings(cursor: Cursor, table: Table, context: Context): TableSettings | undefined {
  const { settings } = table;
  const { columns } = table.type;
  const foreignKey = (): ForeignKey => foreignKeyOf(readForeignKey(cursor), columns, context);
  if (cursor.accept('set', 'access', 'mode'))
    return { ...settings, accessMode: readChoice(cursor, ACCESS_MODES) };
  if (cursor.accept('set', 'tier', 'strategy'))
    return { ...settings, tierStrategy: readTierStrategy(cursor) };
  if (cursor.accept('reset', 'tier', 'strategy')) return { ...settings, tierStrategy: undefined };
  if (cursor.accept('add', 'partition')) return withPartition(settings, readUntil(cursor));
  if (cursor.accept('remove', 'partition')) return withoutPartition(settings, cursor.name());
  if (cursor.accept('add', 'foreign', 'key')) return withForeignKey(settings, foreignKey(), table);
  if (cursor.accept('drop', 'foreign', 'key'))
    return withoutForeignKey(settings, cursor.sees('(') ? foreignKey() : cursor.name());

  const verb = cursor.keyword();
  const ahead = new Cursor(cursor.rest.slice(1));
  const index = ['add', 'drop', 'refresh'].includes(verb ?? '') && readIndex(ahead, columns);
  if (!index) return undefined;
  ahead.expectEnd();
  cursor.until();
  if (verb === 'add') return withIndex(settings, index, columns);
  if (verb === 'drop') return withoutIndex(settings, index);
  requireIndex(settings, index);
  return settings;
}

async function alterColumn(
  cursor: Cursor,
  table: Table,
  context: StatementContext,
): Promise<Effect> {
  const { catalog, hints, options, version } = context;
  const verb = readChoice(cursor, ['add', 'drop', 'rename', 'modify', 'alter']);
  cursor.accept('column');
  if (verb === 'drop' || verb === 'rename') {
    const old = columnNamed(table.type.columns, cursor.name());
    if (verb === 'rename') cursor.expect('to');
    const name = verb === 'rename' ? cursor.name() : undefined;
    cursor.expectEnd();
    if (name === undefined) await dropColumn(table, old, context);
    else await changeColumn(table, old, { ...old, name, field: name }, true, context);
    return ALTERED;
  }

  const definition: ColumnDefinition = readColumn(cursor, version);
  const { column, defaultValue, comment, warnings } = definition;
  cursor.expectEnd();
  let { name } = column;
  if (verb === 'add') {
    const fill = (tokens: readonly Token[]) => async (ids: number[]) => {
      const from = sql`FROM ${tableTokens(table)}`;
      const rows = await selectValues([[ROW_ID]], [{ column, tokens }], from, context);
      const values = new Map(rows.map(([id, value]) => [Number(id), value]));
      return ids.map((id) => values.get(id) as Value);
    };
    await addColumn(table, column, defaultValue && fill(defaultValue), context);
  } else {
    const old = columnNamed(table.type.columns, name);
    name = old.name;
    const validates =
      !hints.has('KI_HINT_NO_VALIDATE_CHANGE') &&
      options.choice('validate_change_column', ['true', 'false']) === 'true';
    await changeColumn(table, old, { ...withDefault(definition), name }, validates, context);
  }
  if (comment) catalog.configure(table, withComment(table.settings, comment, name));
  return { ...ALTERED, warnings };
}

/** COMMENT ON a schema, table, view or column. */
export function commentOn(cursor: Cursor, context: Context): Effect {
  const { catalog } = context;
  cursor.expect('on');
  if (['procedure', 'user', 'role'].some((kind) => cursor.sees(kind)))
    throw lacking('procedures, users and roles');
  const kind = readChoice(cursor, ['schema', 'table', 'view', 'column']);
  const path = readPath(cursor);
  cursor.expect('is');
  const text = readString(cursor);
  cursor.expectEnd();
  if (kind === 'schema') catalog.schemaComments.set(schemaNamed(path.join('.'), context), text);
  else {
    const name = kind === 'column' && path.length > 1 ? path.pop() : undefined;
    const table = tableAt(path, context);
    const column = kind === 'column' ? columnNamed(table.type.columns, name ?? '') : undefined;
    catalog.configure(table, withComment(table.settings, text, column?.name));
  }
  return ALTERED;
}
