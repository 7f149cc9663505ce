import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { DStream } from '../../src/index.js';
import { scratchFolder } from '../support/child.js';
import { intervalsOf } from '../support/clock.js';

const add = (a, b) => a + b;
const subtract = (a, b) => a - b;
const KEYS = ['a', 'b', 1, 1n, [1, 'a'], new Date(0)];
const pair = fc.tuple(fc.constantFrom(...KEYS), fc.integer({ min: -2, max: 2 }));
const batches = fc.array(fc.array(pair, { maxLength: 5 }), { maxLength: 14, size: 'max' });
const span = fc.integer({ min: 1, max: 4 });
const inKeyOrder = (pairs) =>
  KEYS.flatMap((key) =>
    pairs.filter(([other]) => String(other) === String(key) && typeof other === typeof key),
  );
const valuesOf = (pairs, key) => pairs.filter(([other]) => other === key).map(([, value]) => value);

/** Runs a pipeline over the batches. With `cut`, it is restarted there from its checkpoint. */
async function outputsOf(all, cut, pipeline) {
  const run = (some, directory?) => {
    const stream = DStream.fromBatches(some, { intervalMs: 10 });
    return pipeline(directory ? stream.checkpoint(directory) : stream).map(intervalsOf);
  };
  if (cut === null) return await Promise.all(run(all));
  const directory = scratchFolder();
  const before = await Promise.all(run(all.slice(0, cut), directory));
  const after = await Promise.all(run(all.slice(cut), directory));
  return before.map((intervals, output) => [...intervals, ...after[output]]);
}
const restart = fc.option(fc.nat(14), { freq: 2 });

test('windows equal a recomputation, with or without an inverse or a restart', () =>
  fc.assert(
    fc.asyncProperty(batches, span, span, restart, async (all, length, slide, cut) => {
      const [windowMs, slideMs] = [length * 10, slide * 10];
      const [rows, counts, ...sums] = await outputsOf(all, cut, (stream) => [
        stream.window(windowMs, slideMs),
        stream.countByWindow(windowMs, slideMs),
        stream.reduceByKeyAndWindow(add, { windowMs, slideMs }),
        stream.reduceByKeyAndWindow(add, { windowMs, slideMs, inverse: subtract }),
      ]);
      const windows = all.flatMap((_, at) =>
        (at + 1) % slide === 0
          ? [
              all
                .slice(0, at + 1)
                .slice(-length)
                .flat(),
            ]
          : [],
      );
      const sumsOf = (pairs) =>
        KEYS.flatMap((key) =>
          valuesOf(pairs, key).length > 0 ? [[key, valuesOf(pairs, key).reduce(add)]] : [],
        );
      expect(rows).toEqual(windows);
      expect(counts).toEqual(windows.map((pairs) => [pairs.length]));
      for (const variant of sums) expect(variant.map(inKeyOrder)).toEqual(windows.map(sumsOf));
    }),
    { seed: 6, numRuns: 150 },
  ));

test('state equals a recomputation, with removal, a timeout or a restart', () =>
  fc.assert(
    fc.asyncProperty(
      batches,
      fc.option(span, { nil: Infinity }),
      restart,
      async (all, idle, cut) => {
        // A negative sum removes the key, and a quiet interval adds one.
        const update = (values, sum = 0) => {
          const next = sum + (values.length > 0 ? values.reduce(add) : 1);
          return next < 0 ? undefined : next;
        };
        const idleTimeoutMs = idle === Infinity ? undefined : idle * 10;
        const [states] = await outputsOf(all, cut, (stream) => [
          stream.updateStateByKey(update, { idleTimeoutMs }),
        ]);
        const stateOf = (key, history) => {
          let [state, quiet] = [undefined, 0];
          for (const values of history.map((pairs) => valuesOf(pairs, key))) {
            quiet = values.length > 0 ? 0 : quiet + 1;
            if (quiet === 0 || state !== undefined)
              state = quiet < idle ? update(values, state) : undefined;
          }
          return state === undefined ? [] : [[key, state]];
        };
        expect(states.map(inKeyOrder)).toEqual(
          all.map((_, at) => KEYS.flatMap((key) => stateOf(key, all.slice(0, at + 1)))),
        );
      },
    ),
    { seed: 6, numRuns: 150 },
  ));

test('with an inverse, a slide costs what entered and left', async () => {
  const [reduce, inverse] = [vi.fn(add), vi.fn(subtract)];
  const ones = DStream.fromBatches(Array(100).fill([['a', 1]]));
  const sums = await ones.reduceByKeyAndWindow(reduce, { windowMs: 50_000, inverse }).collect();
  expect(sums.at(-1)).toEqual(['a', 50]);
  expect([reduce.mock.calls.length, inverse.mock.calls.length]).toEqual([99, 50]);
});

test('a length or slide that is no multiple of the interval is refused', () => {
  const stream = DStream.fromBatches([]);
  expect(() => stream.window(2500)).toThrow(
    "length, 2500 ms, is not a multiple of the stream's interval, 1000 ms",
  );
  expect(() => stream.countByWindow(2000, 500)).toThrow(/slide, 500 ms/);
});
