import { isUtf8 } from 'node:buffer';
import { randomUUID } from 'node:crypto';
import { GPUdbError, show } from '../errors.js';
import { splitCsvRow } from '../files/text/csv-row.js';
import { parseExactJson } from '../records/exact-json.js';
import { getField, type Row, setField } from '../records/record-object.js';
import { checkOptions } from '../util/options.js';
import { converterOf, type FieldType, type FieldValues } from './field-types.js';
import type { Deserializer, KafkaMessage } from './options.js';
import { INFO_COLUMNS } from './rows.js';

type Columns = Readonly<Record<string, FieldType>>;
/** Any column may be null: a tombstone has no value at all. */
type FieldsOf<C extends Columns> = { -readonly [Name in keyof C]: FieldValues[C[Name]] | null };
type PathColumns = Readonly<Record<string, readonly [path: string, type: FieldType]>>;

/** A column, and the steps to it in what `open` makes of a message. */
type Field = readonly [column: string, type: FieldType, steps: readonly (string | number)[]];

const builtIn = new WeakMap<
  object,
  { readonly identity: string; readonly columns: readonly string[] }
>();

/** The options of `csvValues`. */
export interface CsvValuesOptions {
  /** What separates the cells. Default: a comma. */
  delimiter?: string;
}

/** One CSV row in each value, with the columns in this order. An empty cell is null. */
export function csvValues<const C extends Columns>(
  columns: C,
  options: CsvValuesOptions = {},
): Deserializer<FieldsOf<C>> {
  checkOptions(options, ['delimiter']);
  const { delimiter = ',' } = options;
  const fields = Object.entries(columns).map(([name, type], at): Field => [name, type, [at]]);
  return deserializer(`csv ${delimiter}`, fields, ({ value }) => {
    if (!value) return null;
    const text = textOf(value).replace(/\r?\n$/, '');
    const cells = splitCsvRow(text, delimiter);
    if (cells?.length === fields.length) return cells;
    throw new GPUdbError(
      'INVALID_VALUE',
      `${show(text)} is not one row of ${fields.length} cells.`,
    );
  });
}

/** A JSON object in each value. A missing member is null. */
export function jsonValues<const C extends Columns>(columns: C): Deserializer<FieldsOf<C>> {
  return deserializer('json', membersOf(columns, []), ({ value }) => objectOf(value));
}

/** A JSON object in each key, and one in each value. */
export function jsonKeysAndValues<const K extends Columns, const V extends Columns>(
  keyColumns: K,
  valueColumns: V,
): Deserializer<FieldsOf<K> & FieldsOf<V>> {
  const fields = [...membersOf(keyColumns, [0]), ...membersOf(valueColumns, [1])];
  return deserializer('json pairs', fields, ({ key, value }) => [objectOf(key), objectOf(value)]);
}

/** Picks from each value's JSON by paths such as `$.items[0]['unit price']`. */
export function jsonPaths<const C extends PathColumns>(
  columns: C,
): Deserializer<FieldsOf<{ [Name in keyof C]: C[Name][1] }>> {
  const fields = Object.entries(columns).map(([name, [path, type]]): Field => [
    name,
    type,
    stepsOf(path),
  ]);
  return deserializer('json paths', fields, ({ value }) => value && parseExactJson(textOf(value)));
}

function deserializer<Fields>(
  format: string,
  fields: readonly Field[],
  open: (message: KafkaMessage) => unknown,
): Deserializer<Fields> {
  const columns = [...INFO_COLUMNS, ...fields.map(([column]) => column)];
  const taken = columns.find((column, at) => columns.indexOf(column) < at);
  if (taken !== undefined)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `The row has a column ${taken} already. jsonPaths, or a function of your own, can give it another name.`,
    );
  const readers = fields.map(([column, type, steps]) => ({
    column,
    steps,
    convert: converterOf(column, type, format.startsWith('csv')),
  }));
  const deserialize = (message: KafkaMessage): Fields => {
    const root = open(message);
    const row: Row = {};
    for (const { column, steps, convert } of readers)
      setField(row, column, convert(steps.reduce(stepInto, root)));
    return row as Fields;
  };
  return registered(deserialize, JSON.stringify([format, fields]), columns);
}

/** Notes what tells a deserializer of ours from others, and its columns. */
export function registered<Fields>(
  deserialize: Deserializer<Fields>,
  identity: string,
  columns: readonly string[],
): Deserializer<Fields> {
  builtIn.set(deserialize, { identity, columns });
  return deserialize;
}

function stepInto(value: unknown, step: string | number): unknown {
  if (Array.isArray(value))
    return typeof step === 'number' ? (value.at(step) as unknown) : undefined;
  return typeof value === 'object' && value !== null ? getField(value, String(step)) : undefined;
}

function membersOf(columns: Columns, steps: number[]): Field[] {
  return Object.entries(columns).map(([name, type]) => [name, type, [...steps, name]]);
}

function stepsOf(path: string): (string | number)[] {
  const steps = [
    ...String(path)
      .slice(1)
      .matchAll(/\.([^.[\]*]+)|\[(-?\d+)\]|\['([^']*)'\]|\["([^"]*)"\]/gy),
  ];
  if (`$${steps.map(([text]) => text).join('')}` !== path)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${show(path)} is not a path to one value, such as $.items[0].name.`,
    );
  return steps.map(([, name, index, single, double]) => name ?? single ?? double ?? Number(index));
}

function textOf(bytes: Buffer): string {
  if (!isUtf8(bytes)) throw new GPUdbError('INVALID_VALUE', 'The message is not UTF-8 text.');
  const text = bytes.toString();
  return text.startsWith('\uFEFF') ? text.slice(1) : text;
}

function objectOf(bytes: Buffer | null): unknown {
  const value = bytes && parseExactJson(textOf(bytes));
  if (typeof value === 'object' && !Array.isArray(value)) return value;
  throw new GPUdbError('INVALID_VALUE', `${show(value)} is not a JSON object.`);
}

const PARSED_FIELD = /"(boolean|int|long|double|timestamp)",\[/;

/** Changes when the deserializer does, as far as can be seen. */
export function identityOf(deserialize: Deserializer<unknown> | undefined): string {
  const text = (deserialize && builtIn.get(deserialize)?.identity) ?? String(deserialize);
  // A bound function shows no text, so no index can be known to be its own.
  return text.includes('[native code]') ? randomUUID() : text;
}

/** Whether our rules for turning text into values may decide which messages it accepts. */
export function parsesText(deserialize: Deserializer<unknown> | undefined): boolean {
  const known = deserialize && builtIn.get(deserialize);
  // A user's function may call one of ours.
  return known ? PARSED_FIELD.test(known.identity) : deserialize !== undefined;
}

/** Refuses a misspelt column, where the columns are known. */
export function checkColumns(
  deserialize: Deserializer<unknown> | undefined,
  names: readonly string[],
): void {
  const known = deserialize ? builtIn.get(deserialize)?.columns : [...INFO_COLUMNS, 'key', 'value'];
  const unknown = known && names.find((name) => !known.includes(name));
  if (unknown !== undefined)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `There is no column ${show(unknown)}. The columns are ${known!.join(', ')}.`,
    );
}
