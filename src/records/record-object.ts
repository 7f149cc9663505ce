import 'reflect-metadata';
import { GPUdbError, show } from '../errors.js';
import type { ColumnDecorator, ColumnOptions, ColumnValue } from './column-options.js';
import { type Declaration, resolveColumns } from './declared-columns.js';
import type { ColumnSpec } from './table-schema.js';

/** A class whose fields are a table's columns. Readers call its constructor without arguments. */
export type RecordClass<T extends object = object> = new () => T;

/** A row as a plain object, keyed by column name. */
export type Row = Record<string, unknown>;

// tsc gives standard decorators their per-class metadata only if this symbol exists.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Keyed by a class's prototype (legacy decorators) or its metadata object (standard ones). */
const declarations = new WeakMap<object, Declaration[]>();
const resolved = new WeakMap<object, readonly ColumnSpec[]>();
const classesByName = new Map<string, WeakRef<RecordClass>>();

/** Maps a field to a column. Works as a legacy and as a standard decorator. */
export function Column<const Options extends ColumnOptions = Record<never, never>>(
  options?: Options,
): ColumnDecorator<Options> {
  return (target: object | undefined, key: PropertyKey | ClassFieldDecoratorContext): void => {
    const standard = typeof key === 'object';
    const field = standard ? key.name : key;
    const onInstance = standard ? !key.static && !key.private : typeof target !== 'function';
    if (typeof field !== 'string' || !onInstance) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `@Column needs a public instance field, not ${String(field)}.`,
      );
    }
    const owner = standard ? (key.metadata as object | undefined) : target;
    if (!owner) {
      throw new GPUdbError(
        'UNSUPPORTED',
        '@Column as a standard decorator needs TypeScript 5.2 or later.',
      );
    }
    // A standard decorator does not see its class, which becomes known at its first use.
    if (!standard) remember(owner.constructor as RecordClass);
    const designType: unknown = standard
      ? undefined
      : Reflect.getMetadata('design:type', owner, field);
    const earlier = declarations.get(owner) ?? [];
    declarations.set(owner, [...earlier, { field, options: options ?? {}, designType }]);
  };
}

/** The base class of records. Subclasses mark their fields with `@Column`. */
export abstract class RecordObject {
  static readonly Column: typeof Column = Column;
}

type FieldsOf<Columns> = { -readonly [Field in keyof Columns]: ColumnValue<Columns[Field]> };

/** Builds a record class without decorators. Its constructor takes the first values, if any. */
export function defineRecord<const Columns extends Record<string, ColumnOptions>>(
  name: string,
  columns: Columns,
): new (values?: Partial<FieldsOf<Columns>>) => RecordObject & FieldsOf<Columns> {
  if (typeof name !== 'string' || typeof columns !== 'object' || columns === null) {
    throw new GPUdbError('INVALID_ARGUMENT', 'defineRecord takes a name and an object of columns.');
  }
  const recordClass = class extends RecordObject {
    constructor(values?: object) {
      super();
      if (values === undefined) return;
      for (const [field, value] of Object.entries(values)) setField(this, field, value);
    }
  };
  Object.defineProperty(recordClass, 'name', { value: name });
  const fields = Object.entries(columns).map(([field, options]): Declaration => {
    if (typeof options === 'object' && options !== null) return { field, options };
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `${name}.${field}: expected options such as { type: 'string' }, not ${show(options)}.`,
    );
  });
  declarations.set(recordClass.prototype, fields);
  columnsOf(recordClass);
  return recordClass as RecordClass as RecordClass<RecordObject & FieldsOf<Columns>>;
}

/** A record class's columns in table order, inherited ones included. */
export function columnsOf(recordClass: RecordClass): readonly ColumnSpec[] {
  if (typeof recordClass !== 'function') {
    throw new GPUdbError('INVALID_ARGUMENT', `Expected a record class, not ${show(recordClass)}.`);
  }
  let columns = resolved.get(recordClass);
  if (!columns) {
    columns = resolveColumns(recordClass.name, declarationsOf(recordClass));
    resolved.set(recordClass, columns);
    remember(recordClass);
  }
  return columns;
}

function remember(recordClass: RecordClass): void {
  classesByName.set(recordClass.name, new WeakRef(recordClass));
}

/** The latest record class of each name. */
export function knownRecordClasses(): RecordClass[] {
  return [...classesByName.values()].flatMap((reference) => reference.deref() ?? []);
}

/** The class that declares columns for objects with this prototype, if there is one. */
export function recordClassOf(prototype: object | null): RecordClass | undefined {
  const candidate = prototype?.constructor as RecordClass | undefined;
  return candidate && declarationsOf(candidate).length > 0 ? candidate : undefined;
}

function declarationsOf(type: unknown): Declaration[] {
  if (typeof type !== 'function' || !type.prototype) return [];
  const metadata = Object.hasOwn(type, Symbol.metadata) ? type[Symbol.metadata] : null;
  const own =
    declarations.get(type.prototype as object) ?? (metadata && declarations.get(metadata));
  // A field declared again keeps its place and takes the subclass's options.
  const all = [...declarationsOf(Object.getPrototypeOf(type)), ...(own ?? [])];
  return [...new Map(all.map((declaration) => [declaration.field, declaration])).values()];
}

/** Whether plain access to this field would reach `Object.prototype`, as `__proto__` does. */
export function isReservedField(field: string): boolean {
  return field in Object.prototype;
}

export function getField(row: object, field: string): unknown {
  return isReservedField(field) && !Object.hasOwn(row, field) ? undefined : (row as Row)[field];
}

export function setField(row: object, field: string, value: unknown): void {
  if (!isReservedField(field)) (row as Row)[field] = value;
  else
    Object.defineProperty(row, field, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
}
