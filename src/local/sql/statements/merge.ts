import type { Row } from '../../rows/value.js';
import { type Cursor, quotedName, ROW_ID, sql } from '../../sql-tokens.js';
import { bareName } from '../../state/catalog.js';
import { readAlias, readPath, readUntil, tableTokens } from '../syntax.js';
import { readTargets, readTuple } from './insert.js';
import type { Effect } from './outcome.js';
import { readAssignments } from './update.js';
import { selectValues, wholeRows } from './values.js';
import { type StatementContext, writableTable, writeRows, type Writes } from './write-rows.js';

const BRANCHES = ['when matched', 'when not matched'];

export async function merge(cursor: Cursor, context: StatementContext): Promise<Effect> {
  cursor.expect('into');
  const table = writableTable(readPath(cursor), context);
  const { columns } = table.type;
  const name = quotedName(readAlias(cursor, 'using') ?? bareName(table));
  const target = sql`${tableTokens(table)} ${name}`;
  cursor.expect('using');
  const source = readUntil(cursor, 'on');
  cursor.expect('on');
  const condition = readUntil(cursor, ...BRANCHES);
  if (!cursor.sees('when')) throw cursor.unexpected('WHEN MATCHED or WHEN NOT MATCHED');

  let updates: Writes['updates'];
  if (cursor.accept('when', 'matched')) {
    cursor.expect('then', 'update', 'set');
    const assignments = readAssignments(cursor, columns, ...BRANCHES);
    const rest = sql`FROM ${source} JOIN ${target} ON ${condition}`;
    const matches = await selectValues([sql`${name}.${ROW_ID}`], assignments, rest, context);
    updates = { columns: assignments.map(({ column }) => column), matches };
  }
  let inserts: Row[] = [];
  if (cursor.accept('when', 'not', 'matched')) {
    cursor.expect('then', 'insert');
    const given = readTargets(cursor, table);
    cursor.expect('values');
    const rest = sql`FROM ${source} LEFT JOIN ${target} ON ${condition} WHERE ${name}.${ROW_ID} IS NULL`;
    const rows = await selectValues([], readTuple(cursor, given), rest, context);
    inserts = await wholeRows(columns, given, rows, context);
  }
  cursor.expectEnd();
  const count = await writeRows(table, { updates, inserts }, context);
  return { count, endpoint: '/update/records' };
}
