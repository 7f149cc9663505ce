import type { Table } from '../../client/tables.js';
import { GPUdbUtil } from '../../connector/gpudb-util.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { recordClassFor } from '../cells/header-cells.js';
import type { Input } from '../formats/input.js';
import type { Target } from '../target.js';
import type { LoadOptions } from './load-options.js';
import type { LoadPlan } from './load-plan.js';
import { RejectsFile } from './rejects-file.js';
import { badRowError, writeRows } from './write-rows.js';

/** What became of the rows. */
export interface Stored {
  /** Whether the table was created. */
  readonly created: boolean;
  /** Rows that were added. */
  readonly inserted: number;
  /** Rows that changed an earlier one with their key. */
  readonly updated: number;
  /** Rows that were left out because their key was taken. */
  readonly ignored: number;
  /** Rows that went to the `rejects` file. */
  readonly rejected: number;
}

export interface Storing {
  readonly target: Target;
  /** The table as it was before the load. */
  readonly existing: Table | undefined;
  readonly paths: readonly string[];
  readonly input: Input;
  readonly plan: LoadPlan;
  readonly options: LoadOptions;
  readonly notify: (notice: string) => void;
  readonly onCreate: ((columns: readonly ColumnSpec[]) => void) | undefined;
}

export async function storeRows(storing: Storing): Promise<Stored> {
  const { target, existing, paths, input, plan, options, onCreate } = storing;
  // Half a load is hard to mend, so a bad row is refused before the first is stored.
  const { firstBadRow, columns } = plan;
  if (firstBadRow && (options.rejects === undefined || columns.length === 0))
    throw badRowError(input, firstBadRow, plan.convert(firstBadRow) as string);

  using rejects =
    options.rejects === undefined ? undefined : new RejectsFile(options.rejects, paths);
  if (!existing) {
    await GPUdbUtil.createTable(
      target.settings,
      target.name,
      recordClassFor('Header', columns),
      target.options,
    );
    onCreate?.(columns);
  }
  const {
    inserted,
    updated,
    ignored = 0,
  } = await writeRows({
    target,
    input,
    plan,
    rejects,
    onConflict: options.onConflict === 'merge' ? 'error' : options.onConflict,
    onProgress: (rows) => options.onProgress?.({ stage: 'loading', rows, total: plan.rowCount }),
  });
  return { created: !existing, inserted, updated, ignored, rejected: rejects?.count ?? 0 };
}
