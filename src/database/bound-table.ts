import { columnsOf } from '../records/record-object.js';
import { bindTable, type BoundTable } from '../table/bound-table.js';
import type { Call } from '../table/table-cache.js';
import type { TableBinding } from './connection.js';

/** Readers and receivers take a column's name, but all else on a table goes by field, so either will do. */
export function columnNameOf<T extends object>(
  { recordClass }: TableBinding<T>,
  name: string | undefined,
): string | undefined {
  const columns = recordClass ? columnsOf(recordClass) : [];
  return columns.find(({ field }) => field === name)?.name ?? name;
}

/** Runs `work` as `TableCache.use` does, on the table's columns as the binding's rows have them. */
export function withTable<T extends object, R>(
  binding: TableBinding<T>,
  call: Call,
  work: (bound: BoundTable) => R | Promise<R>,
): Promise<R> {
  return binding.connection.tables.use(binding.name, call, (seen) =>
    work(bindTable(seen, binding)),
  );
}
