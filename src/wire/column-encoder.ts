import { type ColumnSpec, defaultOf } from '../records/table-schema.js';
import { type ByteWriter, sizeOfLength, VARINT_ROOM } from './byte-writer.js';
import type { DecodedColumn } from './column-decoder.js';
import { CodeCache, compile, numbered } from './compile.js';
import { INLINE_BINDINGS, inlineWritesOf } from './inline-writes.js';
import { nullableWriter, unionTags, valueCodecOf, type WriteValue } from './value-codec.js';

/** Writes the row at a position. False if a value does not fit, or is left to a default. */
type WriteRow = (out: ByteWriter, position: number) => boolean;
type Bind = (sources: readonly DecodedColumn[]) => WriteRow;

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

  /**
   * Appends the rows from `start` to before `end`, each with its length before it. It stops at a row
   * that does not fit, and returns the position that it reached.
   */
  append(out: ByteWriter, start: number, end: number): number {
    const writeRow = this.#writeRow;
    let guess = this.#lengthBytes;
    for (let position = start; position < end; position++) {
      const record = out.beginSized(guess);
      if (!writeRow(out, position)) {
        out.pos = record - guess;
        return position;
      }
      guess = sizeOfLength(out.endSized(record, guess));
    }
    this.#lengthBytes = guess;
    return end;
  }
}

export function valueAt({ values, nulls }: DecodedColumn, position: number): unknown {
  return nulls?.[position] ? null : values[position];
}

function compileBinder(
  columns: readonly ColumnSpec[],
  sources: readonly DecodedColumn[],
): Bind | undefined {
  // Enough for every column's union tag and number.
  const resume = `view = out.room(${columns.length * (1 + VARINT_ROOM)}); pos = out.pos;`;
  const loads = columns.map(
    (_, index) => `const { values: values${index}, nulls: nulls${index} } = sources[${index}];`,
  );
  const steps = columns.map((column, index) => {
    const { values, nulls } = sources[index]!;
    const value = `value${index}`;
    const load = `const ${value} = values${index}[position];`;
    const isNull = nulls ? `nulls${index}[position] !== 0` : 'false';
    const call = (given: string): string =>
      `{ out.pos = pos; if (!write${index}(out, ${given})) return false; ${resume} }`;
    if (Array.isArray(values)) return `${load} ${call(`${isNull} ? null : ${value}`)}`;

    const shortcuts = inlineWritesOf(column.type, value).map(
      ({ test, write }) => `if (${test}) { ${write} } else`,
    );
    const write = `${load} ${shortcuts.join(' ')} ${call(`values${index}[position]`)}`;
    if (!column.nullable) return `if (${isNull}) return false; ${write}`;
    const { absent, present } = unionTags(column);
    return `if (${isNull}) view.setUint8(pos++, ${absent});
      else { view.setUint8(pos++, ${present}); ${write} }`;
  });
  const writers = columns.map((column, index) =>
    Array.isArray(sources[index]!.values) ? anyValueWriter(column) : valueCodecOf(column).write,
  );
  return compile(
    `function bind(sources) {
      ${loads.join('\n')}
      return function writeRow(out, position) {
        let view, pos, time;
        ${resume}
        ${steps.join('\n')}
        out.pos = pos;
        return true;
      };
    }`,
    { ...INLINE_BINDINGS, ...numbered('write', writers) },
  );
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
