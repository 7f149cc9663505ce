import { show } from '../errors.js';
import { getField, isReservedField } from '../records/record-object.js';
import { type ColumnSpec, describeType, isGenerated } from '../records/table-schema.js';
import { ByteWriter, sizeOfLength, VARINT_ROOM } from './byte-writer.js';
import { CodeCache, compile, numbered, quote } from './compile.js';
import { INLINE_BINDINGS, inlineWritesOf } from './inline-writes.js';
import { nullableWriter, unionTags, valueCodecOf } from './value-codec.js';

/** Returns how many of the row's fields were defined, or -1 if a value does not fit. */
type WriteRow = (out: ByteWriter, row: object) => number;

const writers = new CodeCache<WriteRow>();

/** Checks rows against one schema and encodes them. */
export class RowEncoder {
  readonly columns: readonly ColumnSpec[];
  readonly #writeRow: WriteRow;
  /** Set where a field that is no column is an error. */
  readonly #onlyFields: ReadonlySet<string> | undefined;
  #lengthBytes = 1;

  /** With `exact`, a row may have no other fields: a misspelt one would be lost in silence. */
  constructor(columns: readonly ColumnSpec[], { exact = false } = {}) {
    this.columns = columns;
    this.#writeRow = writers.get(columns, () => compileWriter(columns) ?? interpretWriter(columns));
    this.#onlyFields = exact ? new Set(columns.map(({ field }) => field)) : undefined;
  }

  /** Appends the row with its length before it. If it does not fit, appends nothing. */
  append(out: ByteWriter, row: object): boolean {
    // The last record's size is a good guess at this one's.
    const guess = this.#lengthBytes;
    const start = out.beginSized(guess);
    const defined = this.#writeRow(out, row);
    const suspect = this.#onlyFields !== undefined && countFields(row) !== defined;
    if (defined < 0 || (suspect && this.#strayField(row) !== undefined)) {
      out.pos = start - guess;
      return false;
    }
    this.#lengthBytes = sizeOfLength(out.endSized(start, guess));
    return true;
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
    const stray = this.#strayField(row);
    if (stray !== undefined) problems.push(`the field ${show(stray)} is not a column of the table`);
    return problems.join('; ');
  }

  #strayField(row: object): string | undefined {
    const fields = this.#onlyFields;
    return (
      fields && Object.keys(row).find((key) => !fields.has(key) && getField(row, key) !== undefined)
    );
  }
}

function countFields(row: object): number {
  let count = 0;
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Object.keys would allocate
  for (const _ in row) count++;
  return count;
}

function compileWriter(columns: readonly ColumnSpec[]): WriteRow | undefined {
  if (columns.some((column) => isReservedField(column.field) || isGenerated(column)))
    return undefined;
  // Enough for every column's union tag and number.
  const resume = `view = out.room(${columns.length * (1 + VARINT_ROOM)}); pos = out.pos;`;
  const steps = columns.map((column, index) => {
    const value = `value${index}`;
    const load = `const ${value} = row[${quote(column.field)}];`;
    const call = `out.pos = pos; if (!write${index}(out, ${value})) return -1; ${resume}`;
    const shortcuts = inlineWritesOf(column.type, value).map(
      (inline) => `if (${inline.test}) { ${inline.write} } else`,
    );
    const write = `${shortcuts.join(' ')} { ${call} }`;
    if (!column.nullable) return `${load} ${write}`;
    const { absent, present } = unionTags(column);
    return `${load}
      if (${value} === undefined) { view.setUint8(pos++, ${absent}); defined--; }
      else if (${value} === null) view.setUint8(pos++, ${absent});
      else { view.setUint8(pos++, ${present}); ${write} }`;
  });
  const writes = columns.map((column) => valueCodecOf(column).write);
  return compile(
    `function writeRow(out, row) {
      let view, pos, time, defined = ${columns.length};
      ${resume}
      ${steps.join('\n')}
      out.pos = pos;
      return defined;
    }`,
    { ...INLINE_BINDINGS, ...numbered('write', writes) },
  );
}

function interpretWriter(columns: readonly ColumnSpec[]): WriteRow {
  const fields = columns.map((column) => ({ field: column.field, write: nullableWriter(column) }));
  return (out, row) => {
    let defined = 0;
    for (const { field, write } of fields) {
      const value = getField(row, field);
      if (!write(out, value)) return -1;
      if (value !== undefined) defined++;
    }
    return defined;
  };
}
