import type { Version } from '../../assumptions/version.js';
import { type ColumnSpec, shardKeyOf } from '../../records/table-schema.js';
import { SHARD_COUNT, shardFunctionOf } from '../../wire/shard-key.js';
import { LONG } from '../expression/operand.js';
import type { Row } from '../rows/value.js';
import type { Table } from './table.js';

export const HEAD_RANK = 0;

/** The ranks that the server poses as. They share one store, so only the routing is real. */
export class Cluster {
  /** Each rank's HTTP port, the head's first. */
  readonly ports: number[] = [];
  readonly rowsByRank: number[];
  readonly workers: number;
  readonly #version: Version;
  #misroutedRows = 0;

  constructor(workers: number, version: Version) {
    this.workers = workers;
    this.#version = version;
    this.rowsByRank = new Array<number>(workers + 1).fill(0);
  }

  get misroutedRows(): number {
    return this.#misroutedRows;
  }

  /** The rank that owns each shard. Without worker ports there is still one worker. */
  shardRanks(): number[] {
    return Array.from({ length: SHARD_COUNT }, (_, shard) => this.#rankOf(shard));
  }

  /** Counts the rows of an insert, and tells whether `rank` had to pass any on. */
  receive(rank: number, table: Table, rows: readonly Row[]): boolean {
    const misrouted = rank === HEAD_RANK ? 0 : this.#countMisrouted(rank, table, rows);
    this.rowsByRank[rank]! += rows.length;
    this.#misroutedRows += misrouted;
    return misrouted > 0;
  }

  #rankOf(shard: number): number {
    return 1 + (shard % Math.max(this.workers, 1));
  }

  #countMisrouted(rank: number, table: Table, rows: readonly Row[]): number {
    if (table.descriptions.includes('REPLICATED')) return rows.length;
    const { columns } = table.type;
    const key = keyOf(columns).map((column) => ({
      ...column,
      field: String(columns.indexOf(column)),
      type:
        column.type.kind === 'timestamp' && !this.#version.has('timestamp shard keys')
          ? LONG
          : column.type,
      // The values are final by now, even in a generated column.
      properties: [],
    }));
    const shardOf = key.length > 0 ? shardFunctionOf(key) : undefined;
    if (!shardOf) return 0;

    return rows.filter((row) => {
      const values = [...row];
      for (const { field, type } of key) {
        const index = Number(field);
        if (row[index] === null) continue;
        if (type.kind === 'timestamp') values[index] = Number(row[index]);
        if (type.kind === 'ulong') values[index] = BigInt(row[index] as string);
      }
      const shard = shardOf(values);
      return shard >= 0 && this.#rankOf(shard) !== rank;
    }).length;
  }
}

function keyOf(columns: readonly ColumnSpec[]): ColumnSpec[] {
  const key = shardKeyOf(columns);
  return key.length > 0
    ? key
    : columns.filter((each) => each.properties.includes('soft_primary_key'));
}
