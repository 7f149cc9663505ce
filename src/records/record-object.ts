import 'reflect-metadata';
import { GPUdbError, show } from '../errors.js';
import { checkOptions } from '../util/options.js';
import type { ColumnDecorator, ColumnOptions, ColumnValue } from './column-options.js';
import { type Declaration, resolveColumns } from './declared-columns.js';
import { setField } from './fields.js';
import { fieldsFromJson } from './from-json.js';
import type { ColumnSpec } from './table-schema.js';
import { toJSON } from './to-json.js';

export { getField, isReservedField, type Row, setField } from './fields.js';

/** A class whose fields are a table's columns. Readers call its constructor without arguments. */
export type RecordClass<T extends object = object> = new () => T;

// tsc gives standard decorators their per-class metadata only if this symbol exists.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata');

/** Keyed by a class's prototype (legacy decorators) or its metadata object (standard ones). */
const declarations = new WeakMap<object, Declaration[]>();
const resolved = new WeakMap<object, readonly ColumnSpec[]>();
const definedClasses = new WeakSet<RecordClass>();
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

/** The options of `fromJSON`. */
export interface FromJsonOptions {
  /** Lets any field be missing, and returns only those that were given. Default: false. */
  partial?: boolean;
}

/**
 * The static method that every record class inherits. A subclass may have its own `fromJSON` of any
 * signature: TypeScript ignores type parameters when it compares overloads, so the options are one,
 * and `unused` leaves room for more arguments.
 */
interface JsonFactory {
  /**
   * Checks parsed JSON, such as a request's body, and makes a record of it. One `INVALID_VALUE`
   * error names every field that is wrong, missing or unknown.
   */
  fromJSON<T extends object>(this: RecordClass<T>, json: unknown, ...unused: never[]): T;
  /** With `partial`, any field may be missing. The result holds only those that were given, for an update. */
  fromJSON<T extends object, Options extends FromJsonOptions | undefined>(
    this: RecordClass<T>,
    json: unknown,
    options: Options,
    ...unused: never[]
  ): Options extends undefined | Record<string, false | undefined> ? T : Partial<T>;
}

// `noImplicitOverride` asks for no `override` on a member that comes from `Record`.
const RecordBase = class {
  static fromJSON(this: RecordClass, json: unknown, options: FromJsonOptions = {}): object {
    if (typeof this !== 'function') {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        'fromJSON must be called on its class, as in items.map((item) => Person.fromJSON(item)).',
      );
    }
    checkOptions(options, ['partial']);
    const columns = columnsOf(this);
    const blank = new this();
    const { partial = false } = options;
    if (typeof partial !== 'boolean')
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `partial must be true or false, not ${show(partial)}.`,
      );
    const result = partial ? {} : blank;
    for (const [field, value] of fieldsFromJson(json, { name: this.name, columns, blank }, partial))
      setField(result, field, value);
    return result;
  }
} as (abstract new () => object) & Record<'fromJSON', JsonFactory['fromJSON']>;

/**
 * The base class of records. Subclasses mark their fields with `@Column`. `JSON.stringify` takes a
 * record, and `fromJSON` turns the parsed text back into one.
 *
 * @property fromJSON - Checks parsed JSON and makes a record of it. With `{ partial: true }`, any
 * field may be missing.
 */
export abstract class RecordObject extends RecordBase {
  /** The same decorator as `Column`. */
  static readonly Column: typeof Column = Column;
}

function recordToJson(this: object): object {
  // A program that has taught JSON.stringify about bigints keeps its own spelling.
  return 'toJSON' in BigInt.prototype ? { ...this } : toJSON(this);
}

// The type must not declare this method. With any instance member, an object literal would not pass
// for a record, and `keyof` and a subclass's own toJSON would have to allow for it.
setToJson(RecordObject.prototype, recordToJson);

function setToJson(prototype: object, value: unknown): void {
  Object.defineProperty(prototype, 'toJSON', { value, writable: true, configurable: true });
}

/** Whether a value has a `toJSON` method other than the one that every record inherits. */
export function hasCustomToJson(value: { toJSON?: unknown }): boolean {
  return typeof value.toJSON === 'function' && value.toJSON !== recordToJson;
}

type FieldsOf<Columns> = { -readonly [Field in keyof Columns]: ColumnValue<Columns[Field]> };

/** The class that `defineRecord` builds. */
export type DefinedRecord<Fields> = Pick<typeof RecordObject, 'fromJSON'> &
  (new (values?: Partial<Fields>) => RecordObject & Fields);

/** Builds a record class without decorators. Its constructor takes the first values, if any. */
export function defineRecord<const Columns extends Record<string, ColumnOptions>>(
  name: string,
  columns: Columns,
): DefinedRecord<FieldsOf<Columns>> {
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
  definedClasses.add(recordClass);
  columnsOf(recordClass);
  return recordClass as RecordClass as DefinedRecord<FieldsOf<Columns>>;
}

/** True of what `defineRecord` returns, whose constructor does nothing without arguments. */
export function needsNoConstructor(recordClass: RecordClass): boolean {
  return definedClasses.has(recordClass);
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
    // A row that leaves out a field of this name must not seem to hold the inherited method.
    const prototype = recordClass.prototype as { toJSON?: unknown };
    if (prototype.toJSON === recordToJson && columns.some(({ field }) => field === 'toJSON'))
      setToJson(prototype, undefined);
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
