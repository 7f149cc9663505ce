import { refusal } from '../../refusal.js';
import { type Cursor, keywordOf, quotedName, ROW_ID, sql, type Token } from '../../sql-tokens.js';
import type { Context } from '../../state/context.js';
import type { Table } from '../../state/table.js';
import { EVERY_ROW } from '../../storage/row-store.js';
import { planSelect } from '../query/plan-select.js';
import { readAlias, readPath, tableTokens } from '../syntax.js';
import type { Effect } from './outcome.js';
import { readWhere } from './update.js';
import { writableTable } from './write-rows.js';

export async function deleteFrom(cursor: Cursor, context: Context): Promise<Effect> {
  cursor.expect('from');
  const table = writableTable(readPath(cursor), context);
  const alias = readAlias(cursor, 'where');
  const where = readWhere(cursor);
  // GPUdb plans a condition that is always false as an empty subquery, which it then refuses.
  if (await isAlwaysFalse(where, context))
    throw refusal('SqlEngine: Sub-queries are not allowed in DELETE statement');
  const from = sql`${tableTokens(table)} ${alias === undefined ? [] : quotedName(alias)}`;
  const plan = await planSelect(sql`SELECT ${ROW_ID} FROM ${from} ${where}`, context);
  const ids = (await plan.rows()).map(([id]) => Number(id));
  return remove(table, ids, context);
}

export async function truncate(cursor: Cursor, context: Context): Promise<Effect> {
  cursor.expect('table');
  const table = writableTable(readPath(cursor), context);
  cursor.expectEnd();
  return remove(table, await table.store.ids(EVERY_ROW), context);
}

async function isAlwaysFalse(where: readonly Token[], context: Context): Promise<boolean> {
  const isConstant = (token: Token): boolean =>
    token.kind === 'number' || token.kind === 'symbol' || keywordOf(token) === 'false';
  if (where.length === 0 || !where.slice(1).every(isConstant)) return false;
  return (await (await planSelect(sql`SELECT 1 ${where}`, context)).count()) === 0;
}

async function remove(table: Table, ids: number[], { monitors }: Context): Promise<Effect> {
  await monitors.change(table, async (transaction) => {
    await transaction.remove(ids);
    return { deleted: ids.length };
  });
  return { count: ids.length, endpoint: '/delete/records' };
}
