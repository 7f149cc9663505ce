import type { Dataset } from '../dataset/dataset.js';
import type { Class } from '../records/packing.js';

/** The options of `DStream.checkpoint`. */
export interface CheckpointOptions {
  /** Tells this pipeline's checkpoints from those of another of the same shape. Default: none. */
  name?: string;
  /** The classes of values in windows and state. Record classes that are in use are known. */
  classes?: readonly Class[];
}

/** What a run gives a node when it starts. */
export interface StartContext {
  /** Fires when the run fails, ends or is left. */
  readonly signal: AbortSignal;
  /** Fires when the sources are to give what they have, and end. */
  readonly stopping: AbortSignal;
  readonly checkpointed: boolean;
  /** What the node's `save` gave, if the run resumes from a checkpoint. */
  readonly saved: unknown;
  readonly savedAt: Date | undefined;
}

/** A node at work in one run. */
export interface Operator<T> {
  /**
   * Takes each parent's batch, at the end of the parents' interval. Gives nothing between a
   * window's slides, or for a source at its end. `time` counts from the stream's start.
   */
  step(
    inputs: Dataset<never>[],
    time: number,
  ): Dataset<T> | undefined | Promise<Dataset<T> | undefined>;
  save?(): unknown;
  /** For a source: it has given all that happened before this time. The next run gets it as `savedAt`. */
  deliveredUpTo?(): Date;
  close?(): Promise<void> | void;
}

/** One operation of a pipeline. Its parents share one interval, and a source has none. */
export interface StreamNode<T> {
  /** Set on sources and on whatever keeps state. Checkpoints hold it, so it must never change. */
  readonly signature?: string;
  readonly intervalMs: number;
  readonly parents: readonly StreamNode<unknown>[];
  start(context: StartContext): Operator<T> | Promise<Operator<T>>;
}

export interface SourceNode<T> extends StreamNode<T> {
  /** Whether every run gets all the rows, so that runs may overlap. */
  readonly replays?: boolean;
  readonly classes?: readonly Class[];
  checkpoint?: CheckpointOptions & { readonly directory: string };
  /** For a source that also runs outside any stream. */
  stop?(): Promise<void>;
}

/** The nodes and all that they come from, each after its parents. */
export function withAncestors(nodes: readonly StreamNode<unknown>[]): StreamNode<unknown>[] {
  const ordered = new Set<StreamNode<unknown>>();
  // Recursion would overflow the stack on a long pipeline.
  for (const pending = nodes.toReversed(); pending.length > 0;) {
    const parent = pending.at(-1)!.parents.find((each) => !ordered.has(each));
    if (parent) pending.push(parent);
    else ordered.add(pending.pop()!);
  }
  return [...ordered];
}

export function sourcesOf(nodes: readonly StreamNode<unknown>[]): SourceNode<unknown>[] {
  return withAncestors(nodes).filter(({ parents }) => parents.length === 0);
}

/** Each node's signature with those of its ancestors. Steps without state may change freely. */
export function shapesOf(nodes: readonly StreamNode<unknown>[]): string[] {
  const shapes = new Map<StreamNode<unknown>, string>();
  for (const node of withAncestors(nodes)) {
    const { signature, parents } = node;
    const inputs = parents.map((parent) => shapes.get(parent)).join(', ');
    if (signature === undefined) shapes.set(node, inputs);
    else shapes.set(node, inputs === '' ? signature : `${signature} of (${inputs})`);
  }
  return nodes.map((node) => shapes.get(node)!);
}
