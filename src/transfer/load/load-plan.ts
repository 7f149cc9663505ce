import type { Table } from '../../client/tables.js';
import { GPUdbError } from '../../errors.js';
import { type Row, setField } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { type CellReader, MISFIT } from './cell-reader.js';
import { candidatesFor, checkColumns, type Declarations } from './column-choice.js';
import { type Choices, ColumnSurvey } from './column-survey.js';
import type { Input, InputRow } from '../formats/input.js';
import { settleSpellings } from './settle-spellings.js';

export interface LoadPlan {
  readonly columns: readonly ColumnSpec[];
  readonly rowCount: number;
  /** The first row that `convert` refuses. */
  readonly firstBadRow: InputRow | undefined;
  /** The row's values, or what is wrong with it. */
  convert(row: InputRow): Row | string;
}

/** Reads the whole file once, since its last value may change a type or settle a spelling. */
export async function planLoad(
  input: Input,
  table: Table | undefined,
  options: Declarations & { readonly choices: Choices; onProgress(rows: number): void },
): Promise<LoadPlan> {
  const emptyIsText = input.plainText === true;
  const surveys: ColumnSurvey[] = [];
  let [rowCount, firstRow, malformed]: [number, InputRow?, InputRow?] = [0];
  const addSurveys = (): void => {
    for (let position = surveys.length; position < input.columns.length; position++) {
      const candidates = candidatesFor(input, position, table, options);
      const guessing = candidates.length > 1 && !input.columns[position]!.types;
      const choices = emptyIsText ? options.choices : { ...options.choices, decimal: '.' };
      const survey = new ColumnSurvey({ candidates, guessing, choices, emptyIsText });
      if (firstRow) survey.see(null, firstRow);
      surveys.push(survey);
    }
  };

  addSurveys();
  for await (const rows of input.rows()) {
    addSurveys();
    for (const row of rows) {
      if (row.problem) malformed ??= row;
      else surveys.forEach((survey, position) => survey.see(row.cells[position], row));
    }
    firstRow ??= rows.find(({ problem }) => !problem);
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
  const badRows = [malformed, ...tallies.map(({ misfit }) => misfit)].filter(
    (row) => row !== undefined,
  );
  return {
    columns,
    rowCount,
    firstBadRow: badRows.sort((a, b) => a.line - b.line)[0],
    convert: (row) => row.problem ?? convert(row, readers, emptyIsText),
  };
}

function convert(
  { cells }: InputRow,
  readers: readonly CellReader[],
  emptyIsText: boolean,
): Row | string {
  const row: Row = {};
  for (let position = 0; position < readers.length; position++) {
    const reader = readers[position]!;
    const value = reader.read(cells[position], emptyIsText);
    if (value === MISFIT) return reader.explain(cells[position]);
    setField(row, reader.column.name, value);
  }
  return row;
}
