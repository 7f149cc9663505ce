import { findColumn } from '../../records/table-schema.js';
import {
  batchError,
  collisionPolicy,
  NOTHING,
  sortedProblems,
  withoutRepeats,
  writeBatch,
} from '../operations/insert.js';
import { refusal } from '../refusal.js';
import { type Batch, readBatch } from '../rows/batch.js';
import { type Context, openBaseTable } from '../state/context.js';
import type { Table } from '../state/table.js';
import type { Preference } from '../storage/row-store.js';
import type { Handler } from './handler.js';
import { remappingFor } from './request-schema.js';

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
    const written = await writeBatch(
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

function problemInfo(batch: Batch): Record<string, string> {
  const problems = sortedProblems(batch);
  if (problems.length === 0) return {};
  return {
    bad_record_indices: problems.map(([position]) => position).join(),
    ...Object.fromEntries(problems.map(([position, problem]) => [`error_${position}`, problem])),
  };
}
