import type { Settings } from '../../config/setting-keys.js';
import type { Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { escapeControls } from '../../util/control-characters.js';
import { ScratchFolder } from '../../util/scratch-folder.js';
import { type FileColumn, fileColumnOf } from '../options.js';
import { withSizeLimit } from '../size-error.js';
import { Target } from '../target.js';
import { dryRun } from './store/dry-run.js';
import { fileChangeCheck } from './input/file-change-check.js';
import { filesAt, findPaths, type Paths } from './input/find-files.js';
import { checkLoadOptions, type LoadOptions } from './load-options.js';
import { planLoad } from './plan/load-plan.js';
import { openInput } from './input/open-input.js';
import { stageOptionsOf } from './stage-options.js';
import { type Stored, storeRows } from './store/store-rows.js';

/** What `loadFile` did. */
export interface LoadResult extends Stored {
  /** The table's name. */
  readonly table: string;
  /** How many rows the files hold, with the bad ones. */
  readonly rows: number;
  /** The table's columns that the files fill. */
  readonly columns: readonly FileColumn[];
  /** Each guess that changed a value or a type, with the flag that overrides it. */
  readonly notices: readonly string[];
  /** With `dryRun`, the first 10 rows that would be stored, or fewer if they take 64 MiB. */
  readonly preview?: readonly Row[];
}

/** What the command prints while a load runs. */
export interface LoadListener {
  readonly onNotice?: (notice: string) => void;
  readonly onCreate?: (columns: readonly ColumnSpec[]) => void;
  readonly onPlan?: (columns: readonly ColumnSpec[]) => void;
}

/**
 * Loads files into a table, and creates it if need be, as the command `load` does. `path` is a
 * file, a folder, a pattern such as `parts/*.csv`, `-` for standard input, or a list of these.
 * Every row is checked before the first is stored.
 */
export async function loadFile(
  settings: Settings | string,
  path: string | URL | readonly (string | URL)[],
  options: LoadOptions = {},
): Promise<LoadResult> {
  checkLoadOptions(options);
  const onNotice = (notice: string): void => options.logger?.warn(notice);
  return await loadInto(new Target(settings, options), path, options, { onNotice });
}

export async function loadInto(
  target: Target,
  path: Paths,
  options: LoadOptions,
  { onNotice, onCreate, onPlan }: LoadListener,
): Promise<LoadResult> {
  const stages = stageOptionsOf(options, target.signal);
  const notices = new Set<string>();
  const notify = (text: string): void => {
    const notice = escapeControls(text);
    if (!notices.has(notice)) onNotice?.(notice);
    notices.add(notice);
  };

  const paths = await findPaths(path, notify);
  const changedFile = fileChangeCheck(paths);
  const existing = await target.find();
  const table = stages.store.replace ? undefined : existing;
  if (table && (stages.plan.types.size > 0 || stages.plan.primaryKey.length > 0))
    notify(`${target.name} exists, and keeps its own types and key.`);

  using scratch = new ScratchFolder();
  const input = await openInput(await filesAt(paths, stages.unpack, scratch, notify), stages.input);
  try {
    const plan = await planLoad(input, table, stages.plan);
    for (const note of [...input.notes, ...plan.notes]) notify(note);
    onPlan?.(plan.columns);
    const request = {
      target,
      existing,
      paths,
      changedFile,
      input,
      plan,
      options: stages.store,
      notify,
      onCreate,
    };
    const outcome = await (stages.isDryRun ? dryRun(request) : storeRows(request));
    return {
      table: target.name,
      rows: plan.rowCount,
      ...outcome,
      columns: plan.columns.map(fileColumnOf),
      notices: [...notices],
    };
  } catch (error) {
    throw withSizeLimit(error);
  } finally {
    input[Symbol.dispose]?.();
  }
}
