import { GPUdbError, show } from '../errors.js';
import { copyValue } from '../records/copy-value.js';
import { getField, recordClassOf } from '../records/record-object.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import { isObjectPrototype } from '../util/realm.js';
import { and, NO_ROW, or } from '../wire/expression.js';
import { columnText, equalTo, hasLiteral, nativeName, oneOf } from './column-values.js';
import { type FieldName, type FieldValue, fieldsOf } from './where.js';

/** A list of values is cheap for the server to parse, and a chain of `or` is not. */
const KEYS_PER_LIST = 10_000;
const KEYS_PER_CHAIN = 200;

/** The fields of a row's primary key, such as `{ id: 1n }`. A record of the table's class is one too. */
export type Key<T> = { readonly [Field in FieldName<T>]?: FieldValue<T[Field]> };

/** The key as it is now, so that the caller may reuse its object. */
export function copyKey(key: unknown): object {
  const fields = fieldsOf(key);
  if (!fields) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `A key is an object with the fields of the primary key, such as { id: 1 }, not ${show(key)}.`,
    );
  }
  const prototype = Object.getPrototypeOf(key) as object | null;
  const copy = Object.fromEntries(fields.map(([field, value]) => [field, copyValue(value)]));
  return isObjectPrototype(prototype) ? copy : (Object.setPrototypeOf(copy, prototype) as object);
}

/** Checks keys against a table's primary key, and turns them into filters. */
export class PrimaryKey {
  readonly keysPerRequest: number;
  readonly #table: string;
  readonly #columns: readonly ColumnSpec[];
  readonly #names: readonly string[];
  readonly #fields: readonly string[];

  constructor(table: string, columns: readonly ColumnSpec[]) {
    this.#table = table;
    this.#columns = primaryKeyOf(columns);
    if (this.#columns.length === 0) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `Table ${table} has no primary key to look rows up by. Use read({ where }) instead.`,
      );
    }
    this.#names = this.#columns.map(nativeName);
    this.#fields = this.#columns.map(({ field }) => field);
    this.keysPerRequest = this.#columns.length === 1 ? KEYS_PER_LIST : KEYS_PER_CHAIN;
  }

  check(key: object): void {
    for (const field of this.#fields) {
      const value = getField(key, field);
      if (value === undefined || value === null) throw this.#refuse(`${field} is ${show(value)}.`);
    }
    // To ignore a field, as in { id, owner }, would give a row that the caller meant to rule out.
    const extra = Object.keys(key).find((field) => !this.#fields.includes(field));
    if (extra !== undefined && !recordClassOf(Object.getPrototypeOf(key) as object | null))
      throw this.#refuse(`the key also has ${show(extra)}. To filter by it, use read({ where }).`);
  }

  #refuse(problem: string): GPUdbError {
    return new GPUdbError(
      'INVALID_ARGUMENT',
      `The primary key of ${this.#table} is { ${this.#fields.join(', ')} }, but ${problem}`,
    );
  }

  /** Text that is equal for a key and its row, however the key's values were spelt. */
  identify(keyOrRow: object): string {
    const parts = this.#columns.map((column) => {
      const value = getField(keyOrRow, column.field);
      return hasLiteral(column, value)
        ? columnText(column, value === 0 ? 0 : value)
        : String(value);
    });
    return parts.length === 1 ? parts[0]! : JSON.stringify(parts);
  }

  /** `NO_ROW` if none of the keys could be in the table. */
  filterFor(keys: readonly object[]): string {
    if (keys.length === 1) return this.#equalTo(keys[0]!);
    if (this.#columns.length > 1)
      return (
        or(...keys.map((key) => this.#equalTo(key)).filter((term) => term !== NO_ROW)) || NO_ROW
      );
    return oneOf(
      this.#columns[0]!,
      keys.map((key) => getField(key, this.#fields[0]!)),
    );
  }

  #equalTo(key: object): string {
    const terms = this.#columns.map((column, at) =>
      equalTo(column, getField(key, column.field), this.#names[at]),
    );
    return terms.includes(NO_ROW) ? NO_ROW : and(...terms);
  }
}
