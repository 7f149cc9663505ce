import { renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import fs from 'node:fs/promises';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { buildIndexes, readTopic } from '../../src/kafka/index.js';
import { scratchFolder } from '../support/child.js';
import { range } from '../support/fixture.js';
import { batch, gzipped, segmentName, topicOf } from '../support/kafka-log.js';

const sent = (offset, value) => batch(offset, [value], { attributes: 16, producer: 1 });
const control = (offset, records) => batch(offset, records, { attributes: 48, producer: 1 });
const abort = (offset) => control(offset, [{ key: Buffer.of(0, 0, 0, 0), value: '' }]);
const commit = (offset) => control(offset, [{ key: Buffer.of(0, 0, 0, 1), value: '' }]);

const pathOf = ({ logDirs }, base) => join(logDirs[0], 't-0', segmentName(base));
const valuesOf = (options) =>
  readTopic(options)
    .map(({ value }) => String(value))
    .collect();

/** Puts one new file in the place of a group of segments, as the cleaner does. */
function clean(options, bases, batches) {
  const path = pathOf(options, bases[0]);
  const { mtime } = statSync(pathOf(options, bases.at(-1)));
  writeFileSync(`${path}.swap`, Buffer.concat(batches));
  utimesSync(`${path}.swap`, mtime, mtime);
  for (const base of bases) renameSync(pathOf(options, base), `${pathOf(options, base)}.deleted`);
  renameSync(`${path}.swap`, path);
}

/** Has `after` see, and perhaps replace, the result of each call to these functions of `fs`. */
function intercept(names, after) {
  const spies = names.map((name) => {
    const original = fs[name];
    return vi
      .spyOn(fs, name)
      .mockImplementation(async (...given) => after(await original(...given)));
  });
  syncBuiltinESMExports();
  const restore = () => {
    for (const spy of spies) spy.mockRestore();
    syncBuiltinESMExports();
  };
  onTestFinished(restore);
  return { [Symbol.dispose]: restore };
}

/** Runs `work` on a new topic for each of its looks at the disk, with `change` right after that. */
async function atEveryMoment(segments, change, work) {
  const results = [];
  for (let moment = 0; ; moment++) {
    const options = topicOf(segments);
    let calls = 0;
    using _ = intercept(['open', 'readdir', 'stat'], (result) => {
      if (calls++ === moment) change(options);
      return result;
    });
    const result = await work(options);
    if (calls <= moment) return results;
    results.push(result);
  }
}

/** The distinct results of those reads. */
const outcomesOf = async (segments, change) =>
  [...new Set((await atEveryMoment(segments, change, valuesOf)).map(String))].sort();

describe('whenever the cleaner', () => {
  test('moves the batches of a segment, the committed rows are read', async () => {
    const kept = [sent(2, 'a'), commit(3), sent(4, 'b'), commit(5)];
    const segments = { 0: [sent(0, 'x'), abort(1), ...kept], 6: [] };
    expect(await outcomesOf(segments, (log) => clean(log, [0], kept))).toEqual(['a,b']);
  });

  test('merges segments, each row is read once', async () => {
    const segments = {
      0: [batch(0, ['a']), sent(1, 'b')],
      2: [sent(2, 'c')],
      3: [commit(3), batch(4, ['d'])],
      5: [batch(5, ['e'])],
    };
    for (const bases of [
      [0, 2],
      [2, 3],
      [0, 2, 3],
    ]) {
      const merge = (log) =>
        clean(
          log,
          bases,
          bases.flatMap((base) => segments[base]),
        );
      expect(await outcomesOf(segments, merge)).toEqual(['a,b,c,d,e']);
    }
  });

  test("removes a marker, the producer's next one does not stand in for it", async () => {
    // The first batch fills a read, so that its row is out before the transaction is met.
    const [first, later] = [batch(0, ['a'.padEnd(2 ** 19)]), [sent(3, 'b'), commit(4)]];
    const segments = { 0: [first, sent(1, 'aborted')], 2: [abort(2), ...later], 5: [] };
    const outcomes = await outcomesOf(segments, (log) => {
      clean(log, [0], [first]);
      clean(log, [2], later);
    });
    expect(outcomes.map((text) => text.replaceAll(' ', ''))).toEqual(['a,b']);
  });

  test('replaces what was the active segment, a transaction is read whole or not at all', async () => {
    const segments = { 0: [batch(0, ['a']), sent(1, 'b')], 2: [sent(2, 'c')] };
    const outcomes = await outcomesOf(segments, (log) => {
      writeFileSync(pathOf(log, 4), '');
      clean(log, [2], [sent(2, 'c'), commit(3)]);
    });
    expect(outcomes).toEqual(['a', 'a,b,c']);
  });

  test('merges segments that are being indexed or skipped, no match is lost', async () => {
    const segments = { 0: [batch(0, ['a'])], 1: [batch(1, ['b'])], 2: [batch(2, ['c'])] };
    const merge = (log) => clean(log, [0, 1], [...segments[0], ...segments[1]]);
    const results = await atEveryMoment(segments, merge, async (log) => {
      const options = indexed(log);
      await buildIndexes({ ...options, values: ['value'] });
      return await valuesOf({ ...options, where: { value: 'b' } });
    });
    expect([...new Set(results.map(String))]).toEqual(['b']);
  });
});

const indexed = (log) => ({
  ...log,
  indexDir: scratchFolder(),
  deserializer: ({ value }) => ({ value: String(value) }),
});

test('an index does not pass for that of a merged segment of the same size and time', async () => {
  const options = indexed(topicOf({ 0: batch(0, ['a']), 1: batch(1, ['b']), 2: [] }));
  for (const base of [0, 1]) utimesSync(pathOf(options, base), 1, 1);
  await buildIndexes({ ...options, values: ['value'] });
  clean(options, [0, 1], [batch(1, ['b'])]);
  expect(await valuesOf({ ...options, where: { value: 'b' } })).toEqual(['b']);
});

test('a marker that the cleaner has emptied still ends its transaction', async () => {
  const options = topicOf({ 0: sent(0, 'aborted'), 1: [control(1, []), sent(2, 'a'), commit(3)] });
  expect(await valuesOf(options)).toEqual(['a']);
});

test('a listing that misses a segment while it is renamed loses no row', async () => {
  const options = topicOf({ 0: batch(0, ['a']), 1: batch(1, ['b']), 2: batch(2, ['c']) });
  for (const moment of range(20)) {
    let calls = 0;
    using _ = intercept(['readdir'], (names) =>
      calls++ === moment ? names.filter((name) => name !== segmentName(1)) : names,
    );
    expect(await valuesOf(options)).toEqual(['a', 'b', 'c']);
  }
});

test('a segment that retention removes is read whole, or the read fails', async () => {
  const segments = { 0: sent(0, 'a'), 1: [commit(1), batch(2, ['b'])] };
  const results = await atEveryMoment(
    segments,
    (log) => rmSync(pathOf(log, 0)),
    (log) => valuesOf(log).then(String, ({ message }) => /Retention/.exec(message)?.[0] ?? message),
  );
  // Only 'b' is left if it went before the plan was made.
  expect([...new Set(results)]).toEqual(['b', 'Retention', 'a,b']);
});

describe('a read fails if the broker truncates the active segment', () => {
  const cutAtEveryMoment = async (segments, base, kept, where) => {
    const cut = (log) => writeFileSync(pathOf(log, base), Buffer.concat(kept));
    const read = (log) => valuesOf({ ...log, where }).then(String, ({ code }) => code);
    const results = await atEveryMoment(segments, cut, read);
    return results.filter((result, at) => result !== results[at - 1]);
  };

  // The first result is that of a cut before the plan was made.
  test('before rows that it was to read', async () => {
    const [a, b] = [batch(0, ['a']), batch(1, ['b'])];
    expect(await cutAtEveryMoment({ 0: [a, b] }, 0, [a])).toEqual(['a', 'INVALID_FILE']);
  });

  test('before a marker that it needs', async () => {
    const segments = { 0: [batch(0, ['a']), sent(1, 'b')], 2: commit(2) };
    const results = await cutAtEveryMoment(segments, 2, [], { offset: { max: 1 } });
    expect(results).toEqual(['a', 'INVALID_FILE', 'a,b']);
  });
});

describe('the end of a read is fixed when it starts', () => {
  const active = Buffer.concat([sent(2, 'c'), batch(3, ['d'])]);
  const entry = (position) => Buffer.of(0, 0, 0, 1, 0, 0, position >> 8, position & 255);

  test.each([
    ['no offset index', undefined],
    ['an offset index', Buffer.concat([entry(sent(2, 'c').length), Buffer.alloc(80)])],
    ['a wrong offset index', entry(5)],
    ['an offset index that points past the end', entry(9000)],
  ])('in a preallocated segment with %s', async (_, index) => {
    const options = topicOf(
      { 0: [batch(0, ['a']), sent(1, 'b')], 2: [active, Buffer.alloc(500)] },
      index && { [`t-0/${segmentName(2).replace('log', 'index')}`]: index },
    );
    const where = () => {
      writeFileSync(pathOf(options, 2), Buffer.concat([active, commit(4)]), { flag: 'r+' });
      return true;
    };
    expect(await valuesOf({ ...options, where })).toEqual(['a', 'd']);
  });
});

test.each([
  ['plain', {}],
  ['compressed', gzipped],
])('a large %s batch is deserialized a part at a time', async (_, packing) => {
  const options = topicOf({ 0: batch(0, Array(100).fill('x'.repeat(100_000)), packing) });
  const deserializer = vi.fn(() => ({}));
  expect(await readTopic({ ...options, deserializer }).take(1)).toHaveLength(1);
  expect(deserializer.mock.calls.length).toBeLessThan(50);
  expect(await readTopic(options).count()).toBe(100);
});
