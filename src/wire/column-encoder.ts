import { type ColumnSpec, defaultOf, isGenerated } from '../records/table-schema.js';
import type { DecodedColumn } from './column-decoder.js';
import { CodeCache } from './compile.js';
import {
  type AppendRecords,
  compileLoop,
  type Destination,
  interpretLoop,
  type ValueSource,
} from './record-loop.js';
import { nullableWriter, type WriteValue } from './value-codec.js';

type AppendColumns = AppendRecords<readonly DecodedColumn[]>;

const appenders = new CodeCache<AppendColumns>();

/** Checks and encodes rows that are held column by column, to the same bytes as a `RowEncoder`. */
export class ColumnEncoder {
  readonly #sources: readonly DecodedColumn[];
  readonly #append: AppendColumns;

  /** `sources` holds the values of each of `columns`. */
  constructor(columns: readonly ColumnSpec[], sources: readonly DecodedColumn[]) {
    const forms = sources.map(({ values, nulls }) => [
      Array.isArray(values) || values[Symbol.toStringTag],
      Boolean(nulls),
    ]);
    this.#sources = sources;
    this.#append = appenders.get(
      [columns, forms],
      () => compileAppender(columns, sources) ?? interpretAppender(columns),
    );
  }

  /**
   * Appends the rows from `start` to before `end`, each with its length before it. It stops at a row
   * that does not fit or leaves a value to its default, and returns the position that it reached.
   */
  append(to: Destination, start: number, end: number): number {
    // The values are copies, so the row writer meets the same error in the row's turn.
    return this.#append(to, this.#sources, start, end, () => {});
  }
}

export function valueAt({ values, nulls }: DecodedColumn, position: number): unknown {
  return nulls?.[position] ? null : values[position];
}

function compileAppender(
  columns: readonly ColumnSpec[],
  sources: readonly DecodedColumn[],
): AppendColumns | undefined {
  const values = columns.map((column, index): ValueSource => {
    const { values, nulls } = sources[index]!;
    const value = `value${index}`;
    const tests = nulls ? [`nulls${index}[position] !== 0`] : [];
    if (Array.isArray(values)) tests.push(`${value} === null`);
    // Where undefined asks for a value, it goes on to the codec, which refuses it for a default.
    const asksForValue = defaultOf(column) ?? isGenerated(column);
    if (Array.isArray(values) && !asksForValue) tests.push(`${value} === undefined`);
    const isNull = tests.length > 0 ? `(${tests.join(' || ')})` : undefined;
    return { column, load: `values${index}[position]`, isNull };
  });
  const loads = columns.map(
    (_, index) => `const { values: values${index}, nulls: nulls${index} } = source[${index}];`,
  );
  return compileLoop(values, { beforeAll: loads.join('\n') });
}

function interpretAppender(columns: readonly ColumnSpec[]): AppendColumns {
  const writers = columns.map(anyValueWriter);
  return interpretLoop((out, sources, position) =>
    writers.every((write, index) => write(out, valueAt(sources[index]!, position))),
  );
}

/** Where a column has a default, undefined asks for it, and must not be stored as null. */
function anyValueWriter(column: ColumnSpec): WriteValue {
  const write = nullableWriter(column);
  return defaultOf(column) ? (out, value) => value !== undefined && write(out, value) : write;
}
