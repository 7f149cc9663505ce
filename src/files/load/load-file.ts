import type { Settings } from '../../config/setting-keys.js';
import type { Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { escapeControls } from '../../util/control-characters.js';
import { ScratchFolder } from '../../util/scratch-folder.js';
import { type FileColumn, fileColumnOf } from '../options.js';
import { Target } from '../target.js';
import { rehearse } from './dry-run.js';
import { watchFiles } from './file-watch.js';
import { filesAt, findPaths, type Paths } from './find-files.js';
import { checkLoadOptions, declaredTypes, type LoadOptions } from './load-options.js';
import { planLoad } from './load-plan.js';
import { openInput } from './open-input.js';
import { type Stored, storeRows } from './store-rows.js';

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
  /** With `dryRun`, the first 10 rows that would be stored. */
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
  const { primaryKey = [], decimal, dateOrder, onProgress } = options;
  const types = declaredTypes(options);
  const notices = new Set<string>();
  const notify = (text: string): void => {
    const notice = escapeControls(text);
    if (!notices.has(notice)) onNotice?.(notice);
    notices.add(notice);
  };

  const paths = await findPaths(path, notify);
  const changedFile = watchFiles(paths);
  const existing = await target.find();
  const table = options.replace ? undefined : existing;
  if (table && (types.size > 0 || primaryKey.length > 0))
    notify(`${target.name} exists, and keeps its own types and key.`);

  using scratch = new ScratchFolder();
  const reading = { ...options, signal: target.signal, scratch };
  const input = await openInput(await filesAt(paths, reading, notify), reading);
  try {
    const plan = await planLoad(input, table, {
      ...options,
      types,
      primaryKey,
      choices: { decimal, dateOrder },
      onProgress: (rows) => onProgress?.({ stage: 'checking', rows }),
    });
    for (const note of [...input.notes, ...plan.notes]) notify(note);
    onPlan?.(plan.columns);
    const storing = {
      target,
      existing,
      paths,
      changedFile,
      input,
      plan,
      options,
      notify,
      onCreate,
    };
    const outcome = await (options.dryRun ? rehearse(storing) : storeRows(storing));
    return {
      table: target.name,
      rows: plan.rowCount,
      ...outcome,
      columns: plan.columns.map(fileColumnOf),
      notices: [...notices],
    };
  } finally {
    input[Symbol.dispose]?.();
  }
}
