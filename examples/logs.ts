// Studies a CDN log, and writes its clean rows to GPUdb.
import assert from 'node:assert/strict';
import { accumulator, type Dataset, GPUdbUtil, GPUdbWriter } from 'gpudb-connector';
import { readArguments, runExample, scratchFolder, textSetting } from './harness.js';
import { figuresAsJob } from './logs/as-job.js';
import { Request } from './logs/log-line.js';
import { writeSampleData } from './logs/sample-data.js';
import { earliest, figuresOf, linesOf, requestsOf, STATUSES } from './logs/study.js';

const SAMPLE_LINES = 100_000;

const { positionals, values } = readArguments(
  'logs [log] [ipdict.csv] [--zero-latency] [--master WHERE]',
  2,
  {
    master: { type: 'string' },
    'zero-latency': { type: 'boolean' },
  },
);

async function timed<T>(label: string, work: () => Promise<T>): Promise<T> {
  const start = performance.now();
  const result = await work();
  console.log(`  ${label.padEnd(48)}${Math.round(performance.now() - start)} ms`);
  return result;
}

async function countOneByOne(requests: Dataset<Request>): Promise<number[]> {
  const counts = [];
  for (const wanted of STATUSES)
    counts.push(await requests.filter(({ status }) => status === wanted).count());
  return counts;
}

async function countInOnePass(requests: Dataset<Request>): Promise<number[]> {
  const counters = new Map(STATUSES.map((status) => [status, accumulator()]));
  await requests.map(({ status }) => counters.get(status)?.add(1)).count();
  return [...counters.values()].map(({ value }) => value);
}

await runExample(values.config, async (settings) => {
  const table = textSetting(settings, 'logs.table');
  const [log, dictionary] = positionals;
  using folder = scratchFolder();
  if (!log) console.log(`No files were given, so this studies ${SAMPLE_LINES} generated lines.`);
  else if (!dictionary)
    console.log('No dictionary was given, so no address has a place or an ISP.');
  const paths = log ? { log, dictionary } : writeSampleData(folder.path, SAMPLE_LINES);
  const files = { ...paths, zeroLatency: values['zero-latency'] === true };
  const lines = linesOf(files);
  const requests = requestsOf(lines);

  console.log('\nTimes');
  const uncached = await timed('The figures, without cache', () =>
    figuresOf(lines, files).collect(),
  );
  let figures = await timed('The figures, with cache, its filling included', () =>
    figuresOf(lines.cache(), files).collect(),
  );
  assert.deepEqual(figures, uncached);
  assert.deepEqual(
    await timed('Hits and misses, without accumulators', () => countOneByOne(requests)),
    await timed('Hits and misses, with accumulators', () => countInOnePass(requests)),
  );

  const { master } = values;
  if (typeof master === 'string')
    figures = await timed(`The figures below, as a job on ${master}`, () =>
      figuresAsJob(files, master),
    );

  console.log('\nFigures');
  for (const [name, value] of figures) {
    const shown = typeof value === 'number' ? Number(value.toFixed(6)) : value;
    console.log(`  ${name.padEnd(48)}${Number.isNaN(shown) ? 'none' : (shown ?? 'none')}`);
  }
  for (const right of [true, false]) {
    console.log(`\nThe first ${right ? 'right' : 'wrong'} lines`);
    for (const text of await earliest(lines, right)) console.log(`  ${text}`);
  }

  await GPUdbUtil.createTable(settings, table, Request, { replace: true });
  const { inserted } = await new GPUdbWriter<Request>(settings, { table }).write(requests);
  console.log(`\nWrote ${inserted} clean rows to ${table}.`);
});
