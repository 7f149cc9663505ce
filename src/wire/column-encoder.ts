import { type ColumnSpec, defaultOf } from '../records/table-schema.js';
import { type ByteWriter, sizeOfLength } from './byte-writer.js';
import type { DecodedColumn } from './column-decoder.js';
import { CodeCache, compile, numbered } from './compile.js';
import { nullableWriter, unionTags, valueCodecOf, type WriteValue } from './value-codec.js';

/** Writes the row at a position. False if a value does not fit, or is left to a default. */
type WriteRow = (out: ByteWriter, position: number) => boolean;
type Bind = (sources: readonly DecodedColumn[]) => WriteRow;

/** Where every value that an array can hold fits the column, the method that writes it. */
const UNCHECKED: Partial<Record<string, keyof ByteWriter>> = {
  'int8 from Int8Array': 'int',
  'int16 from Int16Array': 'int',
  'int from Int32Array': 'int',
  'long from BigInt64Array': 'bigLong',
  'float from Float32Array': 'float',
  'double from Float64Array': 'double',
};

const binders = new CodeCache<Bind | undefined>();

/** Checks and encodes rows that are held column by column, to the same bytes as a `RowEncoder`. */
export class ColumnEncoder {
  readonly #writeRow: WriteRow;
  #lengthBytes = 1;

  /** `sources` holds the values of each of `columns`. */
  constructor(columns: readonly ColumnSpec[], sources: readonly DecodedColumn[]) {
    const forms = sources.map(({ values, nulls }) => [
      Array.isArray(values) || values[Symbol.toStringTag],
      Boolean(nulls),
    ]);
    const bind = binders.get([columns, forms], () => compileBinder(columns, sources));
    this.#writeRow = bind?.(sources) ?? interpretWriter(columns, sources);
  }

  /** Appends a row with its length before it. If it does not fit, appends nothing. */
  append(out: ByteWriter, position: number): boolean {
    const guess = this.#lengthBytes;
    const start = out.beginSized(guess);
    if (!this.#writeRow(out, position)) {
      out.pos = start - guess;
      return false;
    }
    this.#lengthBytes = sizeOfLength(out.endSized(start, guess));
    return true;
  }
}

export function valueAt({ values, nulls }: DecodedColumn, position: number): unknown {
  return nulls?.[position] ? null : values[position];
}

function compileBinder(
  columns: readonly ColumnSpec[],
  sources: readonly DecodedColumn[],
): Bind | undefined {
  const loads = columns.map(
    (_, index) => `const { values: values${index}, nulls: nulls${index} } = sources[${index}];`,
  );
  const steps = columns.map((column, index) => stepOf(column, sources[index]!, index));
  const writers = columns.map((column, index) =>
    Array.isArray(sources[index]!.values) ? anyValueWriter(column) : valueCodecOf(column).write,
  );
  return compile(
    `function bind(sources) {
      ${loads.join('\n')}
      return function writeRow(out, position) {
        ${steps.join('\n')}
        return true;
      };
    }`,
    numbered('write', writers),
  );
}

function stepOf(column: ColumnSpec, { values, nulls }: DecodedColumn, index: number): string {
  const value = `values${index}[position]`;
  const isNull = nulls ? `nulls${index}[position]` : 'false';
  if (Array.isArray(values))
    return `if (!write${index}(out, ${isNull} ? null : ${value})) return false;`;
  const method = UNCHECKED[`${column.type.kind} from ${values[Symbol.toStringTag]}`];
  const write = method
    ? `out.${method}(${value});`
    : `if (!write${index}(out, ${value})) return false;`;
  if (!column.nullable) return `if (${isNull}) return false; ${write}`;
  const { absent, present } = unionTags(column);
  return `if (${isNull}) out.byte(${absent}); else { out.byte(${present}); ${write} }`;
}

function interpretWriter(
  columns: readonly ColumnSpec[],
  sources: readonly DecodedColumn[],
): WriteRow {
  const writers = columns.map(anyValueWriter);
  return (out, position) =>
    writers.every((write, index) => write(out, valueAt(sources[index]!, position)));
}

/** Where a column has a default, undefined asks for it, and must not be stored as null. */
function anyValueWriter(column: ColumnSpec): WriteValue {
  const write = nullableWriter(column);
  return defaultOf(column) ? (out, value) => value !== undefined && write(out, value) : write;
}
