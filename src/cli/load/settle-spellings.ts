// Chooses how each column spells its numbers or dates, and asks where the file does not tell.
import { type GPUdbError, show } from '../../errors.js';
import { lineError } from '../../files/file-errors.js';
import type { ColumnSurvey, Sighting, Trial } from './column-survey.js';
import type { Input } from './input.js';

const FLAGS = { decimal: '--decimal', dateOrder: '--date-order' };

/** The winning trial of each survey. */
export function settleSpellings(surveys: readonly ColumnSurvey[], input: Input): Trial[] {
  const leaders = surveys.map(({ contest: { trials } }) => {
    const most = Math.max(...trials.map(({ spelt }) => spelt));
    return trials.filter(({ spelt }) => spelt === most);
  });
  // What one column proves about the file holds for the columns that prove nothing.
  const proven = new Set(
    leaders.flatMap(([trial, rival]) => (!rival && trial!.telling ? trial!.spelling : [])),
  );

  return surveys.map((survey, position) => {
    const { dispute } = survey.contest;
    let trials = leaders[position]!;
    if (dispute && trials.length > 1) {
      const backed = trials.filter(({ spelling }) => proven.has(spelling));
      if (backed.length === 1) trials = backed;
      else if (backed.length > 1 || !isUsualReading(dispute, trials, input))
        throw ambiguous(input, survey, dispute, trials);
    }
    const trial = trials[0]!;
    if (trial.readers.length === 0) return survey.lastResort;
    // Between commas, 1,5 is as likely a list or a slip as a fraction.
    const doubtful =
      trial.spelling.choice?.value === ',' && input.delimiter === ',' && trial.telling;
    if (doubtful && (dispute || !survey.isFixed)) throw ambiguous(input, survey, doubtful, [trial]);
    return trial;
  });
}

/** Whether the first trial's reading is so much the commoner that nobody needs asking. */
function isUsualReading({ text }: Sighting, [trial]: Trial[], { delimiter }: Input): boolean {
  const choice = trial!.spelling.choice?.value;
  // Those who write dots put the day first.
  if (choice === 'dmy') return /^\s*\d\d?\.\d\d?\.\d{4}/.test(text);
  // 1.234 is a fraction, except among semicolons, whose users may group thousands with a point.
  return choice === '.' && !text.includes(',') && delimiter !== ';';
}

function ambiguous(
  input: Input,
  { rules }: ColumnSurvey,
  { line, text }: Sighting,
  trials: Trial[],
): GPUdbError {
  const { name } = rules.candidates[0]!;
  const readings = trials.map(({ spelling }) => {
    const { option, value } = spelling.choice!;
    return `${spelling.standard(text)} (${FLAGS[option]} ${value})`;
  });
  const problem = `${show(text)} in column ${name} is ambiguous. Say whether it is ${readings.join(', ')} or text (--type ${name}=string)`;
  return lineError(input.name, line, problem, 'AMBIGUOUS_FILE');
}
