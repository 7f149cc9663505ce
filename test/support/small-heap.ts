import { runModule } from './child.js';

const PRELUDE = `
  import { csvFile, Dataset, DStream, jsonLinesFile, textFile } from 'gpudb-connector';
  const wide = () => Buffer.alloc(60_000, 'x').toString();
  // Untouched, so that the system need not find memory for them.
  const blob = () => Buffer.allocUnsafeSlow(2 ** 20);
  // The application's own Buffers.
  const own = [];
  function* times(count, make) { for (let n = 0; n < count; n++) yield make(n); }
  const numbers = (count, partitions) => Dataset.from([...times(count, (n) => n)], partitions);
  async function report(actions) {
    for (const action of actions)
      console.log(await action().then((result) => result.length ?? result, (error) => error.code + ' ' + error.message.split(' ')[0]));
  }`;

/** Runs a program with a small heap, and gives the lines that it prints and any crash. */
export async function underSmallHeap(program, heapMiB = 64) {
  const { stdout, stderr } = await runModule(PRELUDE + program, [
    `--max-old-space-size=${heapMiB}`,
  ]);
  return stdout
    .trim()
    .split('\n')
    .concat(stderr.match(/.*(Error|FATAL).*/) ?? []);
}
