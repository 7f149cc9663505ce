// What a text means as a boolean, a number or a time, in files and in Kafka messages alike.
// Each function gives undefined for text that is no such value.
import { DATE_ORDERS, spellDate } from './date-spelling.js';
import { parseIsoTime } from './iso-time.js';
import { DECIMAL_MARKS, spellNumber } from './number-spelling.js';

const WHOLE = /^([-+]?\d+)(?:\.0*)?$/;
const INTEGER = /^[-+]?\d+$/;
const BOOLEANS = new Map([
  ...['true', 't', 'yes', 'y', '1'].map((word) => [word, true] as const),
  ...['false', 'f', 'no', 'n', '0'].map((word) => [word, false] as const),
]);

export function parseBoolean(text: string): boolean | undefined {
  return BOOLEANS.get(text.toLowerCase());
}

/** A bigint only where a number would lose digits. */
export function parseWhole(text: string): number | bigint | undefined {
  const digits = WHOLE.exec(text)?.[1];
  if (digits === undefined) return undefined;
  return Number.isSafeInteger(Number(digits)) ? Number(digits) + 0 : BigInt(digits);
}

/** Whole epoch milliseconds, from those or from ISO 8601. A time without a zone is in UTC. */
export function parseTimestamp(text: string): number | undefined {
  return INTEGER.test(text) ? Number(text) : parseIsoTime(text);
}

// A lone text has no column around it to settle its spelling, so `1,234` and `03/04/2024` mean nothing.

export function loneWhole(text: string): number | bigint | undefined {
  if (INTEGER.test(text)) return parseWhole(text);
  return parseWhole(agreed(DECIMAL_MARKS.map((mark) => spellNumber(text, mark))) ?? '');
}

export function loneDouble(text: string): number | undefined {
  const spelt =
    (text.includes(',') ? undefined : spellNumber(text, '.')) ??
    agreed(DECIMAL_MARKS.map((mark) => spellNumber(text, mark)));
  return spelt === undefined ? undefined : Number(spelt);
}

export function loneTimestamp(text: string): number | undefined {
  return (
    parseTimestamp(text) ??
    parseTimestamp(agreed(DATE_ORDERS.map((order) => spellDate(text, order))) ?? '')
  );
}

/** The standard form, if every spelling that fits gives the same one. */
function agreed(readings: readonly (string | undefined)[]): string | undefined {
  const [first, ...others] = readings.filter((reading) => reading !== undefined);
  return others.every((other) => other === first) ? first : undefined;
}
