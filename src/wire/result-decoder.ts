import { plainColumns, type PlainRowOptions } from '../records/plain-rows.js';
import { type Row, setField } from '../records/record-object.js';
import { avroFields, type ColumnSpec, fromAvroField } from '../records/table-schema.js';
import { ByteReader, malformed } from './byte-reader.js';
import { itemsOf, readValues } from './column-decoder.js';

/**
 * The rows of a dynamic-schema reply. Its names and types come after its values, so it is read
 * twice. `headers` take the place of its own, by position.
 */
export function decodeResult(
  schema: string,
  bytes: Buffer,
  headers?: readonly string[],
  as?: PlainRowOptions['as'],
): Row[] {
  return decodeResultPage(schema, bytes, headers, as).rows;
}

export interface DecodedResult {
  readonly rows: Row[];
  /** Each column as it was sent, under its key in the rows. */
  readonly columns: readonly { readonly name: string; readonly bytes: Buffer }[];
}

/** As `decodeResult`, for a caller that compares pages column by column. */
export function decodeResultPage(
  schema: string,
  bytes: Buffer,
  headers?: readonly string[],
  as?: PlainRowOptions['as'],
): DecodedResult {
  const specs = resultColumns(schema, bytes, headers);
  const input = new ByteReader(bytes);
  const sent = plainColumns(specs, as).map((column) => {
    const start = input.pos;
    const values = readValues(input, column);
    return { name: column.name, values, bytes: bytes.subarray(start, input.pos) };
  });
  const columns = sent.map(({ values }) => values);
  if (columns.some(({ length }) => length !== columns[0]!.length))
    throw malformed('the columns of a page differ in length');
  const rows = Array.from(columns[0] ?? [], (_, index) => {
    const row = {};
    specs.forEach(({ name }, at) => setField(row, name, columns[at]![index]));
    return row;
  });
  return { rows, columns: sent.map(({ name, bytes }) => ({ name, bytes })) };
}

/** The columns of a dynamic-schema reply, named as the keys of its rows are. */
export function resultColumns(
  schema: string,
  bytes: Buffer,
  headers?: readonly string[],
): ColumnSpec[] {
  const described = describeColumns(schema, bytes);
  const names = distinctNames(headers ?? described.map(({ name }) => name));
  if (names.length !== described.length)
    throw malformed(`a page has ${described.length} columns, not ${names.length}`);
  return described.map((column, at) => ({ ...column, name: names[at]! }));
}

/** The headers of a dynamic-schema reply as the server spells them. They may repeat. */
export function resultHeaders(schema: string, bytes: Buffer): string[] {
  return describeColumns(schema, bytes).map(({ name }) => name);
}

function describeColumns(schema: string, bytes: Buffer): ColumnSpec[] {
  const fields = avroFields(schema);
  const bare = readColumns(
    bytes,
    fields.map((field) => fromAvroField(field.name, itemsOf(field), [])),
  );
  const [names, types] = ['column_headers', 'column_datatypes'].map((wanted) =>
    bare[fields.findIndex(({ name }) => name === wanted)]?.map(String),
  );
  if (!names || names.length >= fields.length)
    throw malformed("a result's names do not match its columns");
  return names.map((name, at) =>
    fromAvroField(name, itemsOf(fields[at]), types?.slice(at, at + 1) ?? []),
  );
}

function readColumns(bytes: Buffer, columns: readonly ColumnSpec[]): unknown[][] {
  const input = new ByteReader(bytes);
  return columns.map((column) => readValues(input, column));
}

/** A repeated `id` becomes `id_2`, or the next such name that no other column has. */
function distinctNames(headers: readonly string[]): string[] {
  const taken = new Set(headers);
  return headers.map((header, at) => {
    if (headers.indexOf(header) === at) return header;
    let suffix = 2;
    while (taken.has(`${header}_${suffix}`)) suffix++;
    taken.add(`${header}_${suffix}`);
    return `${header}_${suffix}`;
  });
}
