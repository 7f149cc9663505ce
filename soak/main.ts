import { randomInt } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Command, InvalidArgumentError } from 'commander';
import { Child } from './child.js';
import type { LaneProcess } from './lane.js';
import type { Findings } from './oracle/verdict.js';
import { Tally } from './tally.js';
import { versionOf, VERSIONS } from './versions.js';

const TRACES = fileURLToPath(new URL('../build/soak', import.meta.url));
/** A round takes seconds, so one that takes this long hangs. */
const ROUND_LIMIT_MS = 180_000;
const VERSION_NAMES = Object.keys(VERSIONS).join(', ');

function positive(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number of at least 1.');
}

function version(text: string): string {
  const full = VERSIONS[text] ?? text;
  if (/^7\.[12](\.\d+){2,3}$/.test(full)) return full;
  throw new InvalidArgumentError(`Expected ${VERSION_NAMES}, or a full version such as 7.2.3.0.`);
}

interface Options {
  seed?: number;
  faults: number;
  round?: number;
  lanes: number;
  failures: number;
  serverVersion?: string;
}

const options = new Command('npm run soak --')
  .option('--seed <n>', "the first round's seed (default: a random one)", positive)
  .option('--faults <n>', 'go on until this many faults have struck', positive, 10_000)
  .option('--round <seed>', 'replay one round', positive)
  .option('--lanes <n>', 'how many rounds run at once', positive, 5)
  .option('--failures <n>', 'give up after this many failed rounds', positive, 5)
  .option('--server-version <version>', `${VERSION_NAMES} (default: each seed picks one)`, version)
  .parse()
  .opts<Options>();

const isReplay = options.round !== undefined;
const firstSeed = options.round ?? options.seed ?? randomInt(1, 1e9);
const versionFlag = options.serverVersion ? ` --server-version ${options.serverVersion}` : '';
const tally = new Tally();
let nextSeed = firstSeed;

function wantsMore(): boolean {
  if (isReplay) return nextSeed === firstSeed;
  return tally.faults < options.faults && tally.failures < options.failures;
}

function record(seed: number, findings: Findings): void {
  tally.rounds.push(findings);
  if (findings.breaches.length > 0) {
    console.log(
      `Round ${seed} failed. Replay it with: npm run soak -- --round ${seed}${versionFlag}`,
    );
    for (const breach of findings.breaches) console.log(`  ${breach}`);
  }
  if (tally.rounds.length % 20 === 0)
    console.log(`${tally.rounds.length} rounds, ${tally.faults} faults`);
}

/** Runs rounds in one process, until no more are wanted or one crashes or hangs. */
async function runLane(): Promise<void> {
  using lane: LaneProcess = new Child(new URL('./lane.ts', import.meta.url));
  while (wantsMore()) {
    const seed = nextSeed++;
    try {
      const limit = sleep(ROUND_LIMIT_MS, undefined, { ref: false });
      const round = lane.call('run', seed, options.serverVersion ?? versionOf(seed), TRACES);
      const findings = await Promise.race([round, limit]);
      if (!findings) throw new Error(`The round did not end in ${ROUND_LIMIT_MS} ms.`);
      record(seed, findings);
    } catch (error) {
      return record(seed, { breaches: [String(error)], faults: [], shares: [] });
    }
  }
}

mkdirSync(TRACES, { recursive: true });
console.log(`Seed ${firstSeed}`);
await Promise.all(
  Array.from({ length: options.lanes }, async () => {
    while (wantsMore()) await runLane();
  }),
);

const shortfalls = isReplay ? [] : tally.shortfalls();
const seconds = Math.round(performance.now() / 1000);
console.log(['', ...tally.lines(), '', ...shortfalls].join('\n'));
console.log(
  `${tally.faults} faults in ${tally.rounds.length} rounds and ${seconds} s. Failed rounds: ${tally.failures}.`,
);
if (tally.failures > 0) console.log(`Their traces are in ${TRACES}.`);
process.exitCode = tally.failures + shortfalls.length > 0 ? 1 : 0;
