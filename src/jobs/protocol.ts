// What the driver and its workers tell each other. All of it is JSON.
import type { Settings } from '../config/setting-keys.js';

/** Neighbouring partitions of a stage that come from sources, or are all those of one shuffle. */
export interface Span {
  readonly shuffle: number | null;
  readonly first: number;
  readonly count: number;
}

/** What runs between two shuffles, as one task for each partition. */
export interface StageLayout {
  readonly spans: readonly Span[];
  /** Where its rows go. Null for the last stage, whose rows are the result. */
  readonly target: {
    readonly shuffle: number;
    readonly input: number;
    readonly buckets: number;
  } | null;
}

export interface JobPlan {
  readonly path: string;
  /** Each source's partitions, in the order in which the dataset meets the sources. */
  readonly sources: readonly (readonly unknown[])[];
  /** Each comes after those that feed it. */
  readonly stages: readonly StageLayout[];
  readonly into: { readonly table: string; readonly isKeyed: boolean } | null;
}

/** Apart from the plan, because only the settings hold credentials. */
export interface Assignment {
  readonly plan: JobPlan;
  readonly settings: Settings;
}

/** Says what a packed batch of rows is. */
export interface BlockLabel {
  /** The shuffle's partition that it is for, and which of the shuffle's inputs it belongs to. */
  readonly bucket: number;
  readonly input: number;
  /** The partition that made it, and its place among that partition's blocks. */
  readonly from: number;
  readonly sequence: number;
}

export interface StoredBlock extends BlockLabel {
  readonly path: string;
  readonly offset: number;
  readonly length: number;
}

export interface Task {
  readonly stage: number;
  readonly partition: number;
  readonly blocks: readonly StoredBlock[];
}

/** What a task did besides giving rows. Of several from one task, one counts. */
export interface TaskReport {
  readonly stage: number;
  readonly partition: number;
  readonly written: number;
  /** What it added, by the accumulator's name, packed and in base64. */
  readonly added: string;
  /** Whether it added to an accumulator that has no name. */
  readonly addedUnseen: boolean;
}

export interface Outcome {
  readonly blocks: readonly StoredBlock[];
  readonly reports: readonly TaskReport[];
}

/** Runs every stage. It may keep files in `folder`, and ends its workers when `signal` fires. */
export type Master = (
  assignment: Assignment,
  folder: string,
  signal: AbortSignal,
) => Promise<Outcome>;
