// The guard's rule, on a scripted heap. operations.test.ts has it stop a real one.
import v8 from 'node:v8';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { MemoryGuard } from '../../src/dataset/memory.js';
import { runModule } from '../support/child.js';

const MIB = 2 ** 20;
const REFUSAL = /half the heap \(500 MiB\)/;

const profilers = new Set();
let usedMiB;

class ScriptedProfiler {
  statistics = [];
  start = () => profilers.add(this);
  stop = () => (profilers.delete(this), this);
}

function happen(gcType, leftMiB = usedMiB) {
  usedMiB = leftMiB;
  for (const { statistics } of profilers)
    statistics.push({ gcType, afterGC: { heapStatistics: { usedHeapSize: leftMiB * MIB } } });
}
const beginMarking = () => happen('IncrementalMarking');
const collectTo = (leftMiB) => happen('MarkSweepCompact', leftMiB);

function guardAt(startMiB) {
  usedMiB = startMiB;
  return new MemoryGuard('collect');
}

function checkAt(guard, nowMiB) {
  usedMiB = nowMiB;
  guard.check();
}

beforeEach(() => {
  vi.spyOn(v8, 'GCProfiler').mockImplementation(ScriptedProfiler);
  vi.spyOn(v8, 'getHeapStatistics').mockImplementation(() => ({
    heap_size_limit: 1048 * MIB,
    used_heap_size: usedMiB * MIB,
    external_memory: 0,
  }));
});

afterEach(() => {
  // An empty heap clears what guards pass on to each other.
  guardAt(0)[Symbol.dispose]();
  vi.restoreAllMocks();
  expect(profilers.size).toBe(0);
});

test('a refused operation does not get the next one refused', () => {
  {
    using first = guardAt(10);
    checkAt(first, 550);
    collectTo(540);
    beginMarking();
    expect(() => checkAt(first, 700)).toThrow(REFUSAL);
  }
  using second = guardAt(700);
  collectTo(720);
  expect(() => checkAt(second, 800)).not.toThrow();
});

test.each([700, 400])('the %i MiB that were there at the start may be garbage', (startMiB) => {
  using guard = guardAt(startMiB);
  checkAt(guard, 750);
  collectTo(740);
  expect(() => checkAt(guard, 800)).not.toThrow();
  collectTo(790);
  expect(() => checkAt(guard, 800)).toThrow(REFUSAL);
});

test('a collection that began during the operation counts in full', () => {
  using guard = guardAt(700);
  beginMarking();
  checkAt(guard, 710);
  collectTo(700);
  expect(() => checkAt(guard, 710)).toThrow(REFUSAL);
});

test('so does one that comes after the heap was seen nearly empty', () => {
  using guard = guardAt(450);
  checkAt(guard, 20);
  checkAt(guard, 600);
  collectTo(590);
  expect(() => checkAt(guard, 700)).toThrow(REFUSAL);
});

test('a figure lapses once the heap has been smaller', () => {
  using guard = guardAt(10);
  checkAt(guard, 550);
  collectTo(540);
  checkAt(guard, 450);
  expect(() => checkAt(guard, 700)).not.toThrow();
});

test('operations that each see one collection end are stopped at the second', () => {
  {
    using first = guardAt(700);
    collectTo(690);
  }
  using second = guardAt(800);
  collectTo(790);
  expect(() => second.check()).toThrow(REFUSAL);
});

test('a collection that two operations see is still one collection', () => {
  using first = guardAt(700);
  using second = guardAt(700);
  collectTo(690);
  expect(() => [first, second].forEach((guard) => guard.check())).not.toThrow();
});

test('finished actions are garbage before the event loop turns', async () => {
  const program = `
    import { Dataset } from 'gpudb-connector';
    const used = () => (gc(), process.memoryUsage().heapUsed);
    const before = used();
    for (let n = 0; n < 20_000; n++) await Dataset.from([n]).collect();
    console.log((used() - before) / 20_000);`;
  const { stdout } = await runModule(program, ['--expose-gc']);
  // An action that is kept takes about 2,000 bytes.
  expect(Number.parseFloat(stdout)).toBeLessThan(500);
});
