import { setField } from '../records/fields.js';
import type { Row } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { valueAt } from '../wire/column-encoder.js';
import { fitColumn, type GivenColumn } from './given-column.js';
import { type Entry, Ledger } from './ledger.js';

/** The rows of one columnar batch. It stands in for each of them until one must be handed back. */
export class ColumnRows {
  readonly length: number;
  /** By column name. */
  readonly columns: Map<string, GivenColumn>;
  /** The place of its first row among the rows of the write. */
  firstIndex = 0;
  readonly #fields = new Map<string, string>();

  constructor(length: number, columns: Map<string, GivenColumn>) {
    this.length = length;
    this.columns = columns;
  }

  /** Gives the values the forms, and the rows the fields, that `write` takes for these columns. */
  fitTo(columns: readonly ColumnSpec[]): void {
    for (const { name, field, type } of columns) {
      const given = this.columns.get(name);
      if (given) this.columns.set(name, fitColumn(given, type));
      this.#fields.set(name, field);
    }
    // Under its own name, such a column would overwrite another in the rows that are handed back.
    for (const { field } of this.takenForFields(columns))
      this.#fields.set(field, `column ${field}`);
  }

  /** Those whose field has the name of a batch's column, which is none of these columns. */
  takenForFields(columns: readonly ColumnSpec[]): ColumnSpec[] {
    return columns.filter(
      ({ field }) => this.columns.has(field) && !columns.some(({ name }) => name === field),
    );
  }

  rowAt(position: number): Row {
    const row: Row = {};
    for (const [name, column] of this.columns)
      setField(row, this.#fields.get(name) ?? name, valueAt(column, position));
    return row;
  }
}

/** A ledger that turns a columnar batch's stand-in into the plain row, before a user sees it. */
export class PlainRowLedger<T> extends Ledger<T> {
  override reject(entry: Entry<T>, code: 'INVALID_VALUE' | 'ROW_REJECTED', reason: string): void {
    super.reject(withPlainRow(entry), code, reason);
  }

  override unwritten(entry: Entry<T>): void {
    super.unwritten(withPlainRow(entry));
  }

  override uncertain(entry: Entry<T>): void {
    super.uncertain(withPlainRow(entry));
  }
}

function withPlainRow<T>(entry: Entry<T>): Entry<T> {
  const { row, inputIndex } = entry;
  return row instanceof ColumnRows
    ? { row: row.rowAt(inputIndex - row.firstIndex) as T, inputIndex }
    : entry;
}
