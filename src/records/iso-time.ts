// Dates and times in ISO 8601, for JSON, files and Kafka messages alike.

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:([T ])(\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+]\d\d:?\d\d)?)?$/;
const FINER_THAN_MILLISECONDS = /\.\d{3}0*[1-9]/;

// These match only what is surely valid, so that the usual text needs no other check.

/** Days that every year has, well within the years that GPUdb holds. */
const DAY = String.raw`(?:1[1-9]|2[0-8])\d\d-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`;
const CLOCK = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,3}0{0,3})?`;
const ZONE = String.raw`(?:Z|[-+](?:0\d|1[0-4]):[0-5]\d)`;
export const PLAIN_DATE = new RegExp(`^${DAY}$`);
export const PLAIN_TIME = new RegExp(`^${CLOCK}$`);
export const PLAIN_DATETIME = new RegExp(`^${DAY}[ T]${CLOCK}$`);
export const PLAIN_ZONED = new RegExp(`^${DAY}[ T]${CLOCK}${ZONE}$`);

/** Whether the text begins with a date and a time of day, whatever follows. */
export function startsWithIsoTime(text: string): boolean {
  return ISO_TIME.exec(text.slice(0, 'YYYY-MM-DDTHH:MM'.length))?.[3] !== undefined;
}

/** Epoch milliseconds, or undefined if the text is no time. A time without a zone is in UTC. */
export function parseIsoTime(text: string): number | undefined {
  const match = ISO_TIME.exec(text);
  return match ? millisecondsOf(match) : undefined;
}

/** As `parseIsoTime`, but a time needs its `T`, a zone such as `+01:00`, and whole milliseconds. */
export function parseStrictIsoTime(text: string): number | undefined {
  const match = ISO_TIME.exec(text);
  if (!match) return undefined;
  const [, , separator, time, zone] = match;
  const isStrict =
    time === undefined ||
    (separator === 'T' &&
      (zone === 'Z' || zone?.[3] === ':') &&
      !FINER_THAN_MILLISECONDS.test(time));
  return isStrict ? millisecondsOf(match) : undefined;
}

function millisecondsOf([, day = '', , time = '00:00', zone = 'Z']: RegExpExecArray):
  number | undefined {
  // Date takes 30 February for a day in March.
  if (day.slice(8) > '28' && new Date(day).getUTCDate() !== Number(day.slice(8))) return undefined;
  const milliseconds = Date.parse(`${day}T${time}${zone}`);
  return Number.isNaN(milliseconds) ? undefined : milliseconds;
}
