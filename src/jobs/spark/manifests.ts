// Spark ends a piped process's input in the usual way even when a fetch has failed, and accepts any
// output from one that exits with 0. So each task ends by telling every bucket what it has sent.
import { crc32 } from 'node:zlib';
import { GPUdbError } from '../../errors.js';
import type { BlockLabel, StageLayout, TaskReport } from '../protocol.js';
import { partitionCount } from '../stages.js';
import { addToFingerprint } from './fingerprint.js';

/** For each shuffle that some rows have come through, a fingerprint of all that went into it. */
export type Ancestry = Readonly<Record<string, number>>;

type Route = Omit<BlockLabel, 'sequence'>;

export interface Manifest extends Route {
  /** Of the blocks for this bucket. */
  readonly checksum: number;
  /** Of the task's rows for all buckets. */
  readonly fingerprint: number;
  readonly ancestry: Ancestry;
}

const keyOf = ({ bucket, input, from }: Route): string => `${bucket} ${input} ${from}`;

/** Sums up the blocks on each route, in whatever order they come. */
export class Checksums {
  readonly #sums = new Map<string, number>();

  add(label: BlockLabel, bytes: Buffer): void {
    this.#sums.set(keyOf(label), this.of(label) + 1 + crc32(bytes, label.sequence >>> 0));
  }

  of(route: Route): number {
    return this.#sums.get(keyOf(route)) ?? 0;
  }
}

/** What one task has sent. */
export class TaskOutput {
  readonly #target: StageLayout['target'];
  readonly #checksums = new Checksums();
  #fingerprint = 0;

  constructor({ target }: StageLayout) {
    this.#target = target;
  }

  add(label: BlockLabel, bytes: Buffer, rows: readonly unknown[]): void {
    this.#checksums.add(label, bytes);
    // The result has a single reader, which cannot disagree with another.
    if (this.#target) this.#fingerprint = addToFingerprint(this.#fingerprint, rows);
  }

  manifests(from: number, ancestry: Ancestry): Manifest[] {
    return Array.from({ length: this.#target?.buckets ?? 1 }, (_, bucket) => {
      const route = { bucket, input: this.#target?.input ?? 0, from };
      const checksum = this.#checksums.of(route);
      return { ...route, checksum, fingerprint: this.#fingerprint, ancestry };
    });
  }
}

export interface Received {
  readonly manifests: readonly Manifest[];
  readonly checksums: Checksums;
}

/**
 * Throws unless a bucket has exactly what every task before it has sent, and those tasks agree on
 * what came before them. The result is bucket 0 of the shuffle null.
 */
export function checkReceived(
  { manifests, checksums }: Received,
  stages: readonly StageLayout[],
  shuffle: number | null,
  bucket: number,
): Ancestry {
  const byRoute = new Map(manifests.map((manifest) => [keyOf(manifest), manifest]));
  const ancestry: Record<string, number> = {};
  const fingerprints: number[][] = [];
  for (const [number, stage] of stages.entries()) {
    if ((stage.target?.shuffle ?? null) !== shuffle) continue;
    const input = stage.target?.input ?? 0;
    for (let from = 0, count = partitionCount(stage); from < count; from++) {
      const manifest = byRoute.get(keyOf({ bucket, input, from }));
      if (!manifest || manifest.checksum !== checksums.of(manifest)) throw incomplete(number, from);
      for (const [earlier, fingerprint] of Object.entries(manifest.ancestry))
        if ((ancestry[earlier] ??= fingerprint) !== fingerprint) throw recomputed();
      fingerprints.push([input, from, manifest.fingerprint]);
    }
  }
  return { ...ancestry, [String(shuffle)]: addToFingerprint(0, fingerprints) };
}

/** Throws unless every task of every stage has reported. */
export function checkReports(reports: readonly TaskReport[], stages: readonly StageLayout[]): void {
  const reported = new Set(reports.map(({ stage, partition }) => `${stage} ${partition}`));
  for (const [number, stage] of stages.entries())
    for (let partition = 0, count = partitionCount(stage); partition < count; partition++)
      if (!reported.has(`${number} ${partition}`)) throw incomplete(number, partition);
}

function incomplete(stage: number, partition: number): GPUdbError {
  return new GPUdbError(
    'JOB_FAILED',
    `The output of partition ${partition} of stage ${stage} did not arrive whole. Either its process ended early, or Spark lost data. The executors' stderr logs have the cause.`,
  );
}

function recomputed(): GPUdbError {
  return new GPUdbError(
    'JOB_FAILED',
    'Spark lost a partition and computed it again, but got different rows, and some tasks had already used the first ones. Run the job again on data that does not change, and keep random numbers and the clock out of its rows.',
  );
}
