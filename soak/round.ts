import { writeFileSync } from 'node:fs';
import { inspect } from 'node:util';
import { runReader } from './drive/reading.js';
import { Reception } from './drive/receiving.js';
import { Streaming } from './drive/streaming.js';
import { runWriter, type WriteLog } from './drive/writing.js';
import type { Fault } from './faults.js';
import { History } from './oracle/history.js';
import { judgeRead } from './oracle/reads.js';
import { judgeReception } from './oracle/receptions.js';
import { judgeStream } from './oracle/streams.js';
import { type Findings, Verdict } from './oracle/verdict.js';
import { judgeWrites } from './oracle/writes.js';
import { planOf } from './plan.js';
import type { RigProcess } from './rig/main.js';
import { textOf } from './rows.js';

/** Runs one seed's workload through its faults, and judges it. A breach leaves a trace in `folder`. */
export async function runRound(
  rig: RigProcess,
  seed: number,
  version: string,
  folder: string,
): Promise<Findings> {
  const plan = planOf(seed, version);
  const settings = { ...plan.settings, ...(await rig.call('open', seed, version)) };
  const faults: Fault[] = [];

  const receptions = plan.receivers.map((planned) => new Reception(settings, planned));
  const streamings = plan.streams.map((planned) => new Streaming(settings, planned));
  await Promise.all([...receptions, ...streamings].map((each) => each.start()));
  await rig.call('arm', true);

  const written = new AbortController();
  const reading = runReader(seed, settings, written.signal);
  const writes: WriteLog[] = [];
  for (const [phase, writers] of plan.phases.entries()) {
    if (phase > 0) {
      await rig.call('recreate');
      faults.push('recreated with ids from 1');
    }
    const logs = await Promise.all(writers.map((each) => runWriter(plan, settings, each)));
    writes.push(...logs.flat());
  }
  written.abort();
  const [reads] = await Promise.all([reading, ...receptions.map((each) => each.end())]);
  await rig.call('arm', false);
  await Promise.all(streamings.map((each) => each.end()));
  const { changes, struck } = await rig.call('close');

  const received = receptions.map(({ log }) => log);
  const streamed = streamings.map(({ log }) => log);
  const history = new History(plan, changes, struck);
  const verdict = new Verdict(textOf);
  judgeWrites(history, writes, verdict);
  for (const log of reads) judgeRead(history, log, verdict);
  for (const log of received) judgeReception(history, log, verdict);
  for (const log of streamed) judgeStream(history, log, verdict);

  const endings = [
    ...streamed.flatMap(({ errors }) => errors),
    ...writes.map(({ outcome }) => outcome),
    ...[...reads, ...received].map(({ error }) => error),
  ];
  for (const ending of endings)
    if (ending instanceof Error && ending.code === 'ABORTED') faults.push('abort');
  const findings = verdict.findings([...faults, ...struck.map(({ fault }) => fault)]);
  if (findings.breaches.length > 0) {
    const { excused } = verdict;
    const trace = { findings, excused, plan, struck, changes, writes, reads, received, streamed };
    writeFileSync(`${folder}/${seed}.json`, JSON.stringify(trace, spellErrors));
  }
  return findings;
}

function spellErrors(_: string, value: unknown): unknown {
  if (typeof value === 'bigint') return Number(value);
  if (!(value instanceof Error)) return value;
  const { unwritten, uncertain } = value as { unwritten?: unknown; uncertain?: unknown };
  return { error: inspect(value), unwritten, uncertain };
}
