import { join } from 'node:path';
import { Readable } from 'node:stream';
import { expect, test } from 'vitest';
import { addToFingerprint } from '../../src/jobs/spark/fingerprint.js';
import { blockLine, manifestLine, readLines } from '../../src/jobs/spark/lines.js';
import { checkReceived, checkReports, TaskOutput } from '../../src/jobs/spark/manifests.js';
import { scratchFolder } from '../support/child.js';

const STAGES = [
  {
    spans: [{ shuffle: null, first: 0, count: 2 }],
    target: { shuffle: 0, input: 0, buckets: 1 },
  },
];

function linesFrom(from, ancestry = {}) {
  const output = new TaskOutput(STAGES[0]);
  const blocks = ['one', 'two'].map((row, sequence) => {
    const [label, bytes] = [{ bucket: 0, input: 0, from, sequence }, Buffer.from(row)];
    output.add(label, bytes, [row]);
    return blockLine(label, bytes);
  });
  return [...blocks, ...output.manifests(from, ancestry).map(manifestLine)];
}
const LINES = [...linesFrom(0), ...linesFrom(1)];

async function receive(lines) {
  const input = Readable.from([lines.join('\n')]);
  return checkReceived(await readLines(input, join(scratchFolder(), 'blocks')), STAGES, 0, 0);
}

test('lines may arrive in any order', async () => {
  expect(await receive(LINES.toReversed())).toEqual(await receive(LINES));
});

test('a missing line, a cut one or a repeated block is refused', async () => {
  for (const [at, line] of LINES.entries()) {
    const others = LINES.toSpliced(at, 1);
    const damaged = [others, [...others, line.slice(0, -1)], [...others, line.slice(0, 10)]];
    if (line.includes('block')) damaged.push([...LINES, line]);
    for (const lines of damaged)
      await expect(receive(lines)).rejects.toMatchObject({ code: 'JOB_FAILED' });
  }
});

test('tasks that saw different rows in an earlier shuffle are refused', async () => {
  const after = (fingerprint) =>
    receive([...linesFrom(0, { 7: 1 }), ...linesFrom(1, { 7: fingerprint })]);
  expect(await after(1)).toMatchObject({ 7: 1 });
  await expect(after(2)).rejects.toThrow(/different rows/);
});

test('a second report of one task does not stand in for that of another', () => {
  const report = { stage: 0, partition: 0 };
  expect(() => checkReports([report, report], STAGES)).toThrow(/partition 1 of stage 0/);
});

test('a fingerprint tells rows apart, but not their order, batches or rounding', () => {
  const cycle = { name: 'cycle' };
  cycle.self = [cycle, cycle];
  const rows = [1, 2 ** 32 + 1, 0.3, 0.4, 'a', 'b', 2n, null, [1, 2], [2, 1], cycle];
  for (const n of [1, 2])
    rows.push({ n }, new Date(n * 1000), Uint8Array.of(n), new Set([n]), new Map([['n', n]]));
  for (const n of [3, 4]) rows.push(Uint8Array.of(n).buffer, new RegExp(`${n}`), new Error(`${n}`));
  expect(new Set(rows.map((row) => addToFingerprint(0, [row]))).size).toBe(rows.length);
  expect(rows.reduceRight((sum, row) => addToFingerprint(sum, [row]), 0)).toBe(
    addToFingerprint(0, rows),
  );
  expect(addToFingerprint(0, [0.1 + 0.2])).toBe(addToFingerprint(0, [0.3]));
  const swapped = (a, b) =>
    addToFingerprint(0, [
      ['x', a],
      ['y', b],
    ]);
  expect(swapped(1, 2)).not.toBe(swapped(2, 1));
});
