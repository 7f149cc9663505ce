import { refusal } from '../refusal.js';
import { type Batch, batchOf, repeatedKeys } from '../rows/batch.js';
import type { Row } from '../rows/value.js';
import type { Context } from '../state/context.js';
import type { Table } from '../state/table.js';
import type { Preference, Transaction } from '../storage/row-store.js';

/** What becomes of a row whose primary key is taken. */
export type CollisionPolicy = 'replace' | 'ignore' | 'reject';

interface Outcome {
  /** The ids of every row that was stored, replacements included. */
  readonly stored: number[];
  readonly inserted: number[];
  readonly updated: number;
}

/** These are the only words that GPUdb is known to have for it. They name no key. */
export const KEY_CONFLICT = 'Primary Key already exists';

export const NOTHING: Outcome = { stored: [], inserted: [], updated: 0 };

/** Stores all of these rows, or fails if one is bad or is rejected for its key. */
export async function insertRows(
  table: Table,
  rows: Row[],
  transaction: Transaction,
  policy: CollisionPolicy,
  truncateStrings: boolean,
): Promise<Outcome> {
  if (rows.length === 0) return NOTHING;
  const batch = withoutRepeats(table, validBatch(table, rows, truncateStrings));
  const written = await writeBatch(table, batch, transaction, policy, undefined);
  if (batch.problems.size > 0) throw batchError(table, batch);
  return written;
}

export function validBatch(table: Table, rows: Row[], truncateStrings: boolean): Batch {
  const batch = batchOf(table.type.columns, rows, truncateStrings);
  if (batch.problems.size > 0) throw batchError(table, batch);
  return batch;
}

export function collisionPolicy({ options, version }: Context, reports = false): CollisionPolicy {
  if (options.flag('update_on_existing_pk')) return 'replace';
  if (options.flag('ignore_existing_pk')) return 'ignore';
  // Older servers discard the row in silence.
  const rejects = reports ? version.atLeast('7.0.20') : version.has('ignore_existing_pk');
  return rejects ? 'reject' : 'ignore';
}

/** A key that comes twice in one batch is an error whatever the collision policy is. */
export function withoutRepeats(table: Table, batch: Batch): Batch {
  const { rows, positions, problems } = batch;
  const repeated = repeatedKeys(table.type.columns, rows);
  if (repeated.size === 0) return batch;
  for (const index of repeated) problems.set(positions[index]!, KEY_CONFLICT);
  const isFirst = (_: unknown, index: number): boolean => !repeated.has(index);
  return { rows: rows.filter(isFirst), positions: positions.filter(isFirst), problems };
}

/** Adds every row and then removes the loser of each collision. Rejections join `problems`. */
export async function writeBatch(
  table: Table,
  { rows, positions, problems, encoded }: Batch,
  transaction: Transaction,
  policy: CollisionPolicy,
  preference: Preference | undefined,
): Promise<Outcome> {
  const firstId = await transaction.add(rows, encoded);
  const replacements = new Set<number>();
  const losers = new Set<number>();
  for (const { newId, oldId, newWins } of await transaction.collisions(preference)) {
    const replaces = preference ? newWins : policy === 'replace';
    if (replaces) replacements.add(newId);
    losers.add(replaces ? oldId : newId);
    if (!preference && policy === 'reject') problems.set(positions[newId - firstId]!, KEY_CONFLICT);
  }
  await transaction.remove([...losers]);
  const stored = rows.map((_, index) => firstId + index).filter((id) => !losers.has(id));
  const inserted = stored.filter((id) => !replacements.has(id));
  return { stored, inserted, updated: replacements.size };
}

export function sortedProblems({ problems }: Batch): [number, string][] {
  return [...problems].sort(([a], [b]) => a - b);
}

export function batchError(table: Table, batch: Batch): Error {
  const [position, problem] = sortedProblems(batch)[0]!;
  return refusal(
    `${batch.problems.size} bad record(s) for ${table.name}, so none was stored. Record ${position}: ${problem}`,
  );
}
