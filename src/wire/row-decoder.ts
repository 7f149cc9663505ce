import {
  isReservedField,
  needsNoConstructor,
  type RecordClass,
  setField,
} from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { ByteReader, malformed } from './byte-reader.js';
import { CodeCache, compile, MAX_INLINED_COLUMNS, numbered, quote } from './compile.js';
import { INLINE_BINDINGS, INLINE_START, inlineReadsOf } from './inline-reads.js';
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
      const length = input.recordLength();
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
  const reads = columns.map((column) => valueCodecOf(column).read);
  const steps =
    columns.length <= MAX_INLINED_COLUMNS
      ? [INLINE_START, ...columns.map(inlineStepOf), 'input.pos = pos;']
      : columns.map((column, index) => `const value${index} = ${callOf(column, index)};`);
  return compile(
    `function readRow(input) {
      ${steps.join('\n')}
      ${rowSource(columns, recordClass)}
    }`,
    {
      RecordClass: recordClass && fastConstructorOf(recordClass),
      readPresence,
      ...INLINE_BINDINGS,
      ...numbered('read', reads),
    },
  );
}

/** An expression that reads a column's value with its codec. */
function callOf(column: ColumnSpec, index: number): string {
  const read = `read${index}(input)`;
  return column.nullable
    ? `readPresence(input, ${unionTags(column).present}) ? ${read} : null`
    : read;
}

/** Source that reads a column's value into a variable of its own, with its codec only if need be. */
function inlineStepOf(column: ColumnSpec, index: number): string {
  const value = `value${index}`;
  const call = (expression: string): string =>
    `{ input.pos = pos; ${value} = ${expression}; pos = input.pos; }`;
  const shortcuts = inlineReadsOf(column, value).map(
    ({ test, read }) => `if (${test}) { ${read} } else`,
  );
  const read = `${shortcuts.join(' ')} ${call(`read${index}(input)`)}`;
  if (!column.nullable) return `let ${value}; ${read}`;
  const { absent, present } = unionTags(column);
  return `let ${value} = null;
    word = pos <= last ? view.getUint8(pos) : -1;
    if (word === ${present}) { pos++; ${read} }
    else if (word === ${absent}) pos++;
    else ${call(callOf(column, index))}`;
}

/** Source that returns the row of those values. */
function rowSource(columns: readonly ColumnSpec[], recordClass: RecordClass | undefined): string {
  const keys = columns.map(({ field }) => quote(field));
  if (!recordClass) return `return { ${keys.map((key, at) => `${key}: value${at}`).join(', ')} };`;
  // Fields are assigned after construction, so that decoded values outlast field initialisers.
  return `const row = new RecordClass();
    ${keys.map((key, at) => `row[${key}] = value${at};`).join('\n')}
    return row;`;
}

/** Gives what `new recordClass()` does, at the least cost. */
function fastConstructorOf(recordClass: RecordClass): unknown {
  if (needsNoConstructor(recordClass)) {
    const blank = function (): void {};
    blank.prototype = recordClass.prototype as object;
    return blank;
  }
  keepOptimisable(recordClass);
  return recordClass;
}

/**
 * Compilers set a class's name, which turns the class into a dictionary. Node 20 then fails, again
 * and again, to optimise the code that constructs it. Listing an heir's keys turns it back.
 */
function keepOptimisable(recordClass: RecordClass): void {
  for (const key in Object.create(recordClass)) void key;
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
