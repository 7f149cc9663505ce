/**
 * Where a dataset's rows come from. Every action plans anew, reads the partitions that it needs
 * and then releases the plan. `signal` fires when the action is cancelled, fails or has enough.
 */
export interface Source<T, Partition = unknown> {
  /** Splits the data. Partitions are JSON-serialisable, so that another process can read them. */
  plan(signal: AbortSignal): readonly Partition[] | Promise<readonly Partition[]>;
  /** Yields one partition's rows in batches. */
  read(
    partition: Partition,
    signal: AbortSignal,
  ): Iterable<readonly T[]> | AsyncIterable<readonly T[]>;
  /** Frees what `plan` set up. Called however the action ends, once all reads have. */
  release?(partitions: readonly Partition[]): void | Promise<void>;
  /** Counts all rows without reading them. */
  count?(signal: AbortSignal): number | Promise<number>;
  /** @internal The first `count` rows without a plan, or undefined where it takes one. */
  head?(count: number, signal: AbortSignal): Promise<readonly T[] | undefined>;
  /** @internal In place of `plan`, where other processes will read the partitions. */
  planForJob?(signal: AbortSignal): Promise<readonly Partition[]>;
  /** A partition's label, as `mapPartitions` reports it. */
  describe?(partition: Partition): string;
  /** How many partitions are read at once. Default: 1, which keeps iteration in order. */
  readonly concurrency?: number;
  /** Cancels every action on the dataset. */
  readonly signal?: AbortSignal;
}

/** Identifies the partition that a function is given. */
export interface PartitionInfo {
  /** Its position among the partitions, from 0. */
  readonly index: number;
  /** For a table, the partition's filter expression. Empty if the source gives no label. */
  readonly label: string;
}
