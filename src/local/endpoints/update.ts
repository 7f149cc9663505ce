import { show } from '../../errors.js';
import { type ColumnSpec, findColumn, primaryKeyOf } from '../../records/table-schema.js';
import { assignment } from '../expression/assignment.js';
import { parseExpression } from '../expression/parser.js';
import type { Expression } from '../expression/syntax-tree.js';
import { translateFilter } from '../expression/translate.js';
import { batchError, collisionPolicy } from '../operations/insert.js';
import { rewrite, rowsWith } from '../operations/update.js';
import { refusal } from '../refusal.js';
import { readBatch } from '../rows/batch.js';
import type { Row, Value } from '../rows/value.js';
import { type Context, openBaseTable } from '../state/context.js';
import type { Table } from '../state/table.js';
import { QueryPlan } from '../storage/query.js';
import { scopeOf } from './delete.js';
import type { Handler } from './handler.js';

type NewValues = Record<string, string | null>;

export const updateRecords: Handler<'/update/records'> = async (request, context) => {
  const { options, monitors, meter } = context;
  const table = openBaseTable(request.table_name, context);
  const { columns } = table.type;
  const { expressions, new_values_maps: changes } = request;
  const alternates = readBatch(
    columns,
    {
      encoding: request.record_encoding,
      binary: request.records_to_insert,
      json: request.records_to_insert_str,
    },
    { truncateStrings: options.flag('truncate_strings') },
  );
  if (alternates.problems.size > 0) throw batchError(table, alternates);
  if (
    changes.length !== expressions.length ||
    ![0, changes.length].includes(alternates.rows.length)
  ) {
    throw refusal(
      'Each expression needs one map of new values, and one record to insert if any has.',
    );
  }
  const scope = scopeOf(table, context);

  const counts_updated = expressions.map(() => 0);
  const counts_inserted = expressions.map(() => 0);
  const { inserted, updated } = await monitors.change(table, async (transaction) => {
    const inserted: number[] = [];
    for (const [index, text] of expressions.entries()) {
      const filter = parseExpression(text);
      if (!options.flag('bypass_safety_checks')) checkKeyChange(columns, filter, changes[index]!);
      const where = `${scope} AND ${translateFilter(filter, table.scope)}`;
      await meter.addPass(table, filter);
      const ids = await table.store.ids(where);
      const rows = await changedRows(table, ids, changes[index]!, context);
      const alternate = ids.length === 0 ? alternates.rows[index] : undefined;
      const { stored, replaced } = await rewrite(
        table,
        ids,
        alternate ? [alternate] : rows,
        transaction,
        collisionPolicy(context),
      );
      if (alternate && replaced === 0) {
        inserted.push(...stored);
        counts_inserted[index] = stored.length;
      } else counts_updated[index] = stored.length;
    }
    return { inserted, updated: counts_updated.reduce((sum, count) => sum + count, 0) };
  });
  return {
    count_updated: updated,
    counts_updated,
    count_inserted: inserted.length,
    counts_inserted,
  };
};

/** A primary key may be changed only through a filter that names one row by its whole key. */
function checkKeyChange(
  columns: readonly ColumnSpec[],
  filter: Expression,
  values: NewValues,
): void {
  const key = primaryKeyOf(columns);
  if (!key.some(({ name }) => Object.hasOwn(values, name))) return;
  const pinned = (expression: Expression): string[] => {
    if (expression.kind !== 'call') return [];
    if (expression.name === 'and') return expression.args.flatMap(pinned);
    const [left, right] = expression.args;
    const isEquality = expression.name === '=' || expression.name === '==';
    const isConstant = right?.kind === 'number' || right?.kind === 'string';
    return isEquality && left?.kind === 'column' && isConstant ? [left.text] : [];
  };
  const names = pinned(filter);
  if (key.every(({ name }) => names.includes(name))) return;
  throw refusal(
    'To change a primary key, test each of its columns for equality or set bypass_safety_checks.',
  );
}

/** The rows that have these ids, with their new values. */
async function changedRows(
  table: Table,
  ids: readonly number[],
  values: NewValues,
  context: Context,
): Promise<Row[]> {
  const { options } = context;
  const { columns } = table.type;
  const targets = Object.keys(values).map((name) => findColumn(columns, name, table.name));
  let computed: Row[] | undefined;
  let constants: Row | undefined;
  if (options.flag('use_expressions_in_new_values_maps')) {
    const select = targets.map((target) => ({
      name: target.name,
      expression: assignment(target, values[target.name] ?? 'null'),
    }));
    computed = await new QueryPlan(context, table, { select, orderBy: [] }).rowsFor(ids);
  } else constants = targets.map((target) => parseValue(target, values[target.name] ?? null));

  const valuesAt = (index: number): Row => constants ?? computed![index]!;
  return rowsWith(table, ids, targets, valuesAt, options.flag('truncate_strings'));
}

/** A new value arrives as text, whatever its column's type is. */
function parseValue({ name, type }: ColumnSpec, text: string | null): Value {
  if (text === null || type.base === 'string') return text;
  if (type.base === 'bytes') return Buffer.from(text);
  if (type.kind === 'boolean' && /^(true|false)$/i.test(text)) return Number(/^t/i.test(text));
  if (type.base === 'long') {
    if (/^[+-]?\d{1,20}$/.test(text)) return BigInt(text);
  } else if (text === 'NaN' || (text.trim() !== '' && !Number.isNaN(Number(text))))
    return Number(text);
  throw refusal(`${show(text)} is not valid for column ${name} (${type.name}).`);
}
