import type { ColumnSpec } from '../../../records/table-schema.js';
import { type CollisionPolicy, collisionPolicy, insertRows } from '../../operations/insert.js';
import { rewrite, rowsWith } from '../../operations/update.js';
import type { Row } from '../../rows/value.js';
import { type Context, openBaseTable } from '../../state/context.js';
import type { Table } from '../../state/table.js';
import { tableAt } from '../syntax.js';

/** The context of a statement, with the hints in its comments. */
export interface StatementContext extends Context {
  readonly hints: ReadonlySet<string>;
}

export interface Writes {
  readonly updates?: {
    readonly columns: readonly ColumnSpec[];
    /** The id of a row, followed by its new value for each of the columns. */
    readonly matches: readonly Row[];
  };
  readonly inserts?: Row[];
}

export function writableTable(path: readonly string[], context: Context): Table {
  return openBaseTable(tableAt(path, context).name, context);
}

function policyOf(context: StatementContext): CollisionPolicy {
  if (context.hints.has('KI_HINT_UPDATE_ON_EXISTING_PK')) return 'replace';
  const policy = collisionPolicy(context);
  return policy === 'reject' && context.hints.has('KI_HINT_IGNORE_EXISTING_PK') ? 'ignore' : policy;
}

/** Makes all of a statement's changes or none, and returns how many rows it wrote. */
export async function writeRows(
  table: Table,
  { updates, inserts = [] }: Writes,
  context: StatementContext,
): Promise<number> {
  const policy = policyOf(context);
  const truncateStrings = context.hints.has('KI_HINT_TRUNCATE_STRINGS');
  // A row that a join matches several times is updated once.
  const matches = new Map(updates?.matches.map(([id, ...values]) => [Number(id), values]));
  const [ids, values] = [[...matches.keys()], [...matches.values()]];
  const rows = rowsWith(table, ids, updates?.columns ?? [], (at) => values[at]!, truncateStrings);

  const { inserted, updated } = await context.monitors.change(table, async (transaction) => {
    const { stored } = await rewrite(table, ids, rows, transaction, policy);
    const outcome = await insertRows(table, inserts, transaction, policy, truncateStrings);
    return { inserted: outcome.inserted, updated: stored.length + outcome.updated };
  });
  return inserted.length + updated;
}
