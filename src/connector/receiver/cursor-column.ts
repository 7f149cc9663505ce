import type { Table } from '../../client/tables.js';
import { GPUdbError, show } from '../../errors.js';
import { getField, type Row } from '../../records/record-object.js';
import { type ColumnSpec, describeType, findColumn } from '../../records/table-schema.js';
import { textFormOf } from '../../records/text-forms.js';
import { type Block, decodeBlock } from './block.js';
import type { Cursor } from './receiver-options.js';

/** The types whose values JavaScript orders as the server does. For text, that holds in ASCII. */
const CURSOR_KINDS = [
  'int8',
  'int16',
  'int',
  'long',
  'ulong',
  'timestamp',
  'date',
  'datetime',
  'char',
  'string',
];

export function cursorColumnOf(table: Table, name: string): ColumnSpec {
  const column = findColumn(table.columns, name, table.name);
  if (CURSOR_KINDS.includes(column.type.kind)) return column;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `cursorColumn ${name} is ${describeType(column)}. It must be an integer, a timestamp, a date or text.`,
  );
}

/** A value of the column in the one form that cursors take. A saved integer may come back as text. */
export function toCursor({ name, type }: ColumnSpec, value: unknown): Cursor {
  const given = value instanceof Date ? value.getTime() : value;
  if (type.base === 'string' && type.kind !== 'ulong') {
    const form = textFormOf(type);
    const text = typeof given === 'string' ? (form ? form.canonical(given) : given) : undefined;
    if (text !== undefined) return text;
  } else if (
    typeof given === 'bigint' ||
    Number.isSafeInteger(given) ||
    (typeof given === 'string' && /^-?\d+$/.test(given))
  ) {
    return type.kind === 'long' || type.kind === 'ulong' ? BigInt(given as Cursor) : Number(given);
  }
  throw new GPUdbError(
    'INVALID_VALUE',
    `${show(value)} is no cursor for column ${name} (${type.name}).`,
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
