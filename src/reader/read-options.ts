import { GPUdbError, requireInteger } from '../errors.js';
import type { PlainRowOptions } from '../records/plain-rows.js';
import { checkOptions } from '../util/options.js';
import { checkExpression } from '../wire/expression.js';

/** How a table is split and read. */
export interface ReadOptions {
  /**
   * How many partitions to aim for, or each partition's filter expression. Given expressions must
   * be disjoint, and a row that matches none is not read. Default: `gpudb.threads`.
   */
  partitions?: number | readonly string[];
  /** The column whose ranges form the partitions. Default: one of the primary key. */
  partitionColumn?: string;
  /** Read a copy that the server makes first, at the cost of its memory. Default: false. */
  snapshot?: boolean;
  /** Cancels the read. Default: the reader's or the connection's. */
  signal?: AbortSignal;
}

/** The options of `readRows`. */
export interface ReadRowsOptions extends ReadOptions, PlainRowOptions {}

export const READ_OPTIONS = ['partitions', 'partitionColumn', 'snapshot', 'signal'] as const;

/** The expressions are joined into one, which the server must parse. */
const MAX_LISTED_PARTITIONS = 50_000;

export function checkReadOptions(options: ReadOptions, others: readonly string[] = []): void {
  checkOptions(options, [...READ_OPTIONS, ...others]);
  const { partitions = 1, partitionColumn } = options;
  if (!Array.isArray(partitions)) {
    requireInteger('partitions', partitions, 1);
  } else if (partitions.length === 0 || !partitions.every(checkExpression)) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'A list of partitions needs one or more non-empty expressions.',
    );
  } else if (partitions.length > MAX_LISTED_PARTITIONS) {
    throw new GPUdbError(
      'LIMIT_EXCEEDED',
      `A list of partitions can have ${MAX_LISTED_PARTITIONS} expressions, not ${partitions.length}.`,
    );
  } else if (partitionColumn !== undefined) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'Give either partitionColumn or a list of partitions, not both.',
    );
  }
}

/** A dataset is read later, when its caller may have reused the list. */
export function copyPartitions({ partitions }: ReadOptions): ReadOptions['partitions'] {
  return Array.isArray(partitions) ? partitions.slice() : partitions;
}
