import { existsSync, realpathSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Logger } from '../client/client-options.js';
import { Client } from '../client/client.js';
import { resolveConfig } from '../config/config.js';
import type { Settings } from '../config/setting-keys.js';
import { Action } from '../dataset/action.js';
import { gather } from '../dataset/memory.js';
import { planOnce } from '../dataset/plan.js';
import { GPUdbError, show, throwIfAborted } from '../errors.js';
import { checkTableName, describeTable } from '../table/tables.js';
import { checkOptions } from '../util/options.js';
import { isObjectPrototype } from '../util/realm.js';
import { ScratchFolder } from '../util/scratch-folder.js';
import { RowKeys } from '../writer/row-keys.js';
import { readBlocks } from './blocks.js';
import { errorOf, failureOf } from './failure.js';
import { type LoadedJob, loadJob } from './job-module.js';
import type { JobPlan, Master, TaskReport } from './protocol.js';
import { onSpark } from './spark/spark.js';
import { layoutOf, planStages } from './stages.js';
import { onThreads } from './threads.js';

const UNSEEN_ACCUMULATOR =
  "The job adds to an accumulator that its module does not export, so the driver's copy has not changed.";

/** The options of `runJob`. */
export interface JobOptions<T = unknown> {
  /** `threads`, `threads[N]`, or a Spark master. Default: `threads`, one for each core. */
  master?: string;
  /** What the job's function gets, and the server for `into`. */
  settings?: Settings;
  /** A table that the workers upsert the rows into. */
  into?: string;
  /** Allows `into` a table without a primary key, where a task that runs twice doubles rows. */
  atLeastOnce?: boolean;
  /** Receives the rows in batches, so that they need not fit in memory. */
  onRows?: (rows: T[]) => unknown;
  /** Spark's own settings. They show on its pages, so keep credentials out. */
  sparkConf?: Readonly<Record<string, string>>;
  /** Hears of the result's `warnings`. Default: none. */
  logger?: Logger;
  /** Cancels the job. Default: none. */
  signal?: AbortSignal;
}

/** What a finished job returns. */
export interface JobResult<T = unknown> {
  /** In partition order. Empty with `into` or `onRows`. */
  rows: T[];
  /** How many rows went `into` the table. */
  written: number;
  /** The values of the accumulators that the module exports. */
  accumulators: Record<string, unknown>;
  /** Present if the job added to an accumulator that its module does not export. */
  warnings?: string[];
}

/** Computes the dataset of a job module on worker threads or on Spark. `T` is taken on trust. */
export async function runJob<T = unknown>(
  module: string | URL,
  options: JobOptions<T> = {},
): Promise<JobResult<T>> {
  checkOptions(options, [
    'master',
    'settings',
    'into',
    'atLeastOnce',
    'onRows',
    'sparkConf',
    'logger',
    'signal',
  ]);
  const { settings = {}, onRows, signal } = options;
  const master = masterOf(options);
  const path = pathOf(module);
  const into = await targetOf(options);
  const rethrow = (error: unknown): never => {
    throw error instanceof GPUdbError ? error : errorOf(failureOf(error));
  };
  const job = await loadJob(path, settings).catch(rethrow);

  using folder = new ScratchFolder();
  // Its end releases the sources, and so drops their temporary views.
  await using action = new Action(signal);
  const plan = { path, into, ...(await planJob(job, action).catch(rethrow)) };
  const { blocks, reports } = await master({ plan, settings }, folder.path, action.signal);
  const written = applyReports(job, reports);
  const hasLostCounts = reports.some(({ addedUnseen }) => addedUnseen);
  if (hasLostCounts) options.logger?.warn(UNSEEN_ACCUMULATOR);

  const batches = readBlocks(blocks, job.packer) as AsyncIterable<T[]>;
  const rows = onRows ? [] : await gather('runJob', batches);
  if (onRows) {
    for await (const batch of batches) {
      throwIfAborted(signal);
      await onRows(batch);
    }
  }
  return {
    rows,
    written,
    accumulators: Object.fromEntries(
      [...job.accumulators].map(([name, { value }]) => [name, value]),
    ),
    ...(hasLostCounts && { warnings: [UNSEEN_ACCUMULATOR] }),
  };
}

function masterOf({
  master = 'threads',
  sparkConf = {},
}: Pick<JobOptions, 'master' | 'sparkConf'>): Master {
  const threads = /^threads(?:\[(?:\*|([1-9]\d*))\])?$/.exec(master);
  if (threads) return onThreads(Number(threads[1] ?? availableParallelism()));
  if (/^(local|yarn$|\w+:\/\/)/.test(master)) return onSpark(master, sparkConf);
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `${show(master)} is not a valid master. Use threads, threads[N], or one of Spark's, such as local[2], spark://host:7077 or yarn.`,
  );
}

function pathOf(module: string | URL): string {
  const path = resolve(String(module).startsWith('file:') ? fileURLToPath(module) : String(module));
  if (existsSync(path)) return realpathSync(path);
  throw new GPUdbError('FILE_ERROR', `There is no job module ${path}.`);
}

async function targetOf({
  into,
  settings = {},
  atLeastOnce,
  signal,
}: Omit<JobOptions, 'onRows'>): Promise<JobPlan['into']> {
  if (into === undefined) return null;
  const client = new Client(resolveConfig(settings), { signal });
  const isKeyed =
    RowKeys.of(client, await describeTable(client, checkTableName(into), signal)) !== undefined;
  if (isKeyed || atLeastOnce) return { table: into, isKeyed };
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `${into} has no primary key that the job supplies, so a task that runs twice would double its rows. Add one, or accept that with atLeastOnce (--at-least-once).`,
  );
}

async function planJob(
  { dataset }: LoadedJob,
  action: Action,
): Promise<Pick<JobPlan, 'sources' | 'stages'>> {
  const sources: unknown[][] = [];
  const stages = await planStages(dataset.planner, action, {
    async partitionsOf(source) {
      const partitions = await planOnce(source, action);
      sources.push(asJson(partitions));
      return partitions;
    },
    shuffled() {
      throw new Error('The driver runs no tasks.');
    },
  });
  return { sources, stages: layoutOf(stages) };
}

/** On threads too, so that a job that works there works on Spark. */
function asJson(partitions: readonly unknown[]): unknown[] {
  const text = JSON.stringify(partitions, function (this: Record<string, unknown>, key) {
    const value = this[key];
    const survives =
      typeof value === 'object'
        ? value === null ||
          Array.isArray(value) ||
          isObjectPrototype(Object.getPrototypeOf(value) as object | null)
        : value === undefined
          ? !Array.isArray(this)
          : typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value);
    if (survives) return value;
    throw new GPUdbError(
      'INVALID_VALUE',
      `A source's partitions must be plain JSON, and ${show(value)} is not.`,
    );
  });
  return JSON.parse(text) as unknown[];
}

/** Adds to the driver's accumulators, and returns how many rows were written. */
function applyReports({ accumulators, packer }: LoadedJob, all: readonly TaskReport[]): number {
  const reports = [
    ...new Map(all.map((report) => [`${report.stage} ${report.partition}`, report])).values(),
  ];
  for (const { added } of reports.sort((a, b) => a.stage - b.stage || a.partition - b.partition)) {
    for (const [name, amount] of packer.unpack(Buffer.from(added, 'base64')) as [string, unknown][])
      accumulators.get(name)?.add(amount);
  }
  return reports.reduce((sum, { written }) => sum + written, 0);
}
