// How DuckDB's results become rows. Its Node package changes some values, so those are read here.
import type * as DuckDB from '@duckdb/node-api';
import { BatchMeter } from '../dataset/batch-meter.js';
import type { Api } from '../duckdb/duckdb.js';
import { withWholeText } from '../duckdb/whole-text.js';
import { GPUdbError } from '../errors.js';
import type { Outcome } from './statement.js';

type Converter = DuckDB.DuckDBValueConverter<DuckDB.JS>;

/** The days from 1970 to 1 January of the year 1, and to that of the leap year before it. */
const FIRST_DAY_AD = -719_162;
const FIRST_DAY_OF_1_BC = FIRST_DAY_AD - 366;
const INFINITE_DAYS = 2 ** 31 - 1;
const INFINITE_TICKS = 2n ** 63n - 1n;

export function* resultRows(api: Api, { result, widened }: Outcome): Generator<object[]> {
  const converter = resultConverter(api);
  const names = distinctNames(result.columnNames());
  const meter = new BatchMeter();
  for (let index = 0; index < result.chunkCount; index++) {
    const { chunk: data, rowCount } = result.getChunk(index);
    let position = 0;
    // A chunk of wide rows may be larger than the heap.
    const nextBatch = (): object[] => {
      // The wrapper keeps every value that it has read, so each batch gets a new one.
      const chunk = new api.DuckDBDataChunk(data);
      const rows: object[] = [];
      meter.reset();
      while (position < rowCount) {
        const values = chunk.convertRowValues<DuckDB.JS>(position++, converter);
        for (const at of widened) values[at] = asNumberIfExact(values[at]!);
        rows.push(Object.fromEntries(names.map((name, at) => [name, values[at]])));
        if (meter.isFullWith(values)) break;
      }
      return rows;
    };
    while (position < rowCount) yield withWholeText(api, () => withAllFields(api, nextBatch));
  }
}

/** A second `a` is `a:1`, or has the next number that is free. */
function distinctNames(names: readonly string[]): string[] {
  const taken = new Set(names);
  return names.map((name, at) => {
    if (names.indexOf(name) === at) return name;
    let number = 1;
    while (taken.has(`${name}:${number}`)) number++;
    taken.add(`${name}:${number}`);
    return `${name}:${number}`;
  });
}

function asNumberIfExact(value: DuckDB.JS): DuckDB.JS {
  return typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** As in GPUdb's rows, what a number or a `Date` would distort stays text. */
function resultConverter(api: Api): Converter {
  const id = api.DuckDBTypeId;
  return (value, type, convert) => {
    if (value === null) return null;
    switch (type.typeId) {
      case id.DECIMAL:
      case id.TIME:
      case id.INTERVAL:
      case id.BIT:
        return String(value);
      case id.DATE:
        return dateText(value as DuckDB.DuckDBDateValue);
      case id.TIMESTAMP_S:
        return toDate((value as DuckDB.DuckDBTimestampSecondsValue).seconds, 1n);
      case id.TIMESTAMP_MS:
        return toDate((value as DuckDB.DuckDBTimestampMillisecondsValue).millis, 1000n);
      case id.TIMESTAMP:
      case id.TIMESTAMP_TZ:
        return toDate((value as DuckDB.DuckDBTimestampValue).micros, 1_000_000n);
      case id.TIMESTAMP_NS:
        return toDate((value as DuckDB.DuckDBTimestampNanosecondsValue).nanos, 1_000_000_000n);
      case id.STRUCT: {
        const field = (item: DuckDB.DuckDBValue, at: number): DuckDB.JS =>
          convert(item, type.entryTypes[at]!, convert);
        if (value instanceof api.DuckDBListValue) return value.items.map(field);
        const { entries } = value as DuckDB.DuckDBStructValue;
        return Object.fromEntries(
          type.entryNames.map((name, at) => [name, field(entries[name]!, at)]),
        );
      }
      // The package would guess the types inside, and take a large DOUBLE for a BIGINT.
      case id.VARIANT: {
        const inner = value as DuckDB.DuckDBVariantValue;
        return convert(inner.value, inner.type!, convert);
      }
      default:
        return api.JSDuckDBValueConverter(value, type, convert);
    }
  };
}

/** DuckDB's own spelling. The package knows no infinity, and writes 1 BC as the year 0. */
function dateText(date: DuckDB.DuckDBDateValue): string {
  const { days } = date;
  if (Math.abs(days) === INFINITE_DAYS) return days > 0 ? 'infinity' : '-infinity';
  const text = date.toString();
  return days >= FIRST_DAY_OF_1_BC && days < FIRST_DAY_AD ? `0001${text.slice(4)} (BC)` : text;
}

/** Drops the digits after the millisecond, which before 1970 too means rounding down. */
function toDate(ticks: bigint, perSecond: bigint): Date {
  const scaled = ticks * 1000n;
  const date = new Date(Number(scaled / perSecond - (scaled % perSecond < 0n ? 1n : 0n)));
  const isInfinite = ticks === INFINITE_TICKS || ticks === -INFINITE_TICKS;
  if (!isInfinite && !Number.isNaN(date.getTime())) return date;
  throw new GPUdbError(
    'SQL_ERROR',
    `A timestamp in the result is ${isInfinite ? 'infinite' : 'too far from 1970'}, so a Date cannot hold it. Cast it to VARCHAR.`,
  );
}

/**
 * The package assigns a struct's fields to an object, which loses `__proto__`, and all but the last
 * of those without a name, as in `row(1, 2)`. During `read` all are kept, the unnamed as a list.
 */
function withAllFields<T>(api: Api, read: () => T): T {
  type Vector = DuckDB.DuckDBStructVector;
  const prototype: { getItem: (this: Vector, index: number) => DuckDB.DuckDBValue } =
    api.DuckDBStructVector.prototype;
  const { getItem } = prototype;
  prototype.getItem = function (index) {
    const names = this.type.entryNames;
    if (names[0] !== '' && !names.includes('__proto__')) return getItem.call(this, index);
    if (!this.isItemValid(index)) return null;
    const items = names.map((_, at) => this.getItemValue(index, at));
    return names.every((name) => name === '')
      ? api.listValue(items)
      : api.structValue(Object.fromEntries(names.map((name, at) => [name, items[at]!])));
  };
  try {
    return read();
  } finally {
    prototype.getItem = getItem;
  }
}
