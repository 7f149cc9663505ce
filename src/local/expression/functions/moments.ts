import { show } from '../../../errors.js';
import type { ColumnType } from '../../../records/column-type.js';
import { lacking, refusal } from '../../refusal.js';
import { convert, fromMoment, momentTypeOf } from '../conversion.js';
import {
  DATE,
  DATETIME,
  INT,
  LONG,
  type Operand,
  stringLiteral,
  textType,
  TIME,
} from '../operand.js';
import type { Rule } from '../operators.js';
import { constant, define, moment, optional, real, text, whole, withAliases } from './signature.js';

const DAY = 86_400_000;
/** The Monday to which buckets are aligned unless a call names another base. */
const BUCKET_BASE = '2000-01-03';
const WEEKDAY = `CASE WHEN $2 IS NOT NULL THEN coalesce(
  list_position(['sun', 'mon', 'tue', 'wed', 'thu', 'fri', 'sat'], lower($2[:3])),
  error('a day of the week goes by its English name')) END`;

/** A unit is a number of months or of milliseconds. */
const UNITS: Record<string, { readonly months?: number; readonly millis?: number }> = {
  year: { months: 12 },
  quarter: { months: 3 },
  month: { months: 1 },
  week: { millis: 7 * DAY },
  day: { millis: DAY },
  hour: { millis: 3_600_000 },
  minute: { millis: 60_000 },
  second: { millis: 1000 },
  millisecond: { millis: 1 },
  frac_second: { millis: 1e-6 },
};

/** GPUdb's weeks start on Sunday, and DuckDB's on Monday. */
const startOf = (unit: string, sql: string): string =>
  unit === 'week'
    ? `(date_trunc('week', ${sql} + INTERVAL 1 DAY) - INTERVAL 1 DAY)`
    : `date_trunc('${unit === 'frac_second' ? 'millisecond' : unit}', ${sql})`;

const part = (template: string, type = INT): Rule => define([moment], type, template);

/** Each is a function of its own, and a unit of EXTRACT and DATEPART. */
const PARTS = withAliases({
  year: part('year($1)'),
  quarter: part('quarter($1)'),
  month: part('month($1)'),
  week: part("(dayofyear($1) + dayofweek(date_trunc('year', $1)) + 6) // 7"),
  'day dayofmonth': part('day($1)'),
  'dayofweek day_of_week': part('dayofweek($1) + 1'),
  'dayofyear day_of_year': part('dayofyear($1)'),
  hour: part('hour($1)'),
  minute: part('minute($1)'),
  'second sec': part('second($1)'),
  msec: part('millisecond($1) % 1000'),
  'secs_since_epoch unix_timestamp': part('floor(epoch($1))', LONG),
  msecs_since_epoch: part('epoch_ms($1)', LONG),
});
const PART_UNITS: Record<string, Rule | undefined> = {
  ...PARTS,
  millisecond: PARTS.msec,
  epoch: PARTS.secs_since_epoch,
  dow: PARTS.dayofweek,
  doy: PARTS.dayofyear,
};

/** The key of `units` that a word such as `SQL_TSI_DAY` or `days` names. */
function unitOf(word: Operand, name: string, units: object = UNITS): string {
  const written = constant(word, name, 'string');
  const unit = written.toLowerCase().replace(/^sql_tsi_|s$/g, '');
  if (Object.hasOwn(units, unit)) return unit;
  throw refusal(`${show(written)} is not a unit of time that '${name}' takes.`);
}

const unitFirst = (rule: Rule): Rule => ({ ...rule, isWord: (index) => index === 0 });

/** A date becomes a datetime once less than a day is added to it. */
function sumType([unit, , value]: readonly Operand[], name: string): ColumnType {
  const type = momentTypeOf(value!);
  return type.kind === 'date' && (UNITS[unitOf(unit!, name)]!.millis ?? DAY) < DAY
    ? DATETIME
    : type;
}

const add = define([text, real, moment], sumType, (args, name) => {
  const { months, millis } = UNITS[unitOf(args[0]!, name)]!;
  const span = months
    ? `to_months(CAST(trunc($2) * ${months} AS INTEGER))`
    : `to_milliseconds(CAST(trunc(round($2 * ${millis}, 6)) AS BIGINT))`;
  return fromMoment(`$3 + ${span}`, sumType(args, name));
});

/** The whole units from one moment to another. March 31 to April 30 is no whole month. */
function unitsBetween(unit: string, from: string, to: string): string {
  const { months, millis } = UNITS[unit]!;
  if (!months) return `trunc((epoch_ms(${to}) - epoch_ms(${from})) / ${millis})`;
  const intoMonth = (sql: string): string => `(${sql} - date_trunc('month', ${sql}))`;
  return `(date_diff('month', ${from}, ${to})
    - CAST(${to} > ${from} AND ${intoMonth(to)} < ${intoMonth(from)} AS INTEGER)
    + CAST(${to} < ${from} AND ${intoMonth(to)} > ${intoMonth(from)} AS INTEGER)) // ${months}`;
}

const difference = define([text, moment, moment], LONG, ([unit], name) =>
  unitsBetween(unitOf(unit!, name), '$2', '$3'),
);

function bucket(millis: number, type: ColumnType): Rule {
  const span = (count: string): string => `to_milliseconds(CAST(${count} AS DOUBLE) * ${millis})`;
  const width = `CASE WHEN $1 <= 0 THEN error('a bucket needs a width above zero') ELSE $1 END`;
  return define(
    [whole, moment, optional(whole, 0), optional(moment, BUCKET_BASE)],
    type,
    fromMoment(`time_bucket(${span(width)}, $2, $4 + ${span('$3')})`, type),
  );
}

let present: Operand | undefined;

/**
 * A constant, so that a view made with it keeps its rows as time passes. Calls that are translated
 * together share it, or an expression would differ from itself in GROUP BY.
 */
function now(type: ColumnType): Rule {
  return {
    arity: [0, 0],
    build() {
      if (!present) queueMicrotask(() => (present = undefined));
      return convert((present ??= stringLiteral(new Date().toISOString())), type);
    },
  };
}

const FIELDS = 'epoch_ms(make_timestamp($1, $2, $3, $4, $5, $6))';
const SIX_FIELDS = [whole, whole, whole, whole, whole, whole];
const WEEK_START = `epoch_ms(${startOf('week', 'make_date($1, 1, 1)')}) + ($2 - 1) * ${7 * DAY}`;

export const MOMENTS = withAliases<Rule>({
  ...PARTS,
  'extract datepart': unitFirst({
    arity: [2, 2],
    build: ([unit, value], name) =>
      PART_UNITS[unitOf(unit!, name, PART_UNITS)]!.build([value!], name),
  }),
  dayname: part('dayname($1)', textType(16)),
  monthname: part('monthname($1)', textType(16)),
  last_day: part(fromMoment('last_day($1)', DATE), DATE),
  next_day: define(
    [moment, text],
    DATE,
    fromMoment(`$1 + to_days((${WEEKDAY} + 5 - dayofweek($1)) % 7 + 1)`, DATE),
  ),

  'now current_datetime current_timestamp clock_timestamp': now(DATETIME),
  current_date: now(DATE),
  current_time: now(TIME),

  'dateadd timestampadd': unitFirst(add),
  interval_add: {
    arity: [3, 3],
    isWord: (index) => index === 2,
    build: ([value, amount, unit], name) => add.build([unit!, amount!, value!], name),
  },
  // An interval on its own, as TIME_BUCKET takes it.
  interval: {
    ...define([real, text], LONG, ([, unit], name) => {
      const { millis } = UNITS[unitOf(unit!, name)]!;
      if (!millis) throw lacking('an interval of months or years that is not added to a date');
      return `$1 * ${millis}`;
    }),
    isWord: (index) => index === 1,
  },
  timestampdiff: unitFirst(difference),
  datediff: {
    arity: [2, 3],
    isWord: (index, count) => index === 0 && count === 3,
    build: (args, name) => difference.build([stringLiteral('day'), ...args].slice(-3), name),
  },
  timeboundarydiff: unitFirst(
    define([text, moment, moment], LONG, ([word], name) => {
      const unit = unitOf(word!, name);
      return unitsBetween(unit, startOf(unit, '$2'), startOf(unit, '$3'));
    }),
  ),
  'date_trunc timestamp_trunc': unitFirst(
    define(
      [text, moment],
      ([, value]) => momentTypeOf(value!),
      ([unit, value], name) => fromMoment(startOf(unitOf(unit!, name), '$2'), momentTypeOf(value!)),
    ),
  ),
  date_bucket: bucket(DAY, DATE),
  time_bucket: bucket(1, DATETIME),

  epoch_msecs_to_datetime: define([whole], DATETIME, fromMoment('epoch_ms($1)', DATETIME)),
  epoch_secs_to_datetime: define([whole], DATETIME, fromMoment('epoch_ms($1 * 1000)', DATETIME)),
  date_to_epoch_msecs: define([...SIX_FIELDS, whole], LONG, `${FIELDS} + $7`),
  date_to_epoch_secs: define(SIX_FIELDS, LONG, `${FIELDS} // 1000`),
  week_to_epoch_msecs: define([whole, whole], LONG, WEEK_START),
  week_to_epoch_secs: define([whole, whole], LONG, `(${WEEK_START}) // 1000`),
  timestamp_from_date_time: define(
    [moment, (value) => convert(value, TIME).sql],
    DATETIME,
    fromMoment('CAST($1 AS DATE) + CAST($2 AS TIME)', DATETIME),
  ),
});
