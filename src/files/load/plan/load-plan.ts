import { GPUdbError } from '../../../errors.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import type { Table } from '../../../table/tables.js';
import type { CleanupRules } from '../../cells/cleanup.js';
import type { Input, InputRow } from '../../formats/input.js';
import { findName } from '../../text/csv-table.js';
import { candidatesFor, checkColumns, type Declarations } from './column-choice.js';
import { type Choices, ColumnSurvey, type SurveyRules } from './column-survey.js';
import { guessNotes } from './guess-notes.js';
import { type Convert, converterOf } from './row-converter.js';
import { settleSpellings } from './settle-spellings.js';

export interface LoadPlan {
  readonly columns: readonly ColumnSpec[];
  readonly rowCount: number;
  /** The first row that `convert` refuses. */
  readonly firstBadRow: { readonly line: number; readonly problem: string } | undefined;
  /** Each guess that changed a value or a type. */
  readonly notes: readonly string[];
  readonly convert: Convert;
}

export interface PlanOptions
  extends Declarations, Pick<CleanupRules, 'truncateTimes' | 'firstYear'> {
  readonly choices: Choices;
  onProgress(rows: number): void;
}

/** Reads the whole file once, since its last value may change a type or settle a spelling. */
export async function planLoad(
  input: Input,
  table: Table | undefined,
  options: PlanOptions,
): Promise<LoadPlan> {
  const surveys: ColumnSurvey[] = [];
  let [rowCount, firstRow, malformed]: [number, InputRow?, InputRow?] = [0];
  const addSurveys = (): void => {
    for (let position = surveys.length; position < input.columns.length; position++) {
      const survey = new ColumnSurvey(rulesFor(input, position, table, options));
      if (firstRow) survey.see(undefined, firstRow);
      surveys.push(survey);
    }
  };

  addSurveys();
  for await (const rows of input.rows()) {
    addSurveys();
    const sound = rows.filter(({ problem }) => !problem);
    if (sound.length < rows.length) malformed ??= rows.find(({ problem }) => problem);
    surveys.forEach((survey, position) => survey.seeColumn(sound, position));
    firstRow ??= sound[0];
    options.onProgress((rowCount += rows.length));
  }

  const tallies = settleSpellings(surveys, input);
  const readers = tallies.map((tally) => tally.readers[0]!);
  const columns = readers.map(({ column }) => column);
  if (columns.length > 0) checkColumns(input, columns, table, options);
  else if (!table && !malformed)
    throw new GPUdbError(
      'INVALID_FILE',
      `${input.name} is empty, so there are no columns to create.`,
    );
  const badRows = tallies.flatMap(({ misfit }, position) =>
    misfit
      ? { line: misfit.line, problem: misfit.problem ?? readers[position]!.explain(null) }
      : [],
  );
  if (malformed) badRows.push({ line: malformed.line, problem: malformed.problem! });
  return {
    columns,
    rowCount,
    firstBadRow: badRows.sort((a, b) => a.line - b.line)[0],
    notes: guessNotes(input, surveys, tallies),
    convert: converterOf(readers),
  };
}

function rulesFor(
  input: Input,
  position: number,
  table: Table | undefined,
  options: PlanOptions,
): SurveyRules {
  const { choices, truncateTimes, firstYear } = options;
  const isTypedByFile = input.columns[position]!.types !== undefined;
  const all = candidatesFor(input, position, table, options);
  const guessing = all.length > 1 && !isTypedByFile;
  const { name, properties } = all[0]!;
  // A geometry cannot be a key, but its text can.
  const isKey = guessing && properties.includes('primary_key');
  const emptyIsText = input.plainText === true;
  return {
    candidates: isKey ? all.filter(({ type }) => type.kind !== 'wkt') : all,
    guessing,
    choices: emptyIsText ? choices : { ...choices, decimal: '.' },
    emptyIsText,
    nullWords: !isTypedByFile,
    // Dropping a sign loses something, so the user must have asked for a number.
    signs: [...options.types.keys()].some((given) => findName([name], given) === 0),
    truncateTimes,
    firstYear,
  };
}
