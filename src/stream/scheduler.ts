// Gathers the outputs that share sources into runs.
import { GPUdbError } from '../errors.js';
import { type SourceNode, sourcesOf, type StreamNode } from './graph.js';
import { Output } from './output.js';
import { StreamRun } from './stream-run.js';

const waiting: Output<unknown>[] = [];
const running = new WeakMap<SourceNode<unknown>, Set<StreamRun>>();
const ages = new WeakMap<StreamNode<unknown>, number>();
let nodeCount = 0;

/** Notes the order in which a program defines its nodes. */
export function register(node: StreamNode<unknown>): void {
  ages.set(node, nodeCount++);
}

/** The run starts once the caller has yielded, so that its other outputs can join in. */
export function attach<T>(node: StreamNode<T>): Output<T> {
  const output = new Output(node);
  if (waiting.push(output as Output<unknown>) === 1) queueMicrotask(startWaiting);
  return output;
}

export async function stopSources(node: StreamNode<unknown>): Promise<void> {
  // Lets a run that is about to start do so.
  await Promise.resolve();
  const own = sourcesOf([node]);
  const runs = [...new Set(own.flatMap((source) => [...(running.get(source) ?? [])]))];
  for (const run of runs) run.stop();
  const sources = new Set([...own, ...runs.flatMap((run) => run.sources)]);
  await Promise.all([...sources].map(async (source) => await source.stop?.()));
}

function startWaiting(): void {
  const outputs = waiting.splice(0).filter(({ left }) => !left);
  for (let rest = outputs; rest.length > 0;) {
    const group = connectedTo(rest[0]!, rest);
    rest = rest.filter((output) => !group.includes(output));
    start(group);
  }
}

function connectedTo(first: Output<unknown>, all: Output<unknown>[]): Output<unknown>[] {
  for (let group = [first]; ;) {
    const sources = new Set(sourcesOf(group.map(({ node }) => node)));
    const wider = all.filter(({ node }) => sourcesOf([node]).some((source) => sources.has(source)));
    if (wider.length === group.length) return wider;
    group = wider;
  }
}

function start(outputs: Output<unknown>[]): void {
  const run = new StreamRun(outputs, (node) => ages.get(node)!);
  const isTaken = (source: SourceNode<unknown>): boolean =>
    Boolean(running.get(source)?.size) && (!source.replays || run.checkpointed);
  if (run.sources.some(isTaken)) {
    const message =
      'This stream is running, so a new output would miss rows. Start all outputs together, with no await between them.';
    for (const output of outputs)
      output.finish({ error: new GPUdbError('INVALID_ARGUMENT', message) });
    return;
  }
  for (const source of run.sources)
    running.set(source, (running.get(source) ?? new Set()).add(run));
  run.start(() => run.sources.forEach((source) => running.get(source)!.delete(run)));
}
