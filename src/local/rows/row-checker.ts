import { randomUUID } from 'node:crypto';
import { show } from '../../errors.js';
import { parseArray } from '../../records/array-text.js';
import type { ColumnType, DecimalType } from '../../records/column-type.js';
import { type ColumnSpec, describeType } from '../../records/table-schema.js';
import { textFormOf } from '../../records/text-forms.js';
import {
  fitsFloat,
  INT_RANGES,
  isLong,
  isUlong,
  MAX_TIMESTAMP,
  MIN_TIMESTAMP,
} from '../../records/value-ranges.js';
import type { Row, Value } from './value.js';

/** Takes a value of the column's base type. Returns it as stored, or undefined if it is invalid. */
type Check = (value: never) => Value | undefined;

const DAY = '(?:1\\d|2[0-8])\\d\\d-(?:0[1-9]|1[0-2])-(?:0[1-9]|1\\d|2[0-8])';
const CLOCK = '(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d\\.\\d{3}';

// These match most values that are in their stored form already, which spares taking them apart.
const USUAL_DATE = new RegExp(`^${DAY}$`);
const USUAL_TIME = new RegExp(`^${CLOCK}$`);
const USUAL_DATETIME = new RegExp(`^${DAY} ${CLOCK}$`);
const USUAL_UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/;

/** Holds rows to their columns' types, as GPUdb does on insert. */
export class RowChecker {
  readonly #columns: readonly ColumnSpec[];
  readonly #checks: readonly (Check | null)[];
  #altered = false;

  constructor(columns: readonly ColumnSpec[], { truncateStrings = false } = {}) {
    this.#columns = columns;
    this.#checks = columns.map((column) =>
      withProperties(column, checkOf(column.type, truncateStrings)),
    );
  }

  /** Whether any value so far was not in its stored form. */
  get altered(): boolean {
    return this.#altered;
  }

  /** Puts the row's values in their stored form. Returns what is wrong with it, if anything is. */
  check(row: Row): string | undefined {
    for (let index = 0; index < row.length; index++) {
      const column = this.#columns[index]!;
      const check = this.#checks[index];
      const value = row[index] as Value;
      if (value === null ? column.nullable : !check) continue;
      const stored = value === null ? undefined : check!(value as never);
      if (stored === undefined) {
        return `${show(value)} is not valid for column ${column.name} (${describeType(column)})`;
      }
      if (Object.is(stored, value)) continue;
      row[index] = stored;
      this.#altered = true;
    }
    return undefined;
  }
}

/** The present moment as a value of a date, time, datetime or timestamp column. */
export function currentValue({ kind }: ColumnType): Value {
  const now = new Date();
  if (kind === 'timestamp') return BigInt(now.getTime());
  const [date, time] = now.toISOString().slice(0, -1).split('T') as [string, string];
  return kind === 'date' ? date : kind === 'time' ? time : `${date} ${time}`;
}

function withProperties({ type, properties }: ColumnSpec, check: Check | null): Check | null {
  if (properties.includes('normalize')) return (value) => check!(value) && normalized(value);
  if (properties.includes('init_with_uuid')) return (value) => check!(value) ?? randomUUID();
  if (!properties.includes('init_with_now')) return check;
  return (value) =>
    check!(value) ?? (value === '' || type.kind === 'timestamp' ? currentValue(type) : undefined);
}

/** A vector with the same direction and a length of 1. */
function normalized(bytes: Buffer): Buffer {
  const items = new Float32Array(Uint8Array.from(bytes).buffer);
  const length = Math.sqrt(items.reduce((sum, item) => sum + item * item, 0)) || 1;
  return Buffer.from(items.map((item) => item / length).buffer);
}

/** JSON without the spaces between its values. Numbers keep their digits, as they are not parsed. */
function compact(json: string): string {
  if (!/\s/.test(json)) return json;
  let [result, start, isQuoted] = ['', 0, false];
  for (let at = 0; at < json.length; at++) {
    if (json[at] === '\\') at++;
    else if (json[at] === '"') isQuoted = !isQuoted;
    else if (!isQuoted && json[at]! <= ' ') {
      result += json.slice(start, at);
      start = at + 1;
    }
  }
  return result + json.slice(start);
}

function integerCheck([min, max]: readonly [number, number]): Check {
  // Adding zero turns -0, which JSON can carry, into 0.
  return (value: number) =>
    Number.isInteger(value) && value >= min && value <= max ? value + 0 : undefined;
}

function checkOf(type: ColumnType, truncateStrings: boolean): Check | null {
  switch (type.kind) {
    case 'boolean':
      return integerCheck([0, 1]);
    case 'int8':
    case 'int16':
    case 'int':
      return integerCheck(INT_RANGES[type.kind]);
    case 'long':
      return (value: bigint) => (isLong(value) ? value : undefined);
    case 'timestamp': {
      const [min, max] = [BigInt(MIN_TIMESTAMP), BigInt(MAX_TIMESTAMP)];
      return (value: bigint) => (value >= min && value <= max ? value : undefined);
    }
    case 'float':
      return (value: number) => (fitsFloat(value) ? Math.fround(value) : undefined);
    case 'ulong':
      return (text: string) =>
        /^\d{1,20}$/.test(text) && isUlong(BigInt(text)) ? String(BigInt(text)) : undefined;
    case 'char':
      return charCheck(type.length, truncateStrings);
    case 'vector':
      return (bytes: Buffer) => (bytes.length === type.length * 4 ? bytes : undefined);
    case 'array':
      return (text: string) => {
        if (parseArray(type.element, text)) return compact(text);
        return type.element === 'string' ? quoteItems(text) : undefined;
      };
    case 'decimal':
      return textCheck(type, usualDecimal(type));
    case 'date':
      return textCheck(type, USUAL_DATE);
    case 'time':
      return textCheck(type, USUAL_TIME);
    case 'datetime':
      return textCheck(type, USUAL_DATETIME);
    case 'uuid':
      return textCheck(type, USUAL_UUID);
    case 'ipv4':
      return textCheck(type);
    case 'json': {
      const form = textFormOf(type)!;
      return (text: string) => (form.canonical(text) === undefined ? undefined : compact(text));
    }
    case 'double':
    case 'string':
    case 'wkt':
    case 'bytes':
      return null;
  }
}

/** The vendor's Python client sends a list of strings without quotes, as `[a,b]`. */
function quoteItems(text: string): string | undefined {
  const items = /^\[([^"]*)\]$/.exec(text)?.[1]?.split(',');
  return items && JSON.stringify(items);
}

function usualDecimal({ precision, scale, size }: DecimalType): RegExp | undefined {
  // Only some values of 19 digits fit in 8 bytes.
  const whole = (size === 8 ? Math.min(precision, 18) : precision) - scale;
  if (whole === 0 || scale === 0) return undefined;
  return new RegExp(`^(?:0|-?[1-9]\\d{0,${whole - 1}})\\.\\d{${scale}}$`);
}

function textCheck(type: ColumnType, usual?: RegExp): Check {
  const form = textFormOf(type)!;
  const hasClock = type.kind === 'time' || type.kind === 'datetime';
  return (text: string) => {
    if (usual?.test(text)) return text;
    // Clients send up to six digits of a second, of which GPUdb keeps three.
    return form.canonical(hasClock ? text.replace(/(\.\d{3})\d{1,3}$/, '$1') : text);
  };
}

function charCheck(maxBytes: number, truncate: boolean): Check {
  return (text: string) => {
    if (text.length * 3 <= maxBytes || Buffer.byteLength(text) <= maxBytes) return text;
    if (!truncate) return undefined;
    const { read } = new TextEncoder().encodeInto(text, new Uint8Array(maxBytes));
    return text.slice(0, read);
  };
}
