import { GPUdbError } from '../errors.js';
import { type Row, setField } from '../records/record-object.js';
import { avroFields, type ColumnSpec, fromAvroField } from '../records/table-schema.js';
import { ByteReader, malformed } from './byte-reader.js';
import { itemsOf, readValues } from './column-decoder.js';

/** The rows of a dynamic-schema reply. Its names and types come after its values, so it is read twice. */
export function decodeResult(schema: string, bytes: Buffer): Row[] {
  const fields = avroFields(schema);
  const readAll = (columns: ColumnSpec[]): unknown[][] => {
    const input = new ByteReader(bytes);
    return columns.map((column) => readValues(input, column));
  };
  const bare = readAll(fields.map((field) => fromAvroField(field.name, itemsOf(field), [])));
  const [names, types] = ['column_headers', 'column_datatypes'].map((wanted) =>
    bare[fields.findIndex(({ name }) => name === wanted)]?.map(String),
  );
  if (!names || names.length >= fields.length)
    throw malformed("a result's names do not match its columns");
  const repeated = names.find((name, position) => names.indexOf(name) < position);
  if (repeated !== undefined)
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `The result has two columns named ${repeated}. Give one an alias.`,
    );

  const columns = readAll(
    names.map((name, at) =>
      fromAvroField(name, itemsOf(fields[at]), types?.slice(at, at + 1) ?? []),
    ),
  );
  if (columns.some(({ length }) => length !== columns[0]!.length))
    throw malformed('the columns of a page differ in length');
  return Array.from(columns[0] ?? [], (_, index) => {
    const row = {};
    names.forEach((name, at) => setField(row, name, columns[at]![index]));
    return row;
  });
}
