import { spellingsOf, type Spelling } from '../cells/parse-cell.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { CellReader, MISFIT } from './cell-reader.js';
import { suggests } from './inference.js';
import { type Cell, type InputRow, textOf } from './input.js';

/** The spellings that the user has chosen. */
export type Choices = Partial<Record<'decimal' | 'dateOrder', string>>;

export interface Sighting {
  readonly line: number;
  readonly text: string;
}

/** How a column's cells have fared under one spelling. */
export interface Trial {
  readonly spelling: Spelling;
  /** One for each type that is still in the running, best first. */
  readers: CellReader[];
  /** How many cells were spelt this way. */
  spelt: number;
  /** The first cell that was spelt this way, and not in all the rival ways. */
  telling?: Sighting;
  /** The first row whose cell does not fit a column of fixed type. */
  misfit?: InputRow;
}

/** Rival spellings of the same types. */
export interface Contest {
  readonly trials: readonly Trial[];
  /** The first cell that two of them read as different values. */
  dispute?: Sighting;
}

export interface SurveyRules {
  /** The column as it is, or else as each type in turn would make it. */
  readonly candidates: readonly ColumnSpec[];
  /** Whether a type must be what the values look like, and not just hold them. */
  readonly guessing: boolean;
  readonly choices: Choices;
  readonly emptyIsText: boolean;
}

/** Sees every cell of a column before any is loaded, to learn its type and its spelling. */
export class ColumnSurvey {
  readonly rules: SurveyRules;
  #contests: Contest[];
  #hasValues = false;

  constructor(rules: SurveyRules) {
    this.rules = rules;
    const { candidates, choices } = rules;
    const families = new Set(candidates.map(({ type }) => spellingsOf(type)));
    this.#contests = [...families].map((spellings) => ({
      trials: spellings
        .filter(
          ({ choice }) => !choice || (choices[choice.option] ?? choice.value) === choice.value,
        )
        .map((spelling) => ({
          spelling,
          spelt: 0,
          readers: candidates
            .filter(({ type }) => spellingsOf(type) === spellings)
            .map((column) => new CellReader(column, spelling)),
        })),
    }));
  }

  get isFixed(): boolean {
    return this.rules.candidates.length === 1;
  }

  /** The best types that are left, with their spellings. Without a value to go by, that is text. */
  get contest(): Contest {
    return this.#hasValues || !this.rules.guessing
      ? this.#contests[0]!
      : { trials: [this.lastResort] };
  }

  /** The last candidate, which stays whatever comes: a cell that does not fit it is a bad row. */
  get lastResort(): Trial {
    const trial = this.#contests.at(-1)!.trials[0]!;
    return { ...trial, readers: trial.readers.slice(-1) };
  }

  see(cell: Cell | undefined, row: InputRow): void {
    if (cell === null || cell === undefined || textOf(cell).trim() === '')
      return this.#seeBlank(cell, row);
    this.#hasValues = true;
    for (const contest of this.#contests) this.#judge(contest, cell, row);
    if (!this.#contests.every(isOpen)) this.#contests = this.#contests.filter(isOpen);
  }

  #seeBlank(cell: Cell | undefined, row: InputRow): void {
    // A blank JSON string is a value, which only text can hold.
    if (typeof cell === 'object' && cell !== null && this.rules.guessing)
      this.#contests = [{ trials: [this.lastResort] }];
    for (const { trials } of this.#contests) {
      for (const trial of trials)
        if (trial.readers[0]?.read(cell, this.rules.emptyIsText) === MISFIT) trial.misfit ??= row;
    }
  }

  #judge(contest: Contest, cell: NonNullable<Cell>, row: InputRow): void {
    const text = textOf(cell);
    const standards = contest.trials.map(({ spelling }) => spelling.standard(text));
    const first = standards.find((standard) => standard !== undefined);
    contest.trials.forEach((trial, position) => {
      const standard = standards[position];
      if (standard !== undefined) {
        trial.spelt++;
        if (standard !== first) contest.dispute ??= { line: row.line, text };
        if (!trial.telling && standards.includes(undefined))
          trial.telling = { line: row.line, text };
      }
      const fits = (reader: CellReader): boolean =>
        standard !== undefined &&
        (!this.rules.guessing || suggests(cell, standard, reader.column.type)) &&
        reader.readStandard(standard) !== MISFIT;
      if (trial.readers.every(fits)) return;
      const last = this.rules.candidates.at(-1);
      const kept = trial.readers.filter((reader) => reader.column === last || fits(reader));
      if (kept[0]?.column === last && !fits(kept[0]!)) trial.misfit ??= row;
      trial.readers = kept;
    });
  }
}

/** A spelling without a type stays in an open contest, because it may still be the true one. */
function isOpen({ trials }: Contest): boolean {
  return trials.some(({ readers }) => readers.length > 0);
}
