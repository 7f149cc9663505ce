import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { open, readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Random } from '../../examples/random.js';
import { DStream, GPUdbReceiver, GPUdbWriter } from '../../src/index.js';
import { ROOT, scratchFolder } from '../support/child.js';
import { intervalsOf } from '../support/clock.js';
import {
  KEY,
  KEYED,
  makeTable,
  named,
  range,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply, stall } from '../support/http-proxy.js';
import { started, until } from '../support/receiving.js';

const server = useServer();

const COUNTER = `
  import { GPUdbReceiver, GPUdbWriter } from 'gpudb-connector';
  const { settings, target, directory } = JSON.parse(process.argv[1]);
  const counts = new GPUdbReceiver(settings, { cursorColumn: 'id', from: 'beginning' })
    .stream({ intervalMs: 10 })
    .checkpoint(directory)
    .map(({ name }) => [name, 1])
    .updateStateByKey((ones, total = 0) => total + ones.length)
    .map(([name, total]) => ({ name, total }));
  await Promise.all([
    new GPUdbWriter(settings, { table: target, onConflict: 'update' }).write(counts),
    counts.foreachRDD(() => console.log()),
  ]);`;

// Eleven programs start one after another, which takes long on a busy machine.
test('counts are exact after 10 kills during 20,000 inserts', { timeout: 240_000 }, async () => {
  const random = new Random(3);
  const events = range(20_000).map((id) => ({ id, name: `key ${random.below(50)}` }));
  const source = await makeTable(server, KEYED);
  const target = await makeTable(server, {
    name: { type: 'char16', properties: KEY },
    total: { type: 'int' },
  });
  const job = JSON.stringify({
    settings: source.direct,
    target: target.name,
    directory: scratchFolder(),
  });
  const startCounter = async () => {
    const child = spawn(process.execPath, ['--input-type=module', '-e', COUNTER, job], {
      cwd: ROOT,
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    onTestFinished(() => child.kill('SIGKILL'));
    await once(child.stdout, 'data');
    return child;
  };

  for (let start = 0; start < events.length; start += 2000) {
    const counter = await startCounter();
    const exit = once(counter, 'exit');
    // Side by side, so that they commit out of cursor order. The later ones come after the kill.
    const inserts = range(20).map(async (part) => {
      await sleep(random.below(250));
      await source.insert(events.slice(start + part * 100, start + (part + 1) * 100));
    });
    await sleep(random.below(250));
    counter.kill('SIGKILL');
    await Promise.all(inserts);
    expect(await exit).toEqual([null, 'SIGKILL']);
  }

  const last = await startCounter();
  const totals = async () =>
    Object.fromEntries((await target.rows()).map(({ name, total }) => [name, total]));
  const expected = {};
  for (const { name } of events) expected[name] = (expected[name] ?? 0) + 1;
  await vi.waitFor(async () => expect(await totals()).toEqual(expected), {
    timeout: 120_000,
    interval: 200,
  });
  // Nothing that is counted twice may still be on its way.
  for (let interval = 0; interval < 10; interval++) await once(last.stdout, 'data');
  expect(await totals()).toEqual(expected);
});

/** Runs a checkpointed stream until it has had `count` rows, and gives their ids. */
async function idsOfRun(receiver, directory, count) {
  const stream = receiver.stream({ intervalMs: 5 }).checkpoint(directory);
  const intervals = intervalsOf(stream);
  await vi.waitUntil(() => intervals.seen.length > 2 && intervals.seen.flat().length >= count, {
    timeout: 20_000,
  });
  await stream.stop();
  return sortedIds((await intervals).flat());
}

test('a restart gets what came meanwhile, even below the last cursor', async () => {
  const [table, directory] = [await makeTable(server, KEYED, someRows(2)), scratchFolder()];
  const first = await started(table.direct, { cursorColumn: 'id' });
  await table.insert([named(2), named(5)]);
  expect(await idsOfRun(first, directory, 2)).toEqual([2, 5]);
  await table.insert([named(4), named(6)]);
  const second = await started(table.direct, { cursorColumn: 'id' });
  await table.insert([named(7)]);
  expect(await idsOfRun(second, directory, 3)).toEqual([4, 6, 7]);
  expect(second.cursor).toBe(7n);
});

test("a writer's failure keeps its rows for the next run", async () => {
  const [source, target] = [await makeTable(server, KEYED), await makeTable(server, KEYED)];
  const directory = scratchFolder();
  target.proxy.intercept = ({ endpoint }) =>
    endpoint === '/insert/records' ? errorReply('Disk full') : undefined;
  const receiver = await started(source.direct, { cursorColumn: 'id' });
  await source.insert(someRows(3));
  const stream = receiver.stream({ intervalMs: 5 }).checkpoint(directory);
  const outcomes = await Promise.allSettled([
    stream.collect(),
    new GPUdbWriter(target.settings).write(stream),
  ]);
  for (const { reason } of outcomes) expect(reason.message).toContain('Disk full');
  expect(
    await idsOfRun(new GPUdbReceiver(source.direct, { cursorColumn: 'id' }), directory, 3),
  ).toEqual([0, 1, 2]);
});

test('without a cursor, a restart is a gap that has to be accepted', async () => {
  const [table, directory, onGap] = [await makeTable(server, KEYED), scratchFolder(), vi.fn()];
  await expect(
    new GPUdbReceiver(table.direct).stream().checkpoint(directory).collect(),
  ).rejects.toThrow(/cursorColumn.*onGap/);
  for (let run = 0; run < 2; run++)
    await idsOfRun(new GPUdbReceiver(table.direct, { onGap }), directory, 0);
  expect(onGap.mock.calls).toEqual([
    [{ reason: 'restart', since: expect.any(Date), willFill: false }],
  ]);
});

test('a run that is stopped during its start delivers no row past the gap before it', async () => {
  const table = await makeTable(server, KEYED);
  const directory = scratchFolder();
  const streamOf = (options?) =>
    new GPUdbReceiver(table.settings, { cursorColumn: 'id', ...options })
      .stream({ intervalMs: 10 })
      .checkpoint(directory);
  const first = streamOf();
  await first.foreachRDD(() => void first.stop());
  await table.insert(someRows(3));

  const reads = table.proxy.callsTo('/get/records').length;
  table.proxy.intercept = ({ endpoint }) => (endpoint === '/get/records' ? stall() : undefined);
  const second = streamOf();
  const delivered = second.collect();
  await until(() => expect(table.proxy.callsTo('/get/records').length).toBeGreaterThan(reads));
  await table.insert([named(3)]);
  await second.stop();
  expect(await delivered).toEqual([]);

  table.proxy.intercept = undefined;
  expect(sortedIds(await streamOf().take(4))).toEqual(range(4));
});

test('a checkpoint is saved on a file system that cannot set times', async () => {
  const directory = scratchFolder();
  await using file = await open(join(directory, 'other'), 'w');
  const refusal = Object.assign(new Error('operation not permitted'), { code: 'EPERM' });
  const utimes = vi.spyOn(Object.getPrototypeOf(file), 'utimes').mockRejectedValue(refusal);
  onTestFinished(() => utimes.mockRestore());
  expect(await DStream.from([1, 2]).checkpoint(directory).collect()).toEqual([1, 2]);
  expect(await readdir(directory)).toContain('checkpoint');
});
