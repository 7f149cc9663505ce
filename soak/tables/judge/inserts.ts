import type { WriteResult } from 'gpudb-connector';
import { applied } from '../disturbances.js';
import { asStored, type Row, textOf } from '../model.js';
import type { Report, Step } from '../step.js';
import { bySerial, compareRows, statesOf } from './contents.js';

/** The rows have different keys. */
export interface Insert {
  readonly rows: Row[];
  readonly onConflict: 'error' | 'update' | 'ignore';
  readonly atLeastOnce?: boolean;
}

type InsertStep = Step<Insert, WriteResult>;

/** For a write. Each row is held to what the result or the error says of it. */
export function stores(step: InsertStep, report: Report): void {
  const { before, input, meddled, after } = step;
  const table = statesOf(step).at(-1)!;
  const [inTable, inInput] = [bySerial(after), bySerial(input.rows)];
  const inDroppedTable = bySerial(meddled?.rowsBefore ?? []);
  const isTaken = ({ id }: Row, { keyed, rows } = table): boolean =>
    keyed && rows.some((row) => row.id === id);

  for (const row of input.rows) {
    const copies = inTable(row);
    const early = applied({ ...before, rows: [asStored(before, row)] }, meddled?.by).rows;
    const forms = [asStored(table, row), ...early].map(textOf);
    if (copies.some((copy) => !forms.includes(textOf(copy))))
      report.breach('Stored with the wrong values', row);
    if (copies.length > 1 || inDroppedTable(row).length > 1) judgeDoubled(step, row, report);

    const wasStored = copies.length + inDroppedTable(row).length > 0;
    const mayBeIgnored = input.onConflict === 'ignore' && isTaken(row, before);
    const fate = fateOf(step, row);
    if (fate === 'unwritten' && wasStored) report.breach('Stored, but reported as unwritten', row);
    if (fate === 'uncertain') report.excuse('uncertain row', [row]);
    if (fate === 'counted' && !wasStored && !mayBeIgnored)
      report.breach('Counted, but not stored', row);
  }

  const replacing = input.rows.filter(
    (row) => input.onConflict === 'update' && isTaken(row) && inTable(row).length > 0,
  );
  const others = table.rows.filter(({ id }) => !replacing.some((row) => row.id === id));
  compareRows(
    others,
    after.filter((row) => inInput(row).length === 0),
    report,
  );
  judgeCounts(
    step,
    input.rows.filter((row) => !isTaken(row, before)),
    report,
  );
}

/** An error that lists no rows says that the write never began. */
function fateOf({ failure }: InsertStep, { serial }: Row): 'counted' | 'unwritten' | 'uncertain' {
  if (!failure) return 'counted';
  if (!failure.write || failure.write.unwritten.includes(serial)) return 'unwritten';
  return failure.write.uncertain.includes(serial) ? 'uncertain' : 'counted';
}

function judgeDoubled(step: InsertStep, row: Row, report: Report): void {
  if (step.input.atLeastOnce) report.excuse('resent with atLeastOnce', [row]);
  else if (fateOf(step, row) !== 'uncertain') report.breach('Stored twice in silence', row);
  else if (step.before.keyed && !statesOf(step).at(-1)!.keyed)
    report.excuse('resent while the table lost its key', [row]);
  else report.breach('Resent and stored twice in a table that had no key before the call', row);
}

/** `newRows` are those whose keys were free. */
function judgeCounts(step: InsertStep, newRows: readonly Row[], report: Report): void {
  const { input, result, failure, meddled, retried } = step;
  const counted = input.rows.filter((row) => fateOf(step, row) === 'counted').length;
  // An error does not say how many rows were ignored.
  if (failure?.write && input.onConflict !== 'ignore' && failure.write.written !== counted)
    report.breach(`Failed with ${failure.write.written} rows written, and ${counted} not listed`);
  if (!result) return;

  const { inserted, updated, ignored = 0, rejected } = result;
  const addsUp = inserted + updated + ignored === counted && rejected === 0;
  if (addsUp && (inserted === newRows.length || meddled?.by.kind === 'recreate')) return;
  if (addsUp && retried && input.onConflict !== 'error' && inserted < newRows.length)
    report.excuse('upsert counted as its own conflict', newRows.slice(inserted));
  else
    report.breach(`Counted ${textOf(result)} for ${counted} rows, ${newRows.length} of them new`);
}
