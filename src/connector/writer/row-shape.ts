import type { Table } from '../../client/tables.js';
import { recordClassOf } from '../../records/record-object.js';
import { bindClass } from '../../records/schema-match.js';
import { shardKeyOf } from '../../records/table-schema.js';
import { RowEncoder } from '../../wire/row-encoder.js';
import { shardFunctionOf, type ShardOf } from '../../wire/shard-key.js';

/** How rows of one class, or plain objects, become a table's records. */
export interface RowShape {
  readonly encoder: RowEncoder;
  readonly shardOf: ShardOf | undefined;
}

/** Finds each row's shape by its class. Throws for a class that does not fit the table. */
export function shapeFinder(table: Table): (row: object) => RowShape {
  const shapes = new Map<unknown, RowShape>();
  let lastPrototype: unknown;
  let lastShape: RowShape;

  const create = (prototype: object | null): RowShape => {
    const recordClass = recordClassOf(prototype);
    const columns = bindClass(table, recordClass);
    // A record class has said which fields are columns. Any other object may hold nothing else.
    const encoder = new RowEncoder(columns, { exact: !recordClass });
    const shape = { encoder, shardOf: shardFunctionOf(shardKeyOf(columns)) };
    shapes.set(prototype, shape);
    return shape;
  };

  return (row) => {
    const prototype = Object.getPrototypeOf(row) as object | null;
    if (prototype !== lastPrototype) {
      lastShape = shapes.get(prototype) ?? create(prototype);
      lastPrototype = prototype;
    }
    return lastShape;
  };
}
