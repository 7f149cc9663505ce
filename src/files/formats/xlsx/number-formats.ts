// Only a cell's number format tells a date or a code from a number.
import type { ZipArchive } from '../zip/zip-archive.js';
import { clockOfSerial, dateTimeOfSerial } from './serial-dates.js';
import { readPart } from './xml-part.js';

export type NumberFormat =
  | { readonly kind: 'general' | 'text' | 'whole' | 'date' | 'datetime' | 'utc' }
  | { readonly kind: 'time' | 'duration' }
  /** Such as `00000` or `000-00-0000`. */
  | { readonly kind: 'code'; readonly pattern: string };

export const GENERAL: NumberFormat = { kind: 'general' };

/** The formats that have only a number (ECMA-376, 18.8.30), with those of East Asia and Thailand. */
const BUILT_IN: readonly [NumberFormat['kind'], readonly number[]][] = [
  ['whole', [1]],
  ['text', [49]],
  [
    'date',
    [14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58, 71, 72, 73, 74, 81],
  ],
  ['datetime', [22, 77]],
  ['time', [18, 19, 20, 21, 32, 33, 34, 35, 45, 47, 55, 56, 75, 76, 78, 80]],
  ['duration', [46, 79]],
];

/** The format of each style, which a cell names by its position. */
export async function readNumberFormats(
  archive: ZipArchive,
  path: string | undefined,
): Promise<NumberFormat[]> {
  if (path === undefined) return [];
  const formats = new Map(
    BUILT_IN.flatMap(([kind, ids]) => ids.map((id) => [id, { kind } as NumberFormat] as const)),
  );
  const styles: number[] = [];
  await readPart(archive, path, {
    open(tag, { numFmtId, formatCode = '' }, parent) {
      if (parent === 'numFmts') formats.set(Number(numFmtId), parseNumberFormat(formatCode));
      else if (tag === 'xf' && parent === 'cellXfs') styles.push(Number(numFmtId));
    },
  });
  return styles.map((id) => formats.get(id) ?? GENERAL);
}

function parseNumberFormat(code: string): NumberFormat {
  if (code === '@') return { kind: 'text' };
  if (code === '0') return { kind: 'whole' };
  const pattern = code.replace(/;@$|["\\]/g, '');
  if (/^[A-Z-]*0[0 -]*0$/.test(pattern) && !/E-0/.test(code)) return { kind: 'code', pattern };
  // Quoted and escaped text, padding, colours and locales hold letters that mean nothing here.
  const letters = code
    .replace(/"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^[\]]*\]|General|AM\/PM|A\/P/gi, '')
    .toLowerCase();
  if (letters.includes('[')) return { kind: 'duration' };
  const hasClock = /[hs]/.test(letters);
  if (!/[ydm]/.test(letters) && !hasClock) return GENERAL;
  // A digit placeholder belongs to a number, unless it stands for fractions of a second.
  if (/[0#?]/.test(letters.replace(/s[.,]0+/g, ''))) return GENERAL;
  if (!hasClock) return { kind: 'date' };
  if (!/[yd]/.test(letters)) return { kind: 'time' };
  return { kind: code.includes('UTC') ? 'utc' : 'datetime' };
}

/** The date or time that a number stands for, or undefined if it stands for none. */
export function momentOf(
  serial: number,
  { kind }: NumberFormat,
  from1904: boolean,
): string | undefined {
  if (kind === 'duration') return clockOfSerial(serial);
  if (kind !== 'date' && kind !== 'datetime' && kind !== 'utc' && kind !== 'time') return undefined;
  // The 1900 system has no day 0.
  if (serial >= 0 && serial < 1 && (kind === 'time' || !from1904)) return clockOfSerial(serial);
  const text = dateTimeOfSerial(serial, from1904);
  // A time that the format hides is kept.
  if (kind === 'date') return text?.replace(' 00:00:00', '');
  return text && kind === 'utc' ? `${text}Z` : text;
}

/** Digits as a pattern such as `00000` shows them. Any that are left over go before its first. */
export function codeOf(digits: string, pattern: string): string {
  const first = pattern.indexOf('0');
  let [code, left] = ['', digits.length];
  for (let at = pattern.length - 1; at >= first; at--)
    code = (pattern[at] === '0' ? (digits[--left] ?? '0') : pattern[at]!) + code;
  return pattern.slice(0, first) + digits.slice(0, Math.max(left, 0)) + code;
}
