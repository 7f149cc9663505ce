import type { CallOptions } from '../client/client-options.js';
import type { Client } from '../client/client.js';
import { GPUdbError, GPUdbRequestError, show } from '../errors.js';
import { executeStatement } from '../query/execute.js';
import type { BoundTable } from '../table/bound-table.js';
import type { Call } from '../table/table-cache.js';
import { EVERY_ROW, NO_ROW } from '../wire/expression.js';
import { NO_RECORDS } from '../wire/record-list.js';
import {
  assignmentsOf,
  checkChanges,
  needsSql,
  newValuesOf,
  updateOptions,
  updateSql,
} from './assignments.js';
import { withTable } from './bound-table.js';
import type { TableBinding } from './connection.js';
import {
  checkWhere,
  type Criteria,
  type FieldName,
  type FieldValue,
  filterOf,
  type Where,
} from './where.js';

/** New values by field. A field that is left out, or is `undefined`, keeps its value. */
export type Changes<T> = { readonly [Field in FieldName<T>]?: FieldValue<T[Field]> };

/** The options of `table.update` and `table.delete`. */
export interface ChangeOptions extends CallOptions {
  /** Allows an empty `where`, which means every row. Default: false. */
  all?: boolean;
}

/** Sends a change, and gives the number of rows that it reached. */
type Change = () => Promise<number>;

export async function updateRows<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  where: Where<T>,
  changes: Changes<T>,
  options: ChangeOptions,
): Promise<number> {
  const { client, signal } = call;
  const criteria = checkScope('update', where, options);
  const fields = checkChanges(changes);

  return await change(binding, call, async (bound) => {
    const assignments = assignmentsOf(fields, criteria, bound);
    if (needsSql(assignments)) {
      (await client.server(signal)).require('SQL');
      const update = updateSql(assignments, criteria, bound);
      if (!update) return undefined;
      return async () =>
        (await executeStatement(client, update.text, update.parameters, signal)).affected;
    }
    const filter = filterOf(criteria, bound);
    const request = {
      table_name: bound.table.name,
      expressions: [filter || EVERY_ROW],
      // The server takes these as constants, so nothing in them is ever parsed as an expression.
      new_values_maps: [newValuesOf(assignments)],
      records_to_insert: NO_RECORDS,
      records_to_insert_str: [],
      record_encoding: 'binary',
      options: updateOptions(assignments, bound),
    };
    if (filter === NO_ROW) return undefined;
    if (request.options.update_partition)
      (await client.server(signal)).require('moving rows between partitions');
    return async () =>
      (await atMostOnce(call, (client) => client.send('/update/records', request, signal)))
        .count_updated;
  });
}

export async function deleteRows<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  where: Where<T>,
  options: ChangeOptions,
): Promise<number> {
  const { client, signal } = call;
  const criteria = checkScope('delete', where, options);

  return await change(binding, call, async (bound) => {
    const filter = filterOf(criteria, bound);
    if (filter === NO_ROW) return undefined;
    const send = async (expressions: string[], options = {}): Promise<number> => {
      const request = { table_name: bound.table.name, expressions, options };
      return (await atMostOnce(call, (client) => client.send('/delete/records', request, signal)))
        .count_deleted;
    };
    if (filter !== '' || !(await client.server(signal)).has('delete_all_records'))
      return () => send([filter || EVERY_ROW]);
    // A server that ignores the option deletes nothing. If the table was empty, the scan is free.
    return async () =>
      (await send([], { delete_all_records: 'true' })) || (await send([EVERY_ROW]));
  });
}

function checkScope(verb: string, where: unknown, { all = false }: ChangeOptions): Criteria {
  if (typeof all !== 'boolean')
    throw new GPUdbError('INVALID_ARGUMENT', `all must be true or false, not ${show(all)}.`);
  const criteria = checkWhere(where);
  if (criteria !== '' || all) return criteria;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `An empty where would ${verb} every row. If you mean that, pass { all: true } as the last argument.`,
  );
}

/** `prepare` checks the input and builds the request. It gives nothing where no row can match. */
async function change<T extends object>(
  binding: TableBinding<T>,
  call: Call,
  prepare: (bound: BoundTable) => Promise<Change | undefined>,
): Promise<number> {
  const send = await withTable(binding, call, prepare).catch((error: unknown) => {
    if (!(error instanceof GPUdbRequestError) || !error.mayHaveRun) throw error;
    // Only a question about the table may have run, and the caller asks about the change.
    const facts = { ...error, mayHaveRun: false };
    throw new GPUdbRequestError(error.code, error.message, facts, { cause: error });
  });
  return (await send?.()) ?? 0;
}

/**
 * Resends a request only if it surely did not run. A second run would report a wrong count, and
 * could undo or delete what others wrote after the first.
 */
function atMostOnce<R>({ client, signal }: Call, send: (client: Client) => Promise<R>): Promise<R> {
  return client.retry(send, signal, (error) => !error.mayHaveRun);
}
