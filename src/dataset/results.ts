// The actions that work partition by partition.
import { GPUdbError } from '../errors.js';
import { Action, batchesOf, runPartitions } from './action.js';
import { concat } from './batching.js';
import { joinBatches, MemoryGuard } from './memory.js';
import type { Batches, Planner } from './plan.js';
import { RowIterator } from './row-iterator.js';
import type { PartitionInfo } from './source.js';

async function eachPartition<T, R>(
  planner: Planner<T>,
  task: (batches: Batches<T>, partition: PartitionInfo) => Promise<R>,
): Promise<R[]> {
  await using action = new Action();
  return await runPartitions(planner, action, task);
}

export async function collect<T>(planner: Planner<T>): Promise<T[]> {
  using memory = new MemoryGuard('collect');
  const partitions = await eachPartition(planner, (batches) => memory.gather(batches));
  return joinBatches('collect', concat(partitions));
}

export async function count(planner: Planner<unknown>): Promise<number> {
  let total = 0;
  await eachPartition(planner, async (batches) => {
    for await (const batch of batches) total += batch.length;
  });
  return total;
}

export async function take<T>(planner: Planner<T>, wanted: number): Promise<T[]> {
  await using action = new Action();
  using memory = new MemoryGuard('take');
  const rows: T[] = [];
  for (const partition of (await planner(action)).partitions) {
    for await (const batch of batchesOf(partition, action)) {
      for (const row of batch) if (rows.push(row) === wanted) return rows;
      memory.check(rows.length, batch);
    }
  }
  return rows;
}

export function firstOf<T>(operation: string, rows: readonly T[]): T {
  if (rows.length > 0) return rows[0]!;
  throw new GPUdbError('INVALID_ARGUMENT', `${operation} needs a row, but the dataset is empty.`);
}

export async function reduce<T>(planner: Planner<T>, merge: (a: T, b: T) => T): Promise<T> {
  const fold = (total: T[], rows: readonly T[]): void => {
    for (const row of rows) total[0] = total.length === 0 ? row : merge(total[0]!, row);
  };
  const totals: T[][] = [];
  const merged: T[] = [];
  using memory = new MemoryGuard('reduce', () => [totals, merged]);
  await eachPartition(planner, async (batches, { index }) => {
    const total = (totals[index] = []);
    await memory.absorb(batches, (batch) => fold(total, batch));
  });
  memory.feed(concat(totals), (rows) => fold(merged, rows));
  return firstOf('reduce', merged);
}

export async function aggregate<T, U>(
  planner: Planner<T>,
  zero: U,
  add: (total: U, row: T) => U,
  merge: (a: U, b: U) => U,
): Promise<U> {
  const totals: U[] = [];
  let merged = copyOf(zero);
  using memory = new MemoryGuard('aggregate', () => [totals, merged]);
  await eachPartition(planner, async (batches, { index }) => {
    totals[index] = copyOf(zero);
    await memory.absorb(batches, (batch) => {
      let total = totals[index] as U;
      for (const row of batch) total = add(total, row);
      totals[index] = total;
    });
  });
  memory.feed(totals, (parts) => {
    for (const part of parts) merged = merge(merged, part);
  });
  return merged;
}

/** Deep, and an instance keeps its class. */
function copyOf<T>(value: T): T {
  const copy = structuredClone(value);
  if (typeof value !== 'object' || value === null) return copy;
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(value) as object | null) as T;
}

export async function foreachPartition<T>(
  planner: Planner<T>,
  visit: (rows: AsyncIterable<T>, partition: PartitionInfo) => unknown,
): Promise<void> {
  await eachPartition(planner, async (batches, partition) => {
    await using rows = new RowIterator(batches);
    await visit(rows, partition);
  });
}
