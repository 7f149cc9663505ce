import { show } from '../errors.js';
import { getField, isReservedField } from '../records/record-object.js';
import { type ColumnSpec, describeType, isGenerated } from '../records/table-schema.js';
import { ByteWriter } from './byte-writer.js';
import { CodeCache, quote } from './compile.js';
import { type AppendRecords, compileLoop, interpretLoop, type ValueSource } from './record-loop.js';
import { nullableWriter, valueCodecOf } from './value-codec.js';

type AppendRows = AppendRecords<readonly unknown[]>;

const appenders = new CodeCache<AppendRows>();

/** Checks rows against one schema and encodes them. */
export class RowEncoder {
  readonly columns: readonly ColumnSpec[];
  /** Besides what does not fit, it stops before a value that is no object of the first row's class. */
  readonly appendAll: AppendRows;
  readonly #strayField: StrayField | undefined;

  /** With `exact`, a row may have no other fields: a misspelt one would be lost in silence. */
  constructor(columns: readonly ColumnSpec[], { exact = false } = {}) {
    this.columns = columns;
    const strayField = (this.#strayField = exact ? strayFieldFinder(columns) : undefined);
    this.appendAll = appenders.get(
      [columns, exact],
      () => compileAppender(columns, strayField) ?? interpretAppender(columns, strayField),
    );
  }

  /** Appends the row with its length before it. If it does not fit, appends nothing. */
  append(out: ByteWriter, row: object): boolean {
    return this.appendAll(out, [row], 0, 1, rethrow) === 1;
  }

  /** Why `append` refused this row. Kept apart so that good rows do not pay for it. */
  explain(row: object): string {
    const scratch = new ByteWriter();
    const problems = this.columns.flatMap((column) => {
      const value = getField(row, column.field);
      if (nullableWriter(column)(scratch, value)) return [];
      const { expected } = valueCodecOf(column);
      const found = value === undefined ? 'it is missing' : `got ${show(value)}`;
      return `column ${column.name} (${describeType(column)}) needs ${expected}, but ${found}`;
    });
    const stray = this.#strayField?.(row);
    if (stray !== undefined) problems.push(`the field ${show(stray)} is not a column of the table`);
    return problems.join('; ');
  }
}

function rethrow(error: unknown): never {
  throw error;
}

/** A field of the row that has a value, and is no column. */
type StrayField = (row: object) => string | undefined;

function strayFieldFinder(columns: readonly ColumnSpec[]): StrayField {
  const fields = new Set(columns.map(({ field }) => field));
  return (row) =>
    Object.keys(row).find((key) => !fields.has(key) && getField(row, key) !== undefined);
}

function compileAppender(
  columns: readonly ColumnSpec[],
  strayField: StrayField | undefined,
): AppendRows | undefined {
  if (columns.some(({ field }) => isReservedField(field))) return undefined;
  const values = columns.map((column, index): ValueSource => {
    const orUndefined = isGenerated(column) ? '' : ` || value${index} === undefined`;
    const isNull = column.nullable ? `(value${index} === null${orUndefined})` : undefined;
    return { column, load: `row[${quote(column.field)}]`, isNull };
  });
  const defined = columns.map((column, index) =>
    column.nullable || isGenerated(column) ? `(value${index} !== undefined)` : '1',
  );
  return compileLoop(values, {
    beforeAll: 'let prototype;',
    // Reading a property first tells V8 the row's shape, and so its prototype without a call.
    beforeEach: `const row = source[position];
      if (typeof row !== 'object' || row === null) break;
      void row.constructor;
      if (position === start) prototype = Object.getPrototypeOf(row);
      else if (Object.getPrototypeOf(row) !== prototype) break;`,
    afterEach:
      strayField &&
      `let fields = 0;
      for (const _ in row) fields++;
      if (fields !== ${['0', ...defined].join(' + ')} && strayField(row) !== undefined) break;`,
    bindings: { strayField },
  });
}

function interpretAppender(
  columns: readonly ColumnSpec[],
  strayField: StrayField | undefined,
): AppendRows {
  const fields = columns.map((column) => ({ field: column.field, write: nullableWriter(column) }));
  return interpretLoop((out, rows, position) => {
    const row = rows[position] as object;
    let defined = 0;
    for (const { field, write } of fields) {
      const value = getField(row, field);
      if (!write(out, value)) return false;
      if (value !== undefined) defined++;
    }
    return !strayField || countFields(row) === defined || strayField(row) === undefined;
  }, isLikeFirst);
}

function isLikeFirst(rows: readonly unknown[], position: number, start: number): boolean {
  const row = rows[position];
  if (typeof row !== 'object' || row === null) return false;
  return Object.getPrototypeOf(row) === Object.getPrototypeOf(rows[start]);
}

function countFields(row: object): number {
  let count = 0;
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Object.keys would allocate
  for (const _ in row) count++;
  return count;
}
