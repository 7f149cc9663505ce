// The records of /insert/records/json, which are plain JSON and not Avro's form of it.
import { show } from '../../errors.js';
import { compact, itemsOf, membersOf, stringOf } from '../../files/text/json-text.js';
import { type ColumnType, parseColumnType } from '../../records/column-type.js';
import { STRING_OR_NUMBER } from '../../records/exact-json.js';
import { type ColumnSpec, columnOf } from '../../records/table-schema.js';
import { textFormOf } from '../../records/text-forms.js';
import { INT_RANGES, isLong } from '../../records/value-ranges.js';
import { lacking, refusal } from '../refusal.js';
import type { Value } from './value.js';

/** A value that is not null. A number keeps its digits, and an object or array is its JSON. */
export interface Field {
  readonly kind: 'number' | 'boolean' | 'string' | 'json';
  readonly text: string;
}

export type LooseRecord = ReadonlyMap<string, Field | null>;

const MAX_DEPTH = 100;
const CHAR_LENGTHS = [1, 2, 4, 8, 16, 32, 64, 128, 256];
/** GPUdb leaves room for longer values than it has seen: 15 bytes make a char64. */
const HEADROOM = 4;

export function isNumeral(text: string): boolean {
  return /^-?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text);
}

/** Reads one JSON object, or an array of them. */
export function parseRecords(text: string): LooseRecord[] {
  checkDepth(text);
  try {
    JSON.parse(text);
  } catch {
    throw refusal(`The request is not valid JSON: ${show(text)}.`);
  }
  const json = text.trim();
  return (json.startsWith('[') ? itemsOf(json) : [json]).map((record, position) => {
    if (!record.startsWith('{')) throw refusal(`Record ${position} is not a JSON object.`);
    return new Map(membersOf(record).map(([name, source]) => [name, fieldOf(source)]));
  });
}

function checkDepth(text: string): void {
  let depth = 0;
  for (const char of text.replace(STRING_OR_NUMBER, '')) {
    if (char === ']' || char === '}') depth--;
    else if ((char === '[' || char === '{') && ++depth > MAX_DEPTH)
      throw lacking(`JSON that nests deeper than ${MAX_DEPTH} levels`);
  }
}

function fieldOf(source: string): Field | null {
  if (source === 'null') return null;
  if (source.startsWith('"')) return { kind: 'string', text: stringOf(source) };
  if (source === 'true' || source === 'false') return { kind: 'boolean', text: source };
  return { kind: isNumeral(source) ? 'number' : 'json', text: compact(source) };
}

/** The column that a new table gets for these values. */
export function inferColumn(name: string, fields: readonly (Field | null)[]): ColumnSpec {
  const present = fields.filter((field) => field !== null);
  const type = parseColumnType(inferTypeName(present))!;
  return columnOf(name, type, present.length < fields.length ? ['nullable'] : []);
}

function inferTypeName(fields: readonly Field[]): string {
  if (fields.length === 0) return 'string';
  const allAre = (kind: Field['kind']): boolean => fields.every((field) => field.kind === kind);
  if (allAre('boolean')) return 'boolean';
  if (allAre('json')) return 'json';
  if (allAre('number')) {
    if (!fields.every(({ text }) => isWhole(text) && isLong(BigInt(text)))) return 'double';
    const isSmall = fields.every(({ text }) => Math.abs(Number(text)) <= INT_RANGES.int16[1]);
    return isSmall ? 'int' : 'long';
  }
  const moment = ['date', 'time', 'datetime'].find((name) => {
    const form = textFormOf(parseColumnType(name)!)!;
    return fields.every(({ text }) => form.canonical(text) !== undefined);
  });
  const longest = fields.reduce((most, { text }) => Math.max(most, Buffer.byteLength(text)), 0);
  const length = CHAR_LENGTHS.find((each) => each >= longest * HEADROOM);
  return moment ?? (length ? `char${length}` : 'string');
}

function isWhole(text: string): boolean {
  return /^-?\d{1,30}$/.test(text);
}

/** A field as a value of the type's base, which the row checker has yet to see. */
export function valueOf({ text }: Field, type: ColumnType): Value {
  const value = converted(text, type);
  if (value === undefined) throw refusal(`Cannot convert string '${text}' to ${type.name}`);
  return value;
}

function converted(text: string, type: ColumnType): Value | undefined {
  switch (type.base) {
    case 'int':
      if (/^(true|false)$/i.test(text)) return Number(text.toLowerCase() === 'true');
      return isWhole(text) ? Number(text) : undefined;
    case 'long':
      if (isWhole(text)) return BigInt(text);
      return type.kind === 'timestamp' ? epochOf(text) : undefined;
    case 'float':
    case 'double':
      return isNumeral(text) ? Number(text) : undefined;
    case 'string':
      return text;
    case 'bytes':
      return type.kind === 'vector' ? vectorOf(text) : Buffer.from(text);
  }
}

function epochOf(text: string): bigint | undefined {
  const moment = textFormOf(parseColumnType('datetime')!)!.canonical(
    text.replace('T', ' ').replace(/Z$/, ''),
  );
  return moment === undefined ? undefined : BigInt(Date.parse(`${moment.replace(' ', 'T')}Z`));
}

function vectorOf(text: string): Buffer | undefined {
  const items = /^\[(.*)\]$/s.exec(text)?.[1]?.split(',');
  if (!items?.every((item) => isNumeral(item.trim()))) return undefined;
  return Buffer.from(Float32Array.from(items, Number).buffer);
}
