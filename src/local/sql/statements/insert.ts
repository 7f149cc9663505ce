import { columnOf, type ColumnSpec, primaryKeyOf } from '../../../records/table-schema.js';
import { valueFor } from '../../operations/columns.js';
import { validBatch } from '../../operations/insert.js';
import { withScratchTable } from '../../operations/scratch-table.js';
import { lacking, refusal } from '../../refusal.js';
import { repeatedKeys } from '../../rows/batch.js';
import type { Row, Value } from '../../rows/value.js';
import { type Cursor, keywordOf, quotedName, ROW_ID, sql, type Token } from '../../sql-tokens.js';
import { bareName } from '../../state/catalog.js';
import type { Table } from '../../state/table.js';
import { planSelect } from '../query/plan-select.js';
import {
  columnsNamed,
  joinList,
  readEnclosedList,
  readExpression,
  readList,
  readNames,
  readPath,
  readUntil,
  tableTokens,
} from '../syntax.js';
import type { Effect } from './outcome.js';
import { readAssignments } from './update.js';
import {
  type Assignment,
  constantValues,
  requireCount,
  selectValues,
  wholeRows,
} from './values.js';
import { type StatementContext, writableTable, writeRows, type Writes } from './write-rows.js';

const QUERY_STARTS = ['select', 'with', 'values', '('];

/** INSERT INTO … VALUES or SELECT. */
export async function insert(cursor: Cursor, context: StatementContext): Promise<Effect> {
  cursor.expect('into');
  const table = writableTable(readPath(cursor), context);
  const given = readTargets(cursor, table);
  const values = cursor.accept('values')
    ? await readValues(cursor, given, context)
    : await readQuery(cursor, given, context);
  const inserts = await wholeRows(table.type.columns, given, values, context);
  const writes = cursor.accept('on', 'conflict')
    ? await settleConflicts(cursor, table, inserts, context)
    : { inserts };
  if (cursor.sees('with', 'options'))
    throw refusal('The WITH OPTIONS of an INSERT is for the JDBC driver, not for the server.');
  cursor.expectEnd();
  return { count: await writeRows(table, writes, context), endpoint: '/insert/records' };
}

/** The columns that an insert lists, or else all of them. */
export function readTargets(cursor: Cursor, { type }: Table): readonly ColumnSpec[] {
  const isListed = cursor.sees('(') && !QUERY_STARTS.includes(cursor.keyword(1) ?? '');
  return isListed ? columnsNamed(type.columns, readNames(cursor)) : type.columns;
}

/** Reads `(value, …)`, which has one value for each column. */
export function readTuple(cursor: Cursor, columns: readonly ColumnSpec[]): Assignment[] {
  const items = readEnclosedList(cursor, () => readExpression(cursor));
  requireCount(columns, items.length);
  return items.map((tokens, index) => ({ column: columns[index]!, tokens }));
}

async function readValues(
  cursor: Cursor,
  columns: readonly ColumnSpec[],
  context: StatementContext,
): Promise<Row[]> {
  const tuples = readList(cursor, () => readTuple(cursor, columns));
  const values = await constantValues(tuples.flat(), context);
  return tuples.map((_, index) =>
    values.slice(index * columns.length, (index + 1) * columns.length),
  );
}

async function readQuery(
  cursor: Cursor,
  columns: readonly ColumnSpec[],
  context: StatementContext,
): Promise<Row[]> {
  if (cursor.sees('from')) throw lacking('loading from files');
  if (!QUERY_STARTS.includes(cursor.keyword() ?? '')) throw cursor.unexpected('VALUES or SELECT');
  const plan = await planSelect(readUntil(cursor, 'on conflict', 'with options'), context);
  requireCount(columns, plan.columns.length);
  return (await plan.rows()).map((row) =>
    columns.map((column, at) => valueFor(column, row[at] as Value, plan.columns[at]!.type)),
  );
}

/** The name of a proposed row's column, which differs so that a bare name means the stored row. */
const excluded = (name: string): Token => quotedName(`excluded:${name}`);

/** Reads what follows ON CONFLICT, and finds the proposed rows that meet a stored one. */
async function settleConflicts(
  cursor: Cursor,
  table: Table,
  proposed: Row[],
  context: StatementContext,
): Promise<Writes> {
  const { columns } = table.type;
  const key = cursor.sees('(') ? columnsNamed(columns, readNames(cursor)) : primaryKeyOf(columns);
  if (key.length === 0) throw cursor.unexpected('the columns of the conflict');
  cursor.expect('do');
  const updates = !cursor.accept('nothing');
  if (updates) cursor.expect('update', 'set');
  const assignments = updates ? readAssignments(cursor, columns, 'where', 'with options') : [];

  const repeated = repeatedKeys(
    columns,
    validBatch(table, proposed, context.hints.has('KI_HINT_TRUNCATE_STRINGS')).rows,
  );
  if (updates && repeated.size > 0)
    throw refusal('ON CONFLICT DO UPDATE cannot be given one primary key twice.');
  const rows = proposed.filter((_, index) => !repeated.has(index));

  const stored = quotedName(bareName(table));
  const condition = joinList(
    key.map(({ name }) => sql`${stored}.${quotedName(name)} = excluded.${excluded(name)}`),
    sql`AND`,
  );
  const matches = await withScratchTable(
    columns.map(({ name, type, nullable }) =>
      columnOf(excluded(name).text, type, nullable ? ['nullable'] : []),
    ),
    rows,
    context,
    (scratch) =>
      selectValues(
        [sql`excluded.${ROW_ID}`, sql`${stored}.${ROW_ID}`],
        assignments.map(({ column, tokens }) => ({ column, tokens: renameExcluded(tokens) })),
        sql`FROM ${tableTokens(table)} JOIN ${tableTokens(scratch)} excluded ON ${condition}`,
        context,
      ),
  );
  const conflicting = new Set(matches.map(([index]) => Number(index)));
  const inserts = rows.filter((_, index) => !conflicting.has(index));
  if (!updates) return { inserts };
  const targets = assignments.map(({ column }) => column);
  return { inserts, updates: { columns: targets, matches: matches.map((row) => row.slice(1)) } };
}

function renameExcluded(tokens: readonly Token[]): Token[] {
  return tokens.map((token, at) =>
    keywordOf(tokens[at - 1]) === '.' && tokens[at - 2]?.text.toLowerCase() === 'excluded'
      ? excluded(token.text)
      : token,
  );
}
