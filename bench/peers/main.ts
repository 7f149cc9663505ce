// One peer in a process of its own, so that none inherits another's garbage or compiled code.
import { createInterface } from 'node:readline';
import type { Job, RunResult } from '../protocol.js';
import { connector } from './connector.js';

const job = JSON.parse(process.argv[2]!) as Job;
// avsc generates code as it loads, which one of the connector's runs forbids.
const peer = connector[job.peer] ?? (await import('./plain-clients.js')).plainClients[job.peer]!;
const run = await peer[job.task]!(job);

createInterface({ input: process.stdin })
  .on('close', () => process.exit())
  .on('line', () => void measure());

async function measure(): Promise<void> {
  let start = performance.now();
  const checksum = await run(() => (start = performance.now()));
  const seconds = (performance.now() - start) / 1000;
  const result: RunResult = { seconds, checksum, peakBytes: process.resourceUsage().maxRSS * 1024 };
  console.log(JSON.stringify(result));
}
