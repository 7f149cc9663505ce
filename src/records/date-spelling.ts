export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const MONTHS =
  'january february march april may june july august september october november december'.split(
    ' ',
  );
const CLOCK = /^(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d+))?)?(?:\s*([ap])\.?m\.?)?$/i;
const DATE_AND_CLOCK =
  /^(.+?)(?:T|,?\s+)(\d\d?:\d\d[\d:.,]*(?:\s*[ap]\.?m\.?)?)\s*(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$/i;
const NUMERIC = /^(\d{1,4})([-/.])(\d\d?)\2(\d{1,4})$/;
const WEEKDAY = /^(?:(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?)\.?,?\s+/i;
const DAY_FIRST =
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?<month>[a-z]{3,9})\.?,?[-/ ]?(?<year>\d\d|\d{4})$/i;
const MONTH_FIRST =
  /^(?<month>[a-z]{3,9})\.?(?<gap>[-/ ])(?<day>\d\d?)(?:st|nd|rd|th)?,?\k<gap>(?<year>\d\d|\d{4})$/i;
/** As in POSIX, two digits stand for 1969 to 2068. */
export const FIRST_YEAR = 1969;

type Parts = readonly [year: string, month: string, day: string];

const pad = (part: string | number): string => String(part).padStart(2, '0');

/** A time of day as `HH:MM:SS[.digits]`, or undefined if the text is none. */
export function spellTime(text: string): string | undefined {
  const [, hours, minutes, seconds = '00', fraction = '', half] = CLOCK.exec(text) ?? [];
  if (hours === undefined || Number(hours) > (half ? 12 : 23)) return undefined;
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : hours;
  const digits = fraction.replace(/0+$/, '');
  return `${pad(hour)}:${minutes}:${seconds}${digits && `.${digits}`}`;
}

/** A date as `YYYY-MM-DD[ time[±HH:MM]]`, or undefined if the text is none in this order. */
export function spellDate(
  text: string,
  order: DateOrder,
  firstYear = FIRST_YEAR,
): string | undefined {
  if (text.length > 60) return undefined;
  const [, day = text, clock, zone] = DATE_AND_CLOCK.exec(text) ?? [];
  const parts = numericParts(day, order) ?? namedParts(day);
  const date = parts && isoDate(parts, firstYear);
  if (!date || clock === undefined) return date;
  const time = spellTime(clock);
  return time && `${date} ${time}${zone ? offsetOf(zone) : ''}`;
}

function numericParts(text: string, order: DateOrder): Parts | undefined {
  const [, first, separator, second, third] = NUMERIC.exec(text) ?? [];
  if (!first || !second || !third) return undefined;
  if (first.length === 4) return third.length <= 2 ? [first, second, third] : undefined;
  if (first.length > 2) return undefined;
  // With a short year, 1.2.10 is a version.
  if (separator === '.' && text.length < 8) return undefined;
  if (order === 'ymd') return third.length <= 2 ? [first, second, third] : undefined;
  return order === 'dmy' ? [third, second, first] : [third, first, second];
}

function namedParts(text: string): Parts | undefined {
  const bare = text.replace(WEEKDAY, '');
  const { day, month, year } = (DAY_FIRST.exec(bare) ?? MONTH_FIRST.exec(bare))?.groups ?? {};
  if (!day || !month || !year) return undefined;
  return [year, String(MONTHS.findIndex((name) => name.startsWith(month.toLowerCase())) + 1), day];
}

function isoDate([year, month, day]: Parts, firstYear: number): string | undefined {
  if (year.length !== 2 && year.length !== 4) return undefined;
  const full =
    year.length === 4 ? year : firstYear + ((Number(year) + 100 - (firstYear % 100)) % 100);
  const date = new Date(Date.UTC(Number(full), Number(month) - 1, Number(day)));
  return date.getUTCMonth() + 1 === Number(month) ? `${full}-${pad(month)}-${pad(day)}` : undefined;
}

function offsetOf(zone: string): string {
  if (/^[a-z]/i.test(zone)) return '+00:00';
  return `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
}
