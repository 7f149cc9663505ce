import { show } from '../../errors.js';
import { parseExpression, parseFilter } from '../expression/parser.js';
import { translateFilter } from '../expression/translate.js';
import { refusal } from '../refusal.js';
import { type Context, openBaseTable } from '../state/context.js';
import type { Table } from '../state/table.js';
import type { Handler } from './handler.js';

/** The SQL condition for the rows that an update or a delete may touch. */
export function scopeOf(table: Table, { options }: Context): string {
  const scope = translateFilter(parseFilter(options.text('global_expression')), table.scope);
  const id = options.text('record_id');
  if (id === '') return scope;
  if (!/^\d{1,10}$/.test(id)) throw refusal(`${show(id)} is not a record id.`);
  return `${scope} AND row_id = ${Number(id)}`;
}

export const deleteRecords: Handler<'/delete/records'> = async (request, context) => {
  const { options, monitors, meter } = context;
  const table = openBaseTable(request.table_name, context);
  const { expressions } = request;
  const criteria = [
    expressions.length > 0,
    options.text('record_id') !== '',
    options.flag('delete_all_records'),
  ];
  if (criteria.filter(Boolean).length !== 1) {
    throw refusal('Give exactly one of expressions, record_id and delete_all_records.');
  }
  const scope = scopeOf(table, context);
  const filters = expressions.map(parseExpression);
  const conditions = filters.map((filter) => translateFilter(filter, table.scope));
  for (const filter of filters) await meter.addPass(table, filter);

  const counts: number[] = [];
  const { deleted } = await monitors.change(table, async (transaction) => {
    for (const condition of conditions.length > 0 ? conditions : ['true']) {
      const ids = await table.store.ids(`${scope} AND ${condition}`);
      await transaction.remove(ids);
      counts.push(ids.length);
    }
    return { deleted: counts.reduce((sum, count) => sum + count, 0) };
  });
  return { count_deleted: deleted, counts_deleted: counts };
};
