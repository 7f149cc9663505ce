import { writeFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { drawChart } from './chart.js';
import { JAVA_CLASSPATH, ROOT } from './child.js';
import { Report, type Suite } from './report.js';
import { CLIENT_SUITES } from './suites/client.js';
import { jobs } from './suites/jobs.js';
import { kafka } from './suites/kafka.js';
import { load } from './suites/load.js';
import { logs } from './suites/logs.js';
import { lookup } from './suites/lookup.js';
import { latency, link } from './suites/network.js';
import { roundtrip, scale } from './suites/scale.js';
import { startup } from './suites/startup.js';
import { windows } from './suites/windows.js';

const SUITES: Record<string, Suite> = {
  ...CLIENT_SUITES,
  latency,
  link,
  lookup,
  scale,
  roundtrip,
  logs,
  load,
  windows,
  kafka,
  jobs,
  startup,
};
const CHARTED = /^(Read|Write|Receive)($| at )/;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '9' },
    chart: { type: 'string', default: `${ROOT}build/performance.svg` },
  },
});
const rounds = Number(values.rounds);
if (!(rounds >= 1) || !positionals.every((name) => Object.hasOwn(SUITES, name))) {
  const names = Object.keys(SUITES).join('|');
  console.error(`Usage: npm run bench -- [${names}]... [--rounds N] [--chart FILE]`);
  process.exit(2);
}

console.log(`Node ${process.version} on ${cpus().length} cores of ${cpus()[0]?.model}`);
if (!JAVA_CLASSPATH)
  console.log("The vendor's Java client is skipped. To include it, set GPUDB_JAVA_CLASSPATH.");
const report = new Report();
for (const name of positionals.length > 0 ? positionals : Object.keys(SUITES)) {
  await SUITES[name]!(report, rounds);
}
report.printTargets();

const charted = [...report.rates].filter(([title]) => CHARTED.test(title));
if (charted.length > 0) {
  writeFileSync(values.chart, drawChart(charted));
  console.log(`\nThe chart is in ${values.chart}`);
}
