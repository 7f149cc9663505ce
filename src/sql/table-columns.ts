import { GPUdbError, show } from '../errors.js';
import { columnsOf, type RecordClass, recordClassOf } from '../records/record-object.js';
import { commonType, declaredType, fitsDeclared, typeOfValue } from './sql-types.js';

export interface Column {
  readonly field: string;
  readonly name: string;
  type: string;
  /** Whether a record class has it, so that text or a number may stand for a value of its type. */
  declared: boolean;
}

/** The columns of a table, which grow and widen until they hold every row so far. */
export class TableColumns {
  readonly #byField = new Map<string, Column>();
  /** The fields that each prototype's class declares, or undefined for plain rows. */
  readonly #classFields = new Map<object | null, ReadonlySet<string> | undefined>();
  readonly #fixed: boolean;
  #startedPlain = false;

  /** With a class, the columns are its own and never change. */
  constructor(recordClass: RecordClass | undefined) {
    this.#fixed = recordClass !== undefined;
    if (recordClass) this.#declare(recordClass);
  }

  all(): Column[] {
    return [...this.#byField.values()];
  }

  /** Makes room for a row. Returns the fields that count, if its class limits them. */
  admit(row: object): ReadonlySet<string> | undefined {
    if (this.#fixed) return undefined;
    const prototype = Object.getPrototypeOf(row) as object | null;
    if (!this.#classFields.has(prototype)) {
      // After a plain first row, the columns are named by field and typed by value throughout.
      const recordClass = this.#startedPlain ? undefined : recordClassOf(prototype);
      this.#startedPlain ||= !recordClass && this.#classFields.size === 0;
      this.#classFields.set(prototype, recordClass && this.#declare(recordClass));
    }
    const fields = this.#classFields.get(prototype);
    if (!fields) for (const [field, value] of Object.entries(row)) this.#infer(field, value);
    return fields;
  }

  #declare(recordClass: RecordClass): Set<string> {
    const fields = new Set<string>();
    for (const { field, name, type } of columnsOf(recordClass)) {
      const column = this.#byField.get(field) ?? this.#add(field, name);
      if (column.name !== name)
        throw mismatch(`${recordClass.name} names the field ${field} ${name}`, column.name);
      const wanted = declaredType(type);
      const common = commonType(column.type, wanted);
      if (!common)
        throw mismatch(`${recordClass.name} declares ${field} as ${wanted}`, `a ${column.type}`);
      column.type = common;
      column.declared = true;
      fields.add(field);
    }
    return fields;
  }

  #infer(field: string, value: unknown): void {
    const column = this.#byField.get(field) ?? this.#add(field, field);
    if (column.declared && fitsDeclared(column.type, value)) return;
    const type = typeOfValue(value);
    if (!type)
      throw new GPUdbError(
        'INVALID_VALUE',
        `${field} is ${show(value)}, but SQL has no type for that`,
      );
    const common = commonType(column.type, type);
    if (!common) throw mismatch(`${field} is ${show(value)}`, `a ${column.type}`);
    column.type = common;
  }

  #add(field: string, name: string): Column {
    const twin = this.all().find((column) => foldCase(column.name) === foldCase(name));
    if (twin) {
      throw new GPUdbError(
        'INVALID_VALUE',
        `the fields ${twin.field} and ${field} would be one column, ${twin.name}. Rename one of them`,
      );
    }
    const column = { field, name, type: 'NULL', declared: false };
    this.#byField.set(field, column);
    return column;
  }
}

/** DuckDB ignores the case of ASCII letters only. */
function foldCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

function mismatch(found: string, before: string): GPUdbError {
  return new GPUdbError(
    'INVALID_VALUE',
    `${found}, but the rows before it have ${before}. Map the rows to one shape first`,
  );
}
