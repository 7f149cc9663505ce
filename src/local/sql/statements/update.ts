import type { ColumnSpec } from '../../../records/table-schema.js';
import { refusal } from '../../refusal.js';
import { Cursor, quotedName, ROW_ID, sql, type Token } from '../../sql-tokens.js';
import { bareName, sameName } from '../../state/catalog.js';
import {
  columnsNamed,
  lookUp,
  readAlias,
  readExpression,
  readList,
  readNames,
  readPath,
  readUntil,
  splitList,
  tableTokens,
} from '../syntax.js';
import type { Effect } from './outcome.js';
import { type Assignment, requireCount, selectValues } from './values.js';
import { type StatementContext, writableTable, writeRows } from './write-rows.js';

const AFTER_TABLE = 'on using join inner left right full cross natural'.split(' ');

/** A table in a FROM clause. */
interface Reference {
  readonly path: readonly string[];
  readonly alias?: string;
}

export async function update(cursor: Cursor, context: StatementContext): Promise<Effect> {
  const written: Reference = { path: readPath(cursor), alias: readAlias(cursor, 'set') };
  cursor.expect('set');
  const settings = new Cursor(readSettings(cursor));
  const joined = cursor.accept('from') ? readUntil(cursor, 'where') : undefined;
  const { path, alias } = joined ? findTarget(written, joined, context) : written;
  const table = writableTable(path, context);
  const assignments = readAssignments(settings, table.type.columns);
  settings.expectEnd();
  const columns = assignments.map(({ column }) => column);
  if (joined && columns.some(({ properties }) => properties.includes('primary_key')))
    throw refusal('An UPDATE with a join cannot change a primary key.');

  const name = quotedName(alias ?? bareName(table));
  const from = joined ?? sql`${tableTokens(table)} ${alias === undefined ? [] : name}`;
  const rest = sql`FROM ${from} ${readWhere(cursor)}`;
  const matches = await selectValues([sql`${name}.${ROW_ID}`], assignments, rest, context);
  const count = await writeRows(table, { updates: { columns, matches } }, context);
  return { count, endpoint: '/update/records' };
}

/** The tokens of a SET clause. The FROM of IS DISTINCT FROM does not end it. */
function readSettings(cursor: Cursor): Token[] {
  const parts = [readUntil(cursor, 'distinct from', 'from', 'where')];
  while (cursor.sees('distinct'))
    parts.push([cursor.next(), cursor.next()], readUntil(cursor, 'distinct from', 'from', 'where'));
  return parts.flat();
}

/** The WHERE clause that ends a statement, or no tokens if it has none. */
export function readWhere(cursor: Cursor): Token[] {
  const clause = cursor.accept('where') ? sql`WHERE (${readUntil(cursor)})` : [];
  cursor.expectEnd();
  return clause;
}

/** Reads `column = value, …`, where several columns may share a list or a subquery. */
export function readAssignments(
  cursor: Cursor,
  columns: readonly ColumnSpec[],
  ...ends: string[]
): Assignment[] {
  const pairs = readList(cursor, (): [string, Token[]][] => {
    const isList = cursor.sees('(');
    const names = isList ? readNames(cursor) : [readPath(cursor).at(-1)!];
    cursor.expect('=');
    if (isList) return sharedValues(columnsNamed(columns, names), cursor.enclosed());
    const tokens = readUntil(cursor, ',', ...ends);
    if (tokens.length === 0) throw cursor.unexpected('a value');
    return [[names[0]!, tokens]];
  }).flat();
  return columnsNamed(
    columns,
    pairs.map(([name]) => name),
  ).map((column, index) => ({ column, tokens: pairs[index]![1] }));
}

/** The items of a list or, for each column of a subquery, a subquery of its own. */
function sharedValues(columns: ColumnSpec[], tokens: readonly Token[]): [string, Token[]][] {
  const cursor = new Cursor(tokens);
  const isQuery = cursor.accept('select');
  const items = isQuery
    ? readList(cursor, () => readExpression(cursor, 'from'))
    : splitList(tokens);
  requireCount(columns, items.length);
  return items.map((item, index) => [
    columns[index]!.name,
    isQuery ? sql`(SELECT ${item} ${cursor.rest})` : item,
  ]);
}

/** The table of a FROM clause that an UPDATE names, by its alias or its own name. */
function findTarget(
  { path, alias }: Reference,
  from: readonly Token[],
  context: StatementContext,
): Reference {
  const references: Reference[] = [];
  for (const cursor = new Cursor(from); !cursor.isDone; cursor.next()) {
    if (!cursor.sees('('))
      references.push({ path: readPath(cursor), alias: readAlias(cursor, ...AFTER_TABLE) });
    cursor.until(',', 'join');
  }
  const name = alias ?? path.join('.');
  const table = lookUp(path, context);
  const target =
    references.find((each) => each.alias !== undefined && sameName(each.alias, name)) ??
    references.find((each) => table && lookUp(each.path, context) === table);
  if (!target) throw refusal(`The table to be updated, ${name}, must be in the FROM clause.`);
  return target;
}
