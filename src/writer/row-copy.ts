import { isDeepStrictEqual } from 'node:util';
import { copyValue } from '../records/copy-value.js';
import { columnsOf, getField, recordClassOf, type Row } from '../records/record-object.js';
import { isObjectPrototype } from '../util/realm.js';

/** An object of the same class that keeps the values which the row has now. */
export function copyRow<T>(row: T): T {
  try {
    return typeof row === 'object' && row !== null ? copyObject(row) : row;
  } catch {
    // Encoding meets the same fault, and reports it in the row's turn.
    return row;
  }
}

/**
 * The row itself if it still equals its copy, and else the copy. A copy has another hidden class,
 * and an encoder that has met two of those is slower for every later row.
 */
export function rowOrCopy<T>(row: T, copy: T): T {
  if (row === copy) return row;
  const [now, then] = [row as object, copy as object];
  try {
    const isSame =
      Object.getOwnPropertyNames(then).every((field) =>
        isDeepStrictEqual(getField(now, field), getField(then, field)),
      ) && Object.keys(now).every((field) => Object.hasOwn(then, field));
    return isSame ? row : copy;
  } catch {
    return copy;
  }
}

function copyObject<T extends object>(row: T): T {
  const prototype = Object.getPrototypeOf(row) as object | null;
  if (isObjectPrototype(prototype)) {
    const copy: Row = { ...(row as Row) };
    const fields = Object.getOwnPropertyNames(row);
    if (fields.every((field) => Object.hasOwn(copy, field))) {
      for (const field of fields) copy[field] = copyValue(copy[field]);
      return copy as T;
    }
  }
  const copy = Object.create(prototype) as T;
  const recordClass = recordClassOf(prototype);
  const fields = recordClass ? columnsOf(recordClass).map(({ field }) => field) : fieldsOf(row);
  for (const field of fields) Object.defineProperty(copy, field, copyField(row, field));
  return copy;
}

/** Any of these may turn out to be a column, a class's getters included. */
function fieldsOf(row: object): Set<string> {
  const fields = new Set<string>();
  let owner: object | null = row;
  for (; owner && !isObjectPrototype(owner); owner = Object.getPrototypeOf(owner) as object | null)
    for (const field of Object.getOwnPropertyNames(owner)) fields.add(field);
  if (!Object.hasOwn(row, 'constructor')) fields.delete('constructor');
  return fields;
}

function copyField(row: object, field: string): PropertyDescriptor {
  const enumerable = Object.prototype.propertyIsEnumerable.call(row, field);
  try {
    return { enumerable, value: copyValue(getField(row, field)) };
  } catch (error) {
    // A getter's failure matters only if a column reads it.
    return {
      enumerable,
      get() {
        throw error;
      },
    };
  }
}
