import { show } from '../../errors.js';
import { factsOf } from '../../records/column-kinds.js';
import { type ColumnType, parseColumnType, WHOLE_DECIMAL } from '../../records/column-type.js';
import type { Version } from '../../assumptions/version.js';
import { columnOf, type ColumnSpec } from '../../records/table-schema.js';
import { refusal } from '../refusal.js';
import { type Cursor, textOf, type Token } from '../sql-tokens.js';
import { readEnclosedList, readExpression, readString, wholeNumber } from './syntax.js';

/** The SQL names of each type, by its native name. The first is the one that GPUdb prints. */
export const SQL_TYPE_NAMES: Readonly<Record<string, readonly string[]>> = {
  boolean: ['boolean'],
  int8: ['tinyint', 'byte'],
  int16: ['smallint'],
  int: ['integer', 'int'],
  long: ['bigint', 'long'],
  ulong: ['unsigned bigint', 'unsigned long'],
  float: ['real', 'float'],
  double: ['double', 'double precision'],
  decimal: ['decimal', 'numeric'],
  string: ['varchar', 'char', 'string', 'text', 'character', 'character varying'],
  ipv4: ['ipv4'],
  uuid: ['uuid'],
  json: ['json'],
  date: ['date', 'type_date'],
  time: ['time', 'type_time'],
  datetime: ['datetime'],
  timestamp: ['timestamp', 'type_timestamp'],
  bytes: ['blob', 'binary', 'bytes', 'varbinary'],
  wkt: ['geometry', 'st_geometry', 'wkt'],
  vector: ['vector'],
};

/** Names of two words come first, so that they are not mistaken for their first word. */
const SPELLINGS = Object.entries(SQL_TYPE_NAMES)
  .flatMap(([native, names]) => names.map((name) => ({ native, words: name.split(' ') })))
  .sort((a, b) => b.words.length - a.words.length);

const MAX_CHAR_SIZE = 256;
const NOW = /^(now|sysdate|current_(date|time|datetime|timestamp))\s*(\(\s*\))?$/i;
const AFTER_DEFAULT = ['not', 'comment', 'primary'];

export interface ColumnDefinition {
  readonly column: ColumnSpec;
  readonly defaultValue?: readonly Token[];
  readonly comment?: string;
  readonly warnings: readonly string[];
}

/** Reads `name type [(size, properties)] [[NOT] NULL] [DEFAULT value] [COMMENT 'text']`. */
export function readColumn(cursor: Cursor, version: Version): ColumnDefinition {
  const name = cursor.name();
  const native = SPELLINGS.find(({ words }) => cursor.accept(...words))?.native;
  if (!native) throw cursor.unexpected(`a type for column ${name}`);
  const sizes: number[] = [];
  const properties: string[] = [];
  const readArguments = (): void => {
    if (!cursor.sees('(')) return;
    readEnclosedList(cursor, () =>
      cursor.peek().kind === 'number'
        ? sizes.push(wholeNumber(cursor, 0))
        : properties.push(textOf(readExpression(cursor)).toLowerCase().replaceAll(' ', '')),
    );
  };
  readArguments();
  const isArray = cursor.accept('[');
  if (isArray) {
    if (!cursor.sees(']')) wholeNumber(cursor, 1);
    cursor.expect(']');
    readArguments();
  }
  const type = typeOf(native, sizes, isArray, version);
  const isWidened = type.kind === 'char' && type.length !== sizes[0];
  const warnings = isWidened ? [`Unsupported string size: ${sizes[0]}.  Using ${type.name}.`] : [];

  let [nullable, defaultValue, comment]: [boolean?, Token[]?, string?] = [];
  for (;;) {
    if (cursor.accept('not', 'null')) nullable = false;
    else if (cursor.accept('null')) nullable = true;
    else if (cursor.accept('default')) defaultValue = readExpression(cursor, ...AFTER_DEFAULT);
    else if (cursor.accept('comment')) comment = readString(cursor);
    else if (cursor.accept('primary', 'key')) properties.push('primary_key');
    else break;
  }
  if (nullable ?? !properties.some((each) => each.endsWith('primary_key')))
    properties.push('nullable');
  return { column: columnOf(name, type, properties), defaultValue, comment, warnings };
}

function typeOf(native: string, sizes: number[], isArray: boolean, version: Version): ColumnType {
  const name = isArray ? `array(${native})` : sizedName(native, sizes, version);
  const type = parseColumnType(name);
  if (type) return type;
  throw refusal(`${show(name)} is not a valid column type.`);
}

function sizedName(native: string, sizes: readonly number[], version: Version): string {
  const [size, scale = 0, ...extra] = sizes;
  if (native === 'decimal' && extra.length === 0) {
    if (!version.has('decimal(p,s) columns')) return scale === 0 ? 'long' : 'decimal';
    return size === undefined ? WHOLE_DECIMAL : `decimal(${size},${scale})`;
  }
  if (size === undefined) return native;
  if (sizes.length === 1 && size > 0) {
    if (native === 'string')
      return size > MAX_CHAR_SIZE ? native : `char${2 ** Math.ceil(Math.log2(size))}`;
    // These take a length or a precision, which changes nothing.
    if (['bytes', 'float', 'time', 'datetime', 'timestamp'].includes(native)) return native;
  }
  return `${native}(${sizes.join()})`;
}

/** A column with its DEFAULT as the property that keeps it. */
export function withDefault({ column, defaultValue }: ColumnDefinition): ColumnSpec {
  if (!defaultValue) return column;
  const text = textOf(defaultValue);
  let property = `default(${text})`;
  if (NOW.test(text) && factsOf(column.type).family === 'moment') property = 'init_with_now';
  if (/^new_uuid\s*\(\s*\)$/i.test(text) && column.type.kind === 'uuid')
    property = 'init_with_uuid';
  return /^null$/i.test(text) ? column : withProperty(column, property);
}

export function withProperty(column: ColumnSpec, property: string): ColumnSpec {
  return { ...column, properties: [...new Set([...column.properties, property])] };
}
