import { setMaxListeners } from 'node:events';
import { Dataset } from '../dataset/dataset.js';
import { onEmptyStack } from '../dataset/long-chains.js';
import { GPUdbError } from '../errors.js';
import { Checkpoint } from './checkpoint.js';
import {
  type Operator,
  shapesOf,
  type SourceNode,
  sourcesOf,
  type StreamNode,
  withAncestors,
} from './graph.js';
import type { Failure, Host, Output } from './output.js';

type Node = StreamNode<unknown>;
type Batches = Map<Node, Dataset<unknown>>;

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** Takes a pipeline from interval to interval: sources, operations, outputs, and then the checkpoint. */
export class StreamRun implements Host {
  readonly sources: readonly SourceNode<unknown>[];
  readonly #outputs: readonly Output<unknown>[];
  readonly #nodes: readonly Node[];
  /** The nodes that a checkpoint holds, in an order that the outputs' order does not change. */
  readonly #saved: readonly Node[];
  /** The nodes whose batches go to several nodes or outputs. */
  readonly #shared = new Set<Node>();
  readonly #operators = new Map<Node, Operator<unknown>>();
  readonly #cancelled = new AbortController();
  readonly #stopping = new AbortController();
  readonly #endedSources = new Set<Node>();
  #failure: Failure;
  #finished: Promise<void> | undefined;

  constructor(outputs: readonly Output<unknown>[], ageOf: (node: Node) => number) {
    this.#outputs = outputs;
    this.#nodes = withAncestors(outputs.map(({ node }) => node));
    this.sources = sourcesOf(this.#nodes);
    this.#saved = this.#nodes
      .filter(({ signature }) => signature)
      .sort((a, b) => ageOf(a) - ageOf(b));
    const taken = new Set<Node>();
    for (const node of [
      ...this.#nodes.flatMap(({ parents }) => parents),
      ...outputs.map(({ node }) => node),
    ])
      (taken.has(node) ? this.#shared : taken).add(node);
    for (const output of outputs) output.host = this;
    // Every source listens to both.
    setMaxListeners(0, this.#cancelled.signal, this.#stopping.signal);
  }

  get checkpointed(): boolean {
    return this.sources.some(({ checkpoint }) => checkpoint);
  }

  /** `release` is called once the sources are free again, before the outputs learn of the end. */
  start(release: () => void): void {
    this.#finished = (async () => {
      await this.#run().catch((error: unknown) => this.#cancel({ error }));
      this.#cancel(undefined);
      for (const operator of this.#operators.values()) {
        try {
          await operator.close?.();
        } catch (error) {
          this.#failure ??= { error };
        }
      }
      release();
      for (const output of this.#outputs) output.finish(this.#failure);
    })();
  }

  stop(): void {
    this.#stopping.abort();
  }

  async onLeave(failure: Failure): Promise<void> {
    // A checkpoint must not move past rows that one of its outputs has not had.
    if (!failure && !this.checkpointed && this.#outputs.some(({ left }) => !left)) return;
    this.#cancel(failure);
    await this.#finished;
  }

  /** What fails after the first cause is only its consequence. */
  #cancel(failure: Failure): void {
    if (!this.#cancelled.signal.aborted) this.#failure = failure;
    this.#cancelled.abort();
  }

  async #run(): Promise<void> {
    const { signal } = this.#cancelled;
    using checkpoint = this.#openCheckpoint();
    const snapshot = await checkpoint?.load();
    for (const node of this.#nodes) {
      if (signal.aborted) return;
      const operator = await node.start({
        signal,
        stopping: this.#stopping.signal,
        checkpointed: checkpoint !== undefined,
        saved: snapshot?.states[this.#saved.indexOf(node)],
        savedAt: snapshot?.savedAt,
      });
      this.#operators.set(node, operator);
    }

    const cycle = this.#nodes.reduce(
      (all, { intervalMs }) => (all / gcd(all, intervalMs)) * intervalMs,
      1,
    );
    for (let time = snapshot?.time ?? 0; !signal.aborted;) {
      // Also before the first interval, so that a crash in it does not move the stream's start.
      await checkpoint?.save(
        { time, states: this.#saved.map((node) => this.#operators.get(node)!.save?.()) },
        this.#deliveredUpTo(),
      );
      time = this.sources.reduce(
        (next, { intervalMs }) => Math.min(next, time - (time % intervalMs) + intervalMs),
        Infinity,
      );
      const batches = await this.#pull(time);
      if (signal.aborted || this.#endedSources.size === this.sources.length) return;
      await this.#compute(batches, time);
      for (const output of this.#outputs) {
        const batch = batches.get(output.node);
        if (batch && !signal.aborted) await output.serve(batch);
      }
      time %= cycle;
    }
  }

  #openCheckpoint(): Checkpoint | undefined {
    const [first, ...others] = this.sources.flatMap(({ checkpoint }) => checkpoint ?? []);
    if (!first) return undefined;
    if (others.some((other) => other !== first))
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        'Streams that are combined share one checkpoint. Call checkpoint once, on the combined stream.',
      );
    const classes = [...this.sources, first].flatMap((holder) => holder.classes ?? []);
    return new Checkpoint(
      first.directory,
      { name: first.name ?? '', shapes: shapesOf(this.#saved) },
      classes,
    );
  }

  /** The time up to which every source has given its rows. */
  #deliveredUpTo(): Date {
    const timeOf = (node: StreamNode<unknown>): number =>
      this.#operators.get(node)!.deliveredUpTo?.().getTime() ?? Infinity;
    return new Date(this.sources.reduce((time, node) => Math.min(time, timeOf(node)), Date.now()));
  }

  /** Waits for the sources whose interval ends at `time`. One that has ended gives empty batches. */
  async #pull(time: number): Promise<Batches> {
    const due = this.sources.filter(({ intervalMs }) => time % intervalMs === 0);
    const pulls = due.map(async (source) => {
      let batch: Dataset<unknown> | undefined;
      try {
        if (!this.#endedSources.has(source))
          batch = await this.#operators.get(source)!.step([], time);
      } catch (error) {
        this.#cancel({ error });
      }
      if (!batch) this.#endedSources.add(source);
      return [source, this.#share(source, batch ?? Dataset.from([]))] as const;
    });
    return new Map(await Promise.all(pulls));
  }

  async #compute(batches: Batches, time: number): Promise<void> {
    for (const node of withAncestors(
      this.#outputs.flatMap(({ left, node }) => (left ? [] : node)),
    )) {
      const inputs = node.parents.map(
        (parent) => batches.get(parent) as Dataset<never> | undefined,
      );
      if (!inputs[0]) continue;
      const batch = await this.#operators.get(node)!.step(inputs as Dataset<never>[], time);
      if (batch) batches.set(node, this.#share(node, batch));
    }
  }

  /** A batch with several takers is cached, so that the functions behind it run once. */
  #share(node: Node, batch: Dataset<unknown>): Dataset<unknown> {
    return this.#shared.has(node)
      ? Dataset.fromPlanner(onEmptyStack(batch.planner)).cache()
      : batch;
  }
}
