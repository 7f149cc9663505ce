import { spellingsOf, type Spelling } from '../cells/parse-cell.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { CellReader, MISFIT } from './cell-reader.js';
import { suggests } from './inference.js';
import { type Cell, type InputRow, textOf } from '../formats/input.js';

/** The spellings that the user has chosen. */
export type Choices = Partial<Record<'decimal' | 'dateOrder', string>>;

export interface LocatedCell {
  readonly line: number;
  readonly text: string;
}

/** How a column's cells have fared under one spelling. */
export interface SpellingTally {
  readonly spelling: Spelling;
  /** One for each type that is still in the running, best first. */
  readers: CellReader[];
  /** How many cells were spelt this way. */
  spelt: number;
  /** The first cell that was spelt this way, and not in all the other ways. */
  evidence?: LocatedCell;
  /** The first row whose cell does not fit a column of fixed type. */
  misfit?: InputRow;
}

/** The alternative spellings of the same types. */
export interface SpellingGroup {
  readonly tallies: readonly SpellingTally[];
  /** The first cell that two of them read as different values. */
  ambiguity?: LocatedCell;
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
  #groups: SpellingGroup[];
  #hasValues = false;

  constructor(rules: SurveyRules) {
    this.rules = rules;
    const { candidates, choices } = rules;
    const families = new Set(candidates.map(({ type }) => spellingsOf(type)));
    this.#groups = [...families].map((spellings) => ({
      tallies: spellings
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
  get bestGroup(): SpellingGroup {
    return this.#hasValues || !this.rules.guessing
      ? this.#groups[0]!
      : { tallies: [this.lastResort] };
  }

  /** The last candidate, which stays whatever comes: a cell that does not fit it is a bad row. */
  get lastResort(): SpellingTally {
    const tally = this.#groups.at(-1)!.tallies[0]!;
    return { ...tally, readers: tally.readers.slice(-1) };
  }

  see(cell: Cell | undefined, row: InputRow): void {
    if (cell === null || cell === undefined || textOf(cell).trim() === '')
      return this.#seeBlank(cell, row);
    this.#hasValues = true;
    for (const group of this.#groups) this.#count(group, cell, row);
    if (!this.#groups.every(isPossible)) this.#groups = this.#groups.filter(isPossible);
  }

  #seeBlank(cell: Cell | undefined, row: InputRow): void {
    // A blank JSON string is a value, which only text can hold.
    if (typeof cell === 'object' && cell !== null && this.rules.guessing)
      this.#groups = [{ tallies: [this.lastResort] }];
    for (const { tallies } of this.#groups) {
      for (const tally of tallies)
        if (tally.readers[0]?.read(cell, this.rules.emptyIsText) === MISFIT) tally.misfit ??= row;
    }
  }

  #count(group: SpellingGroup, cell: NonNullable<Cell>, row: InputRow): void {
    const text = textOf(cell);
    const standards = group.tallies.map(({ spelling }) => spelling.standard(text));
    const first = standards.find((standard) => standard !== undefined);
    group.tallies.forEach((tally, position) => {
      const standard = standards[position];
      if (standard !== undefined) {
        tally.spelt++;
        if (standard !== first) group.ambiguity ??= { line: row.line, text };
        if (!tally.evidence && standards.includes(undefined))
          tally.evidence = { line: row.line, text };
      }
      const fits = (reader: CellReader): boolean =>
        standard !== undefined &&
        (!this.rules.guessing || suggests(cell, standard, reader.column.type)) &&
        reader.readStandard(standard) !== MISFIT;
      if (tally.readers.every(fits)) return;
      const last = this.rules.candidates.at(-1);
      const kept = tally.readers.filter((reader) => reader.column === last || fits(reader));
      if (kept[0]?.column === last && !fits(kept[0]!)) tally.misfit ??= row;
      tally.readers = kept;
    });
  }
}

/** A spelling without a type stays in a group that is still possible, because it may still be the true one. */
function isPossible({ tallies }: SpellingGroup): boolean {
  return tallies.some(({ readers }) => readers.length > 0);
}
