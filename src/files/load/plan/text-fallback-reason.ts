// Why a column that looks mostly like numbers or dates became text, and what to do about it.
import { show } from '../../../errors.js';
import { spellDate, spellTime } from '../../../records/date-spelling.js';
import { looksLikeCode, spellNumber } from '../../../records/number-spelling.js';
import { toMilliseconds, withoutSigns } from '../../cells/cleanup.js';
import { type Cell, textOf } from '../../formats/input.js';
import type { LocatedCell } from './located-cell.js';

/** Enough cells to tell prose from numbers. */
const SAMPLE_SIZE = 200;

export class TextFallbackReason {
  readonly firstText: LocatedCell;
  #type: string | undefined;
  #typed: number;
  #untyped = 0;
  #sampled = 0;

  /** `count` values before `firstText` were all of `type`. */
  constructor(firstText: LocatedCell, count: number, type: string) {
    this.firstText = firstText;
    this.#typed = count;
    this.#type = count > 0 ? type : undefined;
  }

  get wantsMore(): boolean {
    return this.#sampled < SAMPLE_SIZE;
  }

  /** Takes `firstText` and the values after it. */
  see(cell: NonNullable<Cell>): void {
    this.#sampled++;
    const type = apparentType(cell);
    if (type === undefined) return void this.#untyped++;
    this.#typed++;
    if (this.#type === undefined || (this.#type === 'long' && type === 'double')) this.#type = type;
  }

  /** Undefined for a column of ordinary text. */
  explain(name: string): string | undefined {
    if (this.#typed < this.#untyped) return undefined;
    const { text } = this.firstText;
    const cause = `${show(text)} made column ${name} text.`;
    const flag = `--type ${name}=${this.#type}`;
    if (toMilliseconds(text) !== text)
      return `${cause} GPUdb keeps milliseconds, and --truncate-times cuts times to that.`;
    const bare = withoutSigns(text);
    if (bare !== text.trim() && numberType(bare)) return `${cause} ${flag} reads it as ${bare}.`;
    return `${cause} ${flag} sets its type, and --rejects <file> sets aside the rows that do not fit.`;
  }
}

function apparentType(cell: NonNullable<Cell>): string | undefined {
  const text = textOf(cell).trim();
  if (text.length > 60 || !/[\d０-９]/.test(text)) return undefined;
  const date = spellDate(text, 'dmy') ?? spellDate(text, 'mdy');
  if (date) return date.length === 10 ? 'date' : /[-+]\d\d:/.test(date) ? 'timestamp' : 'datetime';
  if (/:.*:/.test(text) && spellTime(text)) return 'time';
  const bare = withoutSigns(text);
  // Digits in a JSON string were meant as text.
  return typeof cell === 'object' && bare === text ? undefined : numberType(bare);
}

function numberType(text: string): string | undefined {
  const standard = spellNumber(text, '.') ?? spellNumber(text, ',');
  if (standard === undefined || looksLikeCode(text)) return undefined;
  return /^-?\d+$/.test(standard) ? 'long' : 'double';
}
