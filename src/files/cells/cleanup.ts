// The liberties that `load` may take with a cell that is not a value as it stands.
import { factsOf } from '../../records/column-kinds.js';
import type { ColumnType } from '../../records/column-type.js';

export interface CleanupRules {
  /** Whether an empty cell may be the empty string, in a format that cannot tell it from null. */
  readonly emptyIsText: boolean;
  /** Whether `NA` and the like are null in a column that is not text. */
  readonly nullWords?: boolean | undefined;
  /** Whether a number may have a currency or percent sign, an accountant's minus, or full-width digits. */
  readonly signs?: boolean | undefined;
  /** Whether times are cut to milliseconds. */
  readonly truncateTimes?: boolean | undefined;
  /** The first of the hundred years that two digits stand for. */
  readonly firstYear?: number | undefined;
}

const NULL_WORD = /^\s*(?:#?n\/?a|<na>|null|\(null\)|none|nil|nat|\\n)\s*$/i;
const CURRENCY_BEFORE = /^([-+−]?)[A-Z]{0,2}\p{Sc}\s*/u;
const SIGN_AFTER = /(?<=\d)\s?[\p{Sc}%]$/u;
/** Accountants write -7.25 as (7.25) or 7.25-. */
const NEGATIVE = /^\(([^()]+)\)$|^([^-]+)-$/;
const PAST_MILLISECONDS = /(?<=:\d\d[.,]\d{3})\d*[1-9]\d*/;

/** What R, pandas, databases and spreadsheets write for a missing value. */
export function isNullWord(text: string): boolean {
  return text.length < 20 && NULL_WORD.test(text);
}

/** `$9.50` as `9.50`, `5%` as `5`, `(7)` as `-7`, and `１２` as `12`. */
export function withoutSigns(text: string): string {
  return text
    .trim()
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replace(NEGATIVE, '-$1$2')
    .replace(CURRENCY_BEFORE, '$1')
    .replace(SIGN_AFTER, '');
}

export function toMilliseconds(text: string): string {
  return text.length > 60 ? text : text.replace(PAST_MILLISECONDS, '');
}

/** What is done to a cell's text before it is read as this type, if anything. */
export function cleanerOf(
  type: ColumnType,
  { signs, truncateTimes }: CleanupRules,
): ((text: string) => string) | undefined {
  const { family } = factsOf(type);
  if (family === 'moment') return truncateTimes ? toMilliseconds : undefined;
  const isNumber = family === 'integer' || family === 'floating' || family === 'decimal';
  return isNumber && signs ? withoutSigns : undefined;
}
