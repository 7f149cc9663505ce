import type { ColumnSpec } from '../../../records/table-schema.js';
import { isNullWord, type CleanupRules, cleanerOf } from '../../cells/cleanup.js';
import { spellingsOf, type Spelling } from '../../cells/parse-cell.js';
import { type Shape, shapeOf } from '../../cells/plain-cell.js';
import { type Cell, type InputRow, textOf } from '../../formats/input.js';
import { CellReader, INVALID } from './cell-reader.js';
import { suggests } from './inference.js';
import { type LocatedCell, locatedCell } from './located-cell.js';
import { TextFallbackReason } from './text-fallback-reason.js';

/** The spellings that the user has chosen. */
export type Choices = Partial<Record<'decimal' | 'dateOrder', string | undefined>>;

/** A cell that does not fit its column. Its row is not kept, since each column may have another. */
export interface InvalidCell {
  readonly line: number;
  /** Undefined for a blank cell in a column whose type was still open. */
  readonly problem: string | undefined;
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
  /** The first date whose year has two digits. */
  shortYear?: LocatedCell;
  /** The first cell that does not fit a column of fixed type. */
  misfit?: InvalidCell;
}

/** The alternative spellings of the same types. */
export interface SpellingGroup {
  readonly tallies: readonly SpellingTally[];
  readonly clean?: ((text: string) => string) | undefined;
  /** The first cell that two of them read as different values. */
  ambiguity?: LocatedCell;
  /** The first cell that `clean` changed. */
  cleaned?: LocatedCell;
}

export interface SurveyRules extends CleanupRules {
  /** The column as it is, or else as each type in turn would make it. */
  readonly candidates: readonly ColumnSpec[];
  /** Whether a type must be what the values look like, and not just hold them. */
  readonly guessing: boolean;
  readonly choices: Choices;
}

/** Sees every cell of a column before any is loaded, to learn its type and its spelling. */
export class ColumnSurvey {
  readonly rules: SurveyRules;
  /** The first cell that is a word for null, unless the column is text. */
  nullWord: LocatedCell | undefined;
  /** Set once a cell has ruled out every type but text. */
  textFallback: TextFallbackReason | undefined;
  #groups: SpellingGroup[];
  #valueCount = 0;
  /** For each shape that was seen, the tallies that spell it. JSON strings are kept apart. */
  readonly #bareShapes = new Map<Shape, SpellingTally[]>();
  readonly #quotedShapes = new Map<Shape, SpellingTally[]>();

  constructor(rules: SurveyRules) {
    this.rules = rules;
    const { candidates, choices } = rules;
    const families = new Set(candidates.map(({ type }) => spellingsOf(type)));
    this.#groups = [...families].map((spellings) => {
      const columns = candidates.filter(({ type }) => spellingsOf(type) === spellings);
      const tallies = spellings
        .filter(
          ({ choice }) => !choice || (choices[choice.option] ?? choice.value) === choice.value,
        )
        .map((spelling) => ({
          spelling,
          spelt: 0,
          readers: columns.map((column) => new CellReader(column, spelling, rules)),
        }));
      return { tallies, clean: cleanerOf(columns[0]!.type, rules) };
    });
  }

  get isFixed(): boolean {
    return this.rules.candidates.length === 1;
  }

  /** The best types that are left, with their spellings. Without a value to go by, that is text. */
  get bestGroup(): SpellingGroup {
    return this.#valueCount > 0 || !this.rules.guessing
      ? this.#groups[0]!
      : { tallies: [this.lastResort] };
  }

  /** The last candidate, which stays whatever comes: a cell that does not fit it is a bad row. */
  get lastResort(): SpellingTally {
    const tally = this.#groups.at(-1)!.tallies[0]!;
    return { ...tally, readers: tally.readers.slice(-1) };
  }

  /** As `see` for one column of a batch, passing quickly over the cells that tell nothing new. */
  seeColumn(rows: readonly InputRow[], position: number): void {
    if (this.#isText && !this.textFallback?.wantsMore) return this.#checkText(rows, position);
    const { nullable } = this.rules.candidates[0]!;
    for (const row of rows) {
      const cell = row.cells[position];
      if (cell === null || cell === undefined) {
        if (!nullable) this.see(cell, row);
      } else if (this.textFallback || !this.#seePlain(cell, row)) this.see(cell, row);
    }
  }

  see(cell: Cell | undefined, row: InputRow): void {
    if (cell === null || cell === undefined || textOf(cell).trim() === '')
      return this.#seeBlank(cell, row);
    const text = textOf(cell);
    if (this.#meansNull(text)) return void (this.nullWord ??= locatedCell(row.line, text));
    const leader = this.#isText ? undefined : this.#leadingType;
    for (const group of this.#groups) this.#count(group, cell, row);
    if (!this.#groups.every(isPossible)) this.#groups = this.#groups.filter(isPossible);
    if (leader && this.#isText)
      this.textFallback = new TextFallbackReason(
        locatedCell(row.line, text),
        this.#valueCount,
        leader,
      );
    if (this.textFallback?.wantsMore) this.textFallback.see(cell);
    this.#valueCount++;
  }

  get #isText(): boolean {
    const kind = this.#groups[0]!.tallies[0]!.readers[0]?.column.type.kind;
    return kind === 'string' || (kind === 'char' && this.isFixed);
  }

  get #leadingType(): string {
    return this.#groups[0]!.tallies.find(({ readers }) => readers[0])!.readers[0]!.column.type.name;
  }

  #meansNull(text: string): boolean {
    return isNullWord(text) && this.#groups.some(({ tallies }) => takesForNull(tallies, text));
  }

  #checkText(rows: readonly InputRow[], position: number): void {
    const tally = this.#groups[0]!.tallies[0]!;
    const reader = tally.readers[0]!;
    for (const { cells, line } of rows) {
      if (reader.read(cells[position]) === INVALID)
        tally.misfit ??= invalidCell(line, cells[position], reader);
    }
  }

  /** False if the cell is not plain. Only the first of each shape takes the long way. */
  #seePlain(cell: NonNullable<Cell>, row: InputRow): boolean {
    const text = textOf(cell);
    const shape = shapeOf(text);
    if (!shape) return false;
    const shapes = typeof cell === 'string' ? this.#bareShapes : this.#quotedShapes;
    const tallies = shapes.get(shape);
    if (!tallies) {
      const all = this.#groups.flatMap((group) => group.tallies);
      shapes.set(
        shape,
        all.filter(({ spelling }) => spelling.standard(text) !== undefined),
      );
      this.see(cell, row);
      return true;
    }
    // A type that was not guessed, such as int8, may hold only some values of a shape.
    if (!this.rules.guessing && !this.#fitsAll(text)) return false;
    for (const tally of tallies) tally.spelt++;
    this.#valueCount++;
    return true;
  }

  #fitsAll(text: string): boolean {
    for (const { tallies } of this.#groups) {
      for (const { readers, misfit } of tallies) {
        // Only the first bad row is kept.
        if (misfit && this.isFixed) continue;
        for (const reader of readers) if (reader.read(text) === INVALID) return false;
      }
    }
    return true;
  }

  #seeBlank(cell: Cell | undefined, row: InputRow): void {
    if (cell !== null && cell !== undefined && this.rules.guessing) {
      // A blank string is no geometry. In JSON it is a value, which only text can hold.
      const last = this.#groups.at(-1)!;
      last.tallies[0]!.readers = this.lastResort.readers;
      if (typeof cell === 'object') this.#groups = [last];
    }
    for (const { tallies } of this.#groups) {
      for (const tally of tallies) {
        const [reader, next] = tally.readers;
        if (reader?.read(cell) === INVALID)
          tally.misfit ??= invalidCell(row.line, cell, next ? undefined : reader);
      }
    }
  }

  #count(group: SpellingGroup, cell: NonNullable<Cell>, row: InputRow): void {
    const { guessing, firstYear, candidates } = this.rules;
    const text = textOf(cell);
    const cleaned = group.clean?.(text) ?? text;
    const standards = group.tallies.map(({ spelling }) => spelling.standard(cleaned, firstYear));
    const first = standards.find((standard) => standard !== undefined);
    if (first !== undefined && cleaned !== text && cleaned !== text.trim())
      group.cleaned ??= locatedCell(row.line, text);
    group.tallies.forEach((tally, position) => {
      const standard = standards[position];
      if (standard !== undefined) {
        tally.spelt++;
        if (standard !== first) group.ambiguity ??= locatedCell(row.line, text);
        if (standards.includes(undefined)) tally.evidence ??= locatedCell(row.line, text);
        if (!tally.shortYear && hasShortYear(tally.spelling, text, standard))
          tally.shortYear = locatedCell(row.line, text);
      }
      const fits = (reader: CellReader): boolean =>
        standard !== undefined &&
        (!guessing || suggests(cell, standard, reader.column.type)) &&
        reader.readStandard(standard) !== INVALID;
      if (tally.readers.every(fits)) return;
      const last = candidates.at(-1);
      const kept = tally.readers.filter((reader) => reader.column === last || fits(reader));
      if (kept[0]?.column === last && !fits(kept[0]!))
        tally.misfit ??= invalidCell(row.line, cell, kept[0]);
      tally.readers = kept;
    });
  }
}

function invalidCell(line: number, cell: Cell | undefined, reader?: CellReader): InvalidCell {
  // The copy lets go of the file's text.
  return { line, problem: structuredClone(reader?.explain(cell)) };
}

/** A spelling without a type stays in a group that is still possible, because it may still be the true one. */
function isPossible({ tallies }: SpellingGroup): boolean {
  return tallies.some(({ readers }) => readers.length > 0);
}

function takesForNull(tallies: readonly SpellingTally[], text: string): boolean {
  return tallies.some(({ readers }) => readers[0]?.takesForNull(text));
}

function hasShortYear({ choice }: Spelling, text: string, standard: string): boolean {
  return choice?.option === 'dateOrder' && !text.includes(standard.slice(0, 4));
}
