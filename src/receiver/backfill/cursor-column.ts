import { GPUdbError, show } from '../../errors.js';
import { factsOf, type Kind } from '../../records/column-kinds.js';
import { getField, type Row } from '../../records/record-object.js';
import { type ColumnSpec, describeType, findColumn } from '../../records/table-schema.js';
import { textFormOf } from '../../records/text-forms.js';
import type { Table } from '../../table/tables.js';
import { isDate } from '../../util/realm.js';
import { type Block, decodeBlock } from '../shared/block.js';
import type { Cursor } from '../shared/receiver-options.js';

/** A cursor's values can keep growing, and JavaScript orders them as the server does (text in ASCII). */
const IS_CURSOR: Record<Kind, boolean> = {
  int8: true,
  int16: true,
  int: true,
  long: true,
  ulong: true,
  timestamp: true,
  date: true,
  datetime: true,
  char: true,
  string: true,
  boolean: false,
  float: false,
  double: false,
  decimal: false,
  time: false,
  wkt: false,
  json: false,
  ipv4: false,
  uuid: false,
  bytes: false,
  array: false,
  vector: false,
};

export function cursorColumnOf(table: Table, name: string): ColumnSpec {
  const column = findColumn(table.columns, name, table.name);
  if (IS_CURSOR[column.type.kind]) return column;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `cursorColumn ${name} is ${describeType(column)}. It must be an integer, a timestamp, a date or text.`,
  );
}

/** A value of the column in the one form that cursors take. A saved integer may come back as text. */
export function toCursor({ name, type }: ColumnSpec, value: unknown): Cursor {
  const given = isDate(value) ? value.getTime() : value;
  const { held } = factsOf(type);
  if (held === 'string') {
    const form = textFormOf(type);
    const text = typeof given === 'string' ? (form ? form.canonical(given) : given) : undefined;
    if (text !== undefined) return text;
  } else if (
    typeof given === 'bigint' ||
    Number.isSafeInteger(given) ||
    (typeof given === 'string' && /^-?\d+$/.test(given))
  ) {
    return held === 'bigint' ? BigInt(given as Cursor) : Number(given);
  }
  throw new GPUdbError(
    'INVALID_VALUE',
    `${show(value)} is not a valid cursor for column ${name} (${type.name}).`,
  );
}

export function cursorsIn(block: Block, name: string): Cursor[] {
  const column = cursorColumnOf(block.layout.table, name);
  return decodeBlock<Row>(block, undefined).map((row) => toCursor(column, getField(row, name)));
}

export function greatest(cursors: Iterable<Cursor>, floor: Cursor | undefined): Cursor | undefined {
  let result = floor;
  for (const cursor of cursors) if (result === undefined || cursor > result) result = cursor;
  return result;
}
