import { findColumn, primaryKeyOf } from '../../records/table-schema.js';
import type { Table } from '../catalog.js';
import { refusal } from '../refusal.js';
import { type Batch, batchOf, readBatch, repeatedKeys } from '../rows/batch.js';
import type { Row } from '../rows/value.js';
import type { Preference, Transaction } from '../storage/row-store.js';
import { type Context, type Handler, openBaseTable } from './context.js';
import { remappingFor } from './request-schema.js';

/** What becomes of a row whose primary key is taken. */
export type CollisionPolicy = 'replace' | 'ignore' | 'reject';

interface Outcome {
  /** The ids of every row that was stored, replacements included. */
  readonly stored: number[];
  readonly inserted: number[];
  readonly updated: number;
}

const NOTHING: Outcome = { stored: [], inserted: [], updated: 0 };

export const insertRecords: Handler<'/insert/records'> = async (request, context) => {
  const { options, monitors, cluster, rank } = context;
  const table = openBaseTable(request.table_name, context);
  const partial = options.flag('allow_partial_batch');
  const reports = partial || options.flag('return_individual_errors');
  const dryRun = options.flag('dry_run');
  const returnsIds = options.flag('return_record_ids');

  const remapping =
    request.list_encoding === 'binary' ? await remappingFor(table, context) : undefined;
  const batch = withoutRepeats(
    table,
    readBatch(
      table.type.columns,
      { encoding: request.list_encoding, binary: request.list, json: request.list_str },
      { truncateStrings: options.flag('truncate_strings'), remapping },
    ),
  );
  const outcome = await monitors.change(table, async (transaction) => {
    const written = await write(
      table,
      batch,
      transaction,
      collisionPolicy(context, reports),
      preferenceOf(table, context),
    );
    if (batch.problems.size > 0 && !reports) throw batchError(table, batch);
    if (!dryRun && (partial || batch.problems.size === 0)) return written;
    transaction.discard();
    return NOTHING;
  });

  const rerouted = cluster.receive(rank, table, batch.rows);
  return {
    record_ids: returnsIds ? outcome.stored.map(String) : [],
    count_inserted: outcome.inserted.length,
    count_updated: outcome.updated,
    info: { ...problemInfo(batch), ...(rerouted && { data_rerouted: 'true' }) },
  };
};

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
  const written = await write(table, batch, transaction, policy, undefined);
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

export function describeKey({ type: { columns } }: Table, row: Row): string {
  const parts = primaryKeyOf(columns).map(
    (key) => `${key.name} = ${String(row[columns.indexOf(key)])}`,
  );
  return `(${parts.join(', ')})`;
}

function preferenceOf(
  { name, type: { columns } }: Table,
  { options }: Context,
): Preference | undefined {
  const higher = options.text('pk_conflict_predicate_higher');
  const lower = options.text('pk_conflict_predicate_lower');
  if (higher && lower) throw refusal('Only one pk_conflict_predicate option may be given.');
  if (!higher && !lower) return undefined;
  const column = columns.indexOf(findColumn(columns, higher || lower, name));
  return { column, operator: higher ? '>' : '<' };
}

/** A key that comes twice in one batch is an error whatever the collision policy is. */
function withoutRepeats(table: Table, batch: Batch): Batch {
  const { rows, positions, problems } = batch;
  const repeated = repeatedKeys(table.type.columns, rows);
  if (repeated.size === 0) return batch;
  for (const index of repeated) {
    const key = describeKey(table, rows[index]!);
    problems.set(positions[index]!, `Duplicate primary key ${key} within the batch`);
  }
  const isFirst = (_: unknown, index: number): boolean => !repeated.has(index);
  return { rows: rows.filter(isFirst), positions: positions.filter(isFirst), problems };
}

/** Adds every row and then removes the loser of each collision. Rejections join `problems`. */
async function write(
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
    if (!preference && policy === 'reject') {
      const key = describeKey(table, rows[newId - firstId]!);
      problems.set(positions[newId - firstId]!, `Duplicate primary key ${key} is in the table`);
    }
  }
  await transaction.remove([...losers]);
  const stored = rows.map((_, index) => firstId + index).filter((id) => !losers.has(id));
  const inserted = stored.filter((id) => !replacements.has(id));
  return { stored, inserted, updated: replacements.size };
}

function sortedProblems({ problems }: Batch): [number, string][] {
  return [...problems].sort(([a], [b]) => a - b);
}

export function batchError(table: Table, batch: Batch): Error {
  const [position, problem] = sortedProblems(batch)[0]!;
  return refusal(
    `${batch.problems.size} bad record(s) for ${table.name}, so none was stored. Record ${position}: ${problem}`,
  );
}

function problemInfo(batch: Batch): Record<string, string> {
  const problems = sortedProblems(batch);
  if (problems.length === 0) return {};
  return {
    bad_record_indices: problems.map(([position]) => position).join(),
    ...Object.fromEntries(problems.map(([position, problem]) => [`error_${position}`, problem])),
  };
}
