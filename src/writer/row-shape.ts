import { getField, type RecordClass, recordClassOf } from '../records/record-object.js';
import { bindClassForWriting } from '../records/schema-match.js';
import { type ColumnSpec, defaultOf, shardKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { RowEncoder } from '../wire/row-encoder.js';
import { shardFunctionOf, type ShardOf } from '../wire/shard-key.js';
import type { RecordLayout, RecordLayouts } from './record-layout.js';

/** How rows of one class, or plain objects, become a table's records. */
export interface RowShape {
  readonly encoder: RowEncoder;
  readonly shardOf: ShardOf | undefined;
  /** Whether every row of the class has this shape. */
  readonly isOnlyShape: boolean;
  /** Set if the rows leave columns to their defaults. */
  readonly partial:
    { readonly leftOut: readonly string[]; readonly layout: RecordLayout } | undefined;
}

type ShapeOf = (row: object) => RowShape;

/**
 * Finds each row's shape by its class. Objects of no record class follow `plainClass`, if there is
 * one. Throws for a class that does not fit the table.
 */
export function shapeFinder(
  table: Table,
  layouts: RecordLayouts,
  plainClass: RecordClass | undefined,
): ShapeOf {
  const finders = new Map<unknown, RowShape | ShapeOf>();
  let lastPrototype: unknown;
  let lastFinder: RowShape | ShapeOf;

  const create = (prototype: object | null): RowShape | ShapeOf => {
    const recordClass = recordClassOf(prototype);
    const columns = bindClassForWriting(table, recordClass ?? plainClass);
    // A record class has said which fields are columns. Any other object may hold nothing else.
    const finder = finderWithinClass(table, columns, !recordClass, layouts);
    finders.set(prototype, finder);
    return finder;
  };

  return (row) => {
    // Reading a property first tells V8 the row's shape, and so its prototype without a call.
    void row.constructor;
    const prototype = Object.getPrototypeOf(row) as object | null;
    if (prototype !== lastPrototype) {
      lastFinder = finders.get(prototype) ?? create(prototype);
      lastPrototype = prototype;
    }
    return typeof lastFinder === 'function' ? lastFinder(row) : lastFinder;
  };
}

/** The class's one shape or, where its rows can leave columns to defaults, a way to find each's. */
function finderWithinClass(
  table: Table,
  columns: readonly ColumnSpec[],
  exact: boolean,
  layouts: RecordLayouts,
): RowShape | ShapeOf {
  const optional = columns.filter(defaultOf);
  const create = (missing: ColumnSpec[]): RowShape => {
    const given = columns.filter((column) => !missing.includes(column));
    const isLeftOut = ({ name }: ColumnSpec): boolean =>
      !given.some((column) => column.name === name);
    const leftOut = table.columns.filter(isLeftOut).map(({ name }) => name);
    return {
      encoder: new RowEncoder(given, { exact }),
      shardOf: shardKeyOf(table.columns).some(isLeftOut)
        ? () => -1
        : shardFunctionOf(shardKeyOf(given)),
      isOnlyShape: optional.length === 0,
      partial: leftOut.length > 0 ? { leftOut, layout: layouts.without(leftOut) } : undefined,
    };
  };
  if (optional.length === 0) return create([]);

  const shapes = new Map<string, RowShape>();
  return (row) => {
    let id = '';
    for (const { field, name } of optional)
      if (getField(row, field) === undefined) id += `${name},`;
    if (!shapes.has(id))
      shapes.set(id, create(optional.filter(({ field }) => getField(row, field) === undefined)));
    return shapes.get(id)!;
  };
}
