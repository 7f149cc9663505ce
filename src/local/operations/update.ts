import type { ColumnSpec } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import { repeatedKeys } from '../rows/batch.js';
import { currentValue, RowChecker } from '../rows/row-checker.js';
import type { Row, Value } from '../rows/value.js';
import type { Table } from '../state/table.js';
import type { Collision, Transaction } from '../storage/row-store.js';
import { type CollisionPolicy, KEY_CONFLICT } from './insert.js';

/** The rows that have these ids, with new values for the `targets`. */
export function rowsWith(
  table: Table,
  ids: readonly number[],
  targets: readonly ColumnSpec[],
  valuesAt: (index: number) => Row,
  truncateStrings: boolean,
): Row[] {
  const { columns } = table.type;
  const checker = new RowChecker(columns, { truncateStrings });
  return table.store.rows(ids).map((old, index) => {
    const row = columns.map((each, at) => {
      if (targets.includes(each)) return valuesAt(index)[targets.indexOf(each)] as Value;
      return each.properties.includes('update_with_now')
        ? currentValue(each.type)
        : (old[at] as Value);
    });
    const problem = checker.check(row);
    if (problem) throw refusal(`Cannot update ${table.name}: ${problem}.`);
    return row;
  });
}

/** Puts each of `rows` in the place of the row whose id has the same index, if there is one. */
export async function rewrite(
  table: Table,
  ids: readonly number[],
  rows: readonly Row[],
  transaction: Transaction,
  policy: CollisionPolicy,
): Promise<{ stored: number[]; replaced: number }> {
  if (rows.length === 0) return { stored: [], replaced: 0 };
  const firstId = await transaction.add(rows);
  const outgoing = new Set(ids);
  // Of several rows that are given one key, only the first survives.
  const dropped = new Set(
    [...repeatedKeys(table.type.columns, rows)].map((index) => firstId + index),
  );
  const all = await transaction.collisions();
  const blocked = (): Collision[] =>
    all.filter(({ newId, oldId }) => !dropped.has(newId) && !outgoing.has(oldId));
  let replaced = 0;
  // An ignored row keeps its old key, which can block another row in turn.
  for (let collisions; (collisions = blocked()).length > 0;) {
    for (const { newId, oldId } of collisions) {
      if (policy === 'reject') throw refusal(KEY_CONFLICT);
      if (policy === 'replace') {
        outgoing.add(oldId);
        replaced++;
      } else {
        dropped.add(newId);
        outgoing.delete(ids[newId - firstId]!);
      }
    }
  }
  await transaction.remove([...outgoing, ...dropped]);
  const stored = rows.map((_, index) => firstId + index).filter((id) => !dropped.has(id));
  return { stored, replaced };
}
