const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec';
const TIME = /^(\d\d)\/([A-Z][a-z]{2})\/(\d{4}):([01]\d|2[0-3]):([0-5]\d):([0-5]\d)\s+([+-]\d{4})$/;

let lastText = '';
let lastTime = NaN;

/** `02/Dec/2018:00:00:00 +0700` as epoch milliseconds, or NaN. */
export function parseLogTime(text: string): number {
  // Neighbouring lines mostly share their second.
  if (text === lastText) return lastTime;
  const [, day, monthName, year, hour, minute, second, zone] = TIME.exec(text) ?? [];
  const month = MONTHS.indexOf(monthName ?? '?') / 3;
  const local = Date.UTC(
    Number(year),
    month,
    Number(day),
    Number(hour),
    Number(minute),
    Number(second),
  );
  const offset = Math.trunc(Number(zone) / 100) * 60 + (Number(zone) % 100);
  lastText = text;
  return (lastTime =
    month >= 0 && new Date(local).getUTCMonth() === month ? local - offset * 60_000 : NaN);
}

/** The time as a log in the zone +0700 writes it. */
export function formatLogTime(time: number): string {
  const [, day, month, year, clock] = new Date(time + 7 * 3_600_000).toUTCString().split(' ');
  return `${day}/${month}/${year}:${clock} +0700`;
}
