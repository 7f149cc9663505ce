import { show } from '../../../errors.js';
import {
  type ColumnSpec,
  defaultOf,
  describeType,
  isGenerated,
} from '../../../records/table-schema.js';
import { isNullWord, type CleanupRules, cleanerOf } from '../../cells/cleanup.js';
import { holdsEmpty, type Parse, parserOf, type Spelling } from '../../cells/parse-cell.js';
import { plainParserOf } from '../../cells/plain-cell.js';
import { type Check, checkOf } from '../../cells/value-check.js';
import { type Cell, textOf } from '../../formats/input.js';

/** What `read` gives for a cell that is no value of the column. */
export const INVALID = Symbol('misfit');

/** In these, any word is a value. */
const WORDY_KINDS = new Set(['string', 'char', 'bytes']);

/** Reads cells that are spelt one way as values of one column. */
export class CellReader {
  readonly column: ColumnSpec;
  readonly spelling: Spelling;
  /** The value of a plainly spelt cell that fits, and otherwise undefined. */
  readonly readPlain: Parse;
  readonly #cleanup: CleanupRules;
  readonly #clean: ((text: string) => string) | undefined;
  readonly #parse: Parse;
  readonly #check: Check;
  readonly #holdsEmpty: boolean;
  readonly #takesNullWords: boolean;

  constructor(column: ColumnSpec, spelling: Spelling, cleanup: CleanupRules) {
    const { type } = column;
    this.column = column;
    this.spelling = spelling;
    this.readPlain = plainParserOf(type, spelling);
    this.#cleanup = cleanup;
    this.#clean = cleanerOf(type, cleanup);
    this.#parse = parserOf(type);
    this.#check = checkOf(type);
    this.#holdsEmpty = holdsEmpty(type);
    this.#takesNullWords = !!cleanup.nullWords && column.nullable && !WORDY_KINDS.has(type.kind);
  }

  read(cell: Cell | undefined): unknown {
    if (cell === null || cell === undefined) return this.#readMissing(cell === undefined);
    const text = textOf(cell);
    return this.readPlain(text) ?? this.readText(text);
  }

  /** The general way, for any spelling. */
  readText(text: string): unknown {
    if (!this.#holdsEmpty && text.trim() === '') return this.#readMissing(false);
    if (this.takesForNull(text)) return null;
    const cleaned = this.#clean ? this.#clean(text) : text;
    return this.readStandard(this.spelling.standard(cleaned, this.#cleanup.firstYear));
  }

  readStandard(standard: string | undefined): unknown {
    const value = standard === undefined ? undefined : this.#parse(standard);
    return value !== undefined && this.#check(value) ? value : INVALID;
  }

  /** Whether the text is a word for null here. In JSON, `null` is a value of its own. */
  takesForNull(text: string): boolean {
    if (!this.#takesNullWords || !isNullWord(text)) return false;
    return this.column.type.kind !== 'json' || text.trim() !== 'null';
  }

  explain(cell: Cell | undefined): string {
    const { name, type } = this.column;
    const column = `column ${name} (${describeType(this.column)})`;
    if (cell === null || cell === undefined || textOf(cell) === '')
      return `${column} needs a value`;
    const misfit = `${show(textOf(cell))} does not fit ${column}`;
    const fitsWith = (more: Partial<CleanupRules>): boolean =>
      new CellReader(this.column, this.spelling, { ...this.#cleanup, ...more }).read(cell) !==
      INVALID;
    if (fitsWith({ truncateTimes: true }))
      return `${misfit}. --truncate-times cuts times to milliseconds`;
    if (fitsWith({ signs: true }))
      return `${misfit}. --type ${name}=${type.name} reads it as a plain number`;
    return misfit;
  }

  #readMissing(isAbsent: boolean): unknown {
    if (isGenerated(this.column)) return undefined;
    if (isAbsent && defaultOf(this.column) !== undefined) return undefined;
    if (this.column.nullable) return null;
    return this.#cleanup.emptyIsText && this.#holdsEmpty ? this.readStandard('') : INVALID;
  }
}
