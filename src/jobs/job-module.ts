import { pathToFileURL } from 'node:url';
import type { Settings } from '../config/setting-keys.js';
import { Accumulator } from '../dataset/accumulator.js';
import { Dataset } from '../dataset/dataset.js';
import { GPUdbError, show } from '../errors.js';
import { type Class, Packer } from '../records/packing.js';
import { isMap } from '../util/realm.js';

/** A job module's default export. Every worker calls it, and must get the same dataset. */
export type Job<T = unknown> = (settings: Settings) => Dataset<T> | Promise<Dataset<T>>;

export interface LoadedJob {
  readonly dataset: Dataset<unknown>;
  readonly packer: Packer;
  /** By where the module exports them, which is the same in every process. */
  readonly accumulators: ReadonlyMap<string, Accumulator<unknown>>;
}

type Exports = Record<string, unknown>;

export async function loadJob(path: string, settings: Settings): Promise<LoadedJob> {
  let exported = (await import(pathToFileURL(path).href)) as Exports;
  // A module that was compiled to CommonJS has its exports one level down.
  if (typeof exported.default === 'object' && exported.default !== null)
    exported = exported.default as Exports;
  if (typeof exported.default !== 'function')
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `The default export of ${path} must be a function from settings to a Dataset.`,
    );

  const dataset: unknown = await (exported.default as Job)({ ...settings });
  if (!(dataset instanceof Dataset)) {
    const problem =
      (dataset as object | undefined)?.constructor?.name === Dataset.name
        ? 'imports a different copy of gpudb-connector from the one that runs it. Run it with npx, in its own project'
        : `must return a Dataset, not ${show(dataset)}`;
    throw new GPUdbError('INVALID_ARGUMENT', `${path} ${problem}.`);
  }
  const values = Object.entries(exported).flatMap(([name, value]) => withMembers(name, value));
  const classes = values.flatMap(([, value]) =>
    typeof value === 'function' && value.prototype ? (value as Class) : [],
  );
  return {
    dataset,
    packer: new Packer(classes, "Export it from the job's module."),
    accumulators: new Map(
      onceEach(
        values.filter(
          (entry): entry is [string, Accumulator<unknown>] => entry[1] instanceof Accumulator,
        ),
      ),
    ),
  };
}

function withMembers(name: string, value: unknown): [string, unknown][] {
  if (typeof value !== 'object' || value === null || value instanceof Accumulator)
    return [[name, value]];
  const members = isMap(value) ? [...value] : Object.entries(value);
  return members.map(([key, member]) => [`${name}.${String(key)}`, member]);
}

/** One that is exported under two names must not be added to twice. */
function onceEach<T>(entries: [string, T][]): [string, T][] {
  return entries.filter(
    ([, value], at) => entries.findIndex(([, other]) => other === value) === at,
  );
}
