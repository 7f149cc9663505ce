import { invitesResume, type Load, type Loaded } from '../loading.js';
import { asStored, NULLS, type SomeColumns } from '../model.js';
import type { Report, Step } from '../step.js';
import { bySerial, compareRows } from './contents.js';

/** For a load and its reruns. No row may be there twice, and each must be once a run has resolved. */
export function loads({ before, input, result, after }: Step<Load, Loaded>, report: Report): void {
  const { runs = [], inNewTable = [] } = result ?? {};
  const inFile = bySerial(input.rows);
  const isLoaded = (row: SomeColumns): boolean => !input.newTable && inFile(row).length > 0;
  compareRows(
    before.rows,
    after.filter((row) => !isLoaded(row)),
    report,
  );

  const loaded = [...inNewTable, ...after.filter(isLoaded)];
  const copiesOf = bySerial(loaded);
  for (const row of input.rows)
    if (copiesOf(row).length > 1) report.breach('Loaded twice by a rerun', row);
  const hasFinished = runs.some(({ failure }) => !failure);
  const due = input.rows
    .filter((row) => hasFinished || copiesOf(row).length > 0)
    .map((row) => (input.newTable ? row : asStored(before, { ...NULLS, ...row })));
  compareRows(
    due,
    loaded.filter((row) => copiesOf(row)[0] === row),
    report,
  );

  for (const [at, { resume, failure }] of runs.entries()) {
    if (resume && failure?.message.includes('no record') && invitesResume(runs[at - 1]!))
      report.breach('Found no record of the load that it was told to resume');
  }
}
