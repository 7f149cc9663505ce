// A workbook holds a date as a number of days, and a time as a fraction of a day.

export const DAY_MS = 86_400_000;
const EPOCH_1900 = Date.UTC(1899, 11, 30);
const EPOCH_1904 = Date.UTC(1904, 0, 1);
/** Excel counts a 29 February 1900, so programs disagree about the days before this one. */
const FIRST_SURE_DAY = 61;
const YEAR_10000 = Date.UTC(10000, 0, 1);

/** As `2024-01-31 12:30:00`, or undefined for a number that is no date. */
export function dateTimeOfSerial(serial: number, from1904: boolean): string | undefined {
  let days = serial;
  if (!from1904 && serial >= 1 && serial < FIRST_SURE_DAY) {
    if (serial >= FIRST_SURE_DAY - 1) return undefined;
    days++;
  }
  const time = (from1904 ? EPOCH_1904 : EPOCH_1900) + Math.round(days * DAY_MS);
  if (!(time < YEAR_10000 && time >= Date.UTC(1000, 0, 1))) return undefined;
  const iso = new Date(time).toISOString();
  return `${iso.slice(0, 10)} ${iso.slice(11, iso.endsWith('.000Z') ? 19 : 23)}`;
}

/** As `12:30:00`. The hours of a duration may pass 23. */
export function clockOfSerial(serial: number): string {
  const time = Math.round(Math.abs(serial) * DAY_MS);
  const hours = String(Math.floor(time / 3_600_000)).padStart(2, '0');
  const rest = new Date(time % DAY_MS).toISOString().slice(13, time % 1000 ? 23 : 19);
  return `${serial < 0 ? '-' : ''}${hours}${rest}`;
}

/** Undefined for a time, in epoch milliseconds, that not every program would read back. */
export function serialOfTime(time: number): number | undefined {
  const serial = (time - EPOCH_1900) / DAY_MS;
  return serial >= FIRST_SURE_DAY && time < YEAR_10000 ? serial : undefined;
}
