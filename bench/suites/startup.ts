import { build } from 'esbuild';
import { Child, node, ROOT } from '../child.js';
import type { ServerAddresses } from '../protocol.js';
import { race } from '../race.js';
import type { Suite } from '../report.js';
import { tableName } from '../tables.js';

const READER_AND_WRITER = 'GPUdbReader, GPUdbWriter';
const IMPORTS = [READER_AND_WRITER, 'GPUdbWriter', 'GPUdbReceiver', 'connect', 'Dataset'];

/**
 * What a cold start costs: the time to load the package beside axios alone, and the size of a
 * bundle. The connector loads axios at its first request, so the time up to a reply is shown too.
 */
export const startup: Suite = async (report, rounds) => {
  await using server = new Child(node('bench/server/main.js'));
  const { url } = await server.json<ServerAddresses>();
  for (const way of ['import', 'require']) {
    const ratio = await compare(`Loading by ${way}`, rounds, [way]);
    report.atMost(`Loading by ${way} against axios alone`, ratio, 1.5);
    const request = [way, url, tableName('trips', 1000)];
    await compare(`Loading by ${way}, up to the first reply`, rounds, request);
  }

  console.log('\nMinified bundles, as CommonJS and as ESM');
  for (const names of IMPORTS) {
    const sizes = [await kilobytesOf(names, 'cjs'), await kilobytesOf(names, 'esm')];
    const figures = sizes.map((size) => `${size.toFixed(0).padStart(7)} KB`);
    console.log(`  ${names.padEnd(36)}${figures.join('')}`);
    if (names === READER_AND_WRITER)
      report.atMost('Bundle of the reader and writer', Math.max(...sizes), 600, ' KB');
  }
};

/** Prints both times, and returns the connector's as a multiple of axios's. */
async function compare(title: string, rounds: number, args: string[]): Promise<number> {
  const contenders = ['axios', 'gpudb-connector'].map(
    (name) => [name, node('bench/peers/startup.js', [name, ...args])] as const,
  );
  const medians = await race(Object.fromEntries(contenders), { rounds, cold: true });
  const cost = (name: string): number => medians[name]!.seconds / medians.axios!.seconds;
  console.log(`\n${title}`);
  for (const [name, { seconds }] of Object.entries(medians)) {
    const millis = (seconds * 1000).toFixed(0);
    console.log(`  ${name.padEnd(36)}${millis.padStart(7)} ms   ${cost(name).toFixed(2)}×`);
  }
  return cost('gpudb-connector');
}

async function kilobytesOf(names: string, format: 'cjs' | 'esm'): Promise<number> {
  const { outputFiles } = await build({
    stdin: { contents: `export { ${names} } from 'gpudb-connector';`, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    format,
    minify: true,
    write: false,
  });
  return outputFiles[0]!.contents.length / 1000;
}
