import { GPUdbError, requireInteger } from '../../errors.js';
import { checkExpression } from '../expression.js';
import { checkOptions } from '../options.js';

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
  signal?: AbortSignal;
}

export function checkReadOptions(options: ReadOptions): void {
  checkOptions(options, ['partitions', 'partitionColumn', 'snapshot', 'signal']);
  const { partitions = 1, partitionColumn } = options;
  if (!Array.isArray(partitions)) {
    requireInteger('partitions', partitions, 1);
  } else if (partitions.length === 0 || !partitions.every(checkExpression)) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'A list of partitions needs one or more non-empty expressions.',
    );
  } else if (partitionColumn !== undefined) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      'Give either partitionColumn or a list of partitions, not both.',
    );
  }
}
