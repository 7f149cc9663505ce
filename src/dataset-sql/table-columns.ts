import { GPUdbError, show } from '../errors.js';
import { columnsOf, getField, type RecordClass, recordClassOf } from '../records/record-object.js';
import { commonType, declaredType, typeOfValue } from './sql-types.js';
import { fitsDeclared } from './value-fit.js';

export interface Column {
  readonly field: string;
  readonly name: string;
  type: string;
  /** Whether a record class has it, so that text or a number may stand for a value of its type. */
  declared: boolean;
}

/** What the rows of one record class bring to a table. */
interface ClassColumns {
  readonly fields: ReadonlySet<string>;
  /** Where no type holds both the column's values and the class's, so each value must fit. */
  readonly clashes: readonly { column: Column; declaration: string }[];
}

/** The columns of a table, which grow and widen until they hold every row so far. */
export class TableColumns {
  readonly #byField = new Map<string, Column>();
  /** By prototype, and undefined for plain rows. */
  readonly #classes = new Map<object | null, ClassColumns | undefined>();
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
    if (!this.#classes.has(prototype)) {
      // After a plain first row, the columns are named by field and typed by value throughout.
      const recordClass = this.#startedPlain ? undefined : recordClassOf(prototype);
      this.#startedPlain ||= !recordClass && this.#classes.size === 0;
      this.#classes.set(prototype, recordClass && this.#declare(recordClass));
    }
    const declared = this.#classes.get(prototype);
    if (!declared) {
      for (const [field, value] of Object.entries(row)) this.#infer(field, value);
      return undefined;
    }
    for (const { column, declaration } of declared.clashes) {
      if (!fitsDeclared(column.type, getField(row, column.field)))
        throw mismatch(declaration, `a ${column.type}`);
    }
    return declared.fields;
  }

  #declare(recordClass: RecordClass): ClassColumns {
    const fields = new Set<string>();
    const clashes = [];
    for (const { field, name, type } of columnsOf(recordClass)) {
      const column = this.#byField.get(field) ?? this.#add(field, name);
      if (column.name !== name)
        throw mismatch(`${recordClass.name} names the field ${field} ${name}`, column.name);
      const wanted = declaredType(type);
      const common = commonType(column.type, wanted);
      if (common) column.type = common;
      else
        clashes.push({ column, declaration: `${recordClass.name} declares ${field} as ${wanted}` });
      column.declared = true;
      fields.add(field);
    }
    return { fields, clashes };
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
