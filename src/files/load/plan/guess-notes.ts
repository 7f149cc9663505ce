// Tells the user of each guess that changed a value or a type, and how to overrule it.
import { show } from '../../../errors.js';
import { FIRST_YEAR } from '../../../records/date-spelling.js';
import { withoutSigns } from '../../cells/cleanup.js';
import { type Input, placeOf } from '../../formats/input.js';
import type { ColumnSurvey, SpellingTally } from './column-survey.js';
import type { LocatedCell } from './located-cell.js';
import { FLAGS } from './settle-spellings.js';

interface Guess {
  /** Guesses on one topic are told once, whatever their column. */
  readonly topic: string;
  readonly column: string;
  readonly line: number;
  readonly text: string;
}

/** `tallies` are those that the columns were settled on. */
export function guessNotes(
  input: Input,
  surveys: readonly ColumnSurvey[],
  tallies: readonly SpellingTally[],
): string[] {
  const guesses = surveys.flatMap((survey, position) => [...guessesOf(survey, tallies[position]!)]);
  return [...new Set(guesses.map(({ topic }) => topic))].map((topic) => {
    const [first, ...others] = guesses.filter((guess) => guess.topic === topic);
    const columns = others.map(({ column }) => column).join(', ');
    const more = columns && ` The same goes for ${columns}.`;
    return `${placeOf(input, first!.line)}: ${first!.text}${more}`;
  });
}

function* guessesOf(survey: ColumnSurvey, tally: SpellingTally): Generator<Guess> {
  const { nullWord, textFallback, bestGroup, rules } = survey;
  const reader = tally.readers[0]!;
  const { name: column, type } = reader.column;
  if (type.kind === 'string') {
    const text = textFallback?.explain(column);
    if (text) yield { topic: `text ${column}`, column, line: textFallback!.firstText.line, text };
    return;
  }

  const { spelling, shortYear } = tally;
  const { cleaned, ambiguity, tallies } = bestGroup;
  const guess = (topic: string, { line, text }: LocatedCell, outcome: string): Guess => ({
    topic,
    column,
    line,
    text: `${show(text)} in column ${column} was read as ${outcome}`,
  });
  const reading = ({ text }: LocatedCell): string | undefined =>
    spelling.standard(withoutSigns(text), rules.firstYear);

  if (nullWord && reader.takesForNull(nullWord.text)) {
    const advice = rules.guessing ? ` --type ${column}=string keeps such words as text.` : '';
    yield guess('null', nullWord, `null.${advice}`);
  }
  if (cleaned && spelling.choice?.option === 'decimal')
    yield guess('signs', cleaned, `${reading(cleaned)}.`);
  if (shortYear && rules.firstYear === undefined) {
    const rule = `Two-digit years are taken for ${FIRST_YEAR} to ${FIRST_YEAR + 99}, unless --first-year <year> says where they start.`;
    yield guess('years', shortYear, `${reading(shortYear)}. ${rule}`);
  }
  // The column's own cells did not settle the spelling, so custom or another column did.
  const isTied = tallies.some((other) => other !== tally && other.spelt === tally.spelt);
  if (ambiguity && isTied && reading(ambiguity) !== ambiguity.text.trim()) {
    const flag = FLAGS[spelling.choice!.option];
    yield guess(flag, ambiguity, `${reading(ambiguity)}. ${flag} chooses another reading.`);
  }
}
