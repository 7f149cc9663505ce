// Chooses how each column spells its numbers or dates, and asks where the file does not tell.
import { type GPUdbError, show } from '../../../errors.js';
import { errorAt, type Input } from '../../formats/input.js';
import type { ColumnSurvey, SpellingTally } from './column-survey.js';
import type { LocatedCell } from './located-cell.js';

export const FLAGS = { decimal: '--decimal', dateOrder: '--date-order' };

/** The tally of the spelling that each column uses. */
export function settleSpellings(surveys: readonly ColumnSurvey[], input: Input): SpellingTally[] {
  const leaders = surveys.map(({ bestGroup: { tallies } }) => {
    const most = Math.max(...tallies.map(({ spelt }) => spelt));
    return tallies.filter(({ spelt }) => spelt === most);
  });
  // What one column proves about the file holds for the columns that prove nothing.
  const proven = new Set(
    leaders.flatMap(([tally, tied]) => (!tied && tally!.evidence ? tally!.spelling : [])),
  );

  return surveys.map((survey, position) => {
    const { ambiguity } = survey.bestGroup;
    let tallies = leaders[position]!;
    if (ambiguity && tallies.length > 1) {
      const backed = tallies.filter(({ spelling }) => proven.has(spelling));
      if (backed.length === 1) tallies = backed;
      else if (backed.length > 1 || !isUsualReading(ambiguity, tallies, input))
        throw ambiguous(input, survey, ambiguity, tallies);
    }
    const tally = tallies[0]!;
    if (tally.readers.length === 0) return survey.lastResort;
    // Between commas, 1,5 is as likely a list or a slip as a fraction.
    const doubtful =
      tally.spelling.choice?.value === ',' && input.delimiter === ',' && tally.evidence;
    if (doubtful && (ambiguity || !survey.isFixed))
      throw ambiguous(input, survey, doubtful, [tally]);
    return tally;
  });
}

/** Whether the first spelling's reading is so much the commoner that nobody needs asking. */
function isUsualReading(
  { text }: LocatedCell,
  [tally]: SpellingTally[],
  { delimiter }: Input,
): boolean {
  const choice = tally!.spelling.choice?.value;
  // Those who write dots put the day first.
  if (choice === 'dmy') return /^\s*\d\d?\.\d\d?\.\d{4}/.test(text);
  // 1.234 is a fraction, except among semicolons, whose users may group thousands with a point.
  return choice === '.' && !text.includes(',') && delimiter !== ';';
}

function ambiguous(
  input: Input,
  { rules }: ColumnSurvey,
  { line, text }: LocatedCell,
  tallies: SpellingTally[],
): GPUdbError {
  const { name } = rules.candidates[0]!;
  const readings = tallies.map(({ spelling }) => {
    const { option, value } = spelling.choice!;
    return `${spelling.standard(text)} (${FLAGS[option]} ${value})`;
  });
  const problem = `${show(text)} in column ${name} is ambiguous. Say whether it is ${readings.join(', ')} or text (--type ${name}=string)`;
  return errorAt(input, line, problem, 'AMBIGUOUS_FILE');
}
