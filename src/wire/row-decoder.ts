import { isReservedField, type RecordClass, setField } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { ByteReader, malformed } from './byte-reader.js';
import { CodeCache, compile, numbered, quote } from './compile.js';
import type { RecordList } from './record-list.js';
import { nullableReader, readPresence, unionTags, valueCodecOf } from './value-codec.js';

type ReadRow<T> = (input: ByteReader) => T;

/** By record class, or `Object`. */
const readers = new WeakMap<object, CodeCache<ReadRow<object>>>();

/** Decodes the records of one schema into instances of a class, or into plain objects. */
export class RowDecoder<T extends object> {
  readonly #readRow: ReadRow<T>;

  constructor(columns: readonly ColumnSpec[], recordClass?: RecordClass<T>) {
    const owner = recordClass ?? Object;
    if (!readers.has(owner)) readers.set(owner, new CodeCache());
    this.#readRow = readers
      .get(owner)!
      .get(
        columns,
        () => compileReader(columns, recordClass) ?? interpretReader(columns, recordClass),
      ) as ReadRow<T>;
  }

  /** Decodes the one record from the input's position to `end`. */
  decode(input: ByteReader, end = input.pos + input.remaining): T {
    const row = this.#readRow(input);
    if (input.pos !== end) throw misfit();
    return row;
  }

  decodeAll({ count, bytes }: RecordList): T[] {
    const readRow = this.#readRow;
    const input = new ByteReader(bytes);
    const rows = new Array<T>(count);
    for (let index = 0; index < count; index++) {
      const length = input.int();
      const end = input.pos + length;
      rows[index] = readRow(input);
      if (input.pos !== end) throw misfit();
    }
    if (input.remaining !== 0) throw misfit();
    return rows;
  }
}

function misfit(): Error {
  return malformed("a record's length does not match its schema");
}

function compileReader<T extends object>(
  columns: readonly ColumnSpec[],
  recordClass: RecordClass<T> | undefined,
): ReadRow<T> | undefined {
  if (columns.some(({ field }) => isReservedField(field))) return undefined;
  const fields = columns.map((column, index) => ({
    key: quote(column.field),
    value: column.nullable
      ? `readPresence(input, ${unionTags(column).present}) ? read${index}(input) : null`
      : `read${index}(input)`,
  }));
  // Fields are assigned after construction, so that decoded values outlast field initialisers.
  const body = recordClass
    ? `const row = new RecordClass();
       ${fields.map(({ key, value }) => `row[${key}] = ${value};`).join('\n')}
       return row;`
    : `return { ${fields.map(({ key, value }) => `${key}: ${value}`).join(',\n')} };`;
  return compile(`function readRow(input) { ${body} }`, {
    RecordClass: recordClass,
    readPresence,
    ...numbered(
      'read',
      columns.map((column) => valueCodecOf(column).read),
    ),
  });
}

function interpretReader<T extends object>(
  columns: readonly ColumnSpec[],
  recordClass: RecordClass<T> | undefined,
): ReadRow<T> {
  const fields = columns.map((column) => ({ field: column.field, read: nullableReader(column) }));
  return (input) => {
    const row = recordClass ? new recordClass() : ({} as T);
    for (const { field, read } of fields) setField(row, field, read(input));
    return row;
  };
}
