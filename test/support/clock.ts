import { setImmediate } from 'node:timers/promises';

/** Lets a stream do all that it can without the clock. */
export async function settle() {
  for (let turn = 0; turn < 20; turn++) await setImmediate();
}

/** A clock that moves only when told to. */
export function manualClock() {
  let now = 0;
  const sleepers = [];
  return {
    now: () => now,
    sleep: (ms) => new Promise((wake) => sleepers.push({ until: now + ms, wake })),
    async advance(ms) {
      await settle();
      now += ms;
      for (const { until, wake } of sleepers) if (until <= now) wake();
      await settle();
    },
  };
}

/** Each interval's rows. They gather in `.seen` while the stream runs. */
export function intervalsOf(stream) {
  const seen = [];
  const all = stream.foreachRDD(async (batch) => seen.push(await batch.collect())).then(() => seen);
  return Object.assign(all, { seen });
}
