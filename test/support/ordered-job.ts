import { jobOf } from './jobs.js';

/** A job whose one row lists its keys' numbers in their order. Each key is built in two ways. */
export function orderedJob() {
  const job = jobOf(`
    const long = (end) => 'x'.repeat(17_000) + end;
    const keys = (order) => [
      null, undefined, [1], [1n], [2, long('a')], [2, long('b')], Int8Array.of(-1), Uint8Array.of(255),
      new Set(order([1, 9])), new Set(order([2, 'a'])), new Set([['a', 1]]), new Map([['a', 1]]),
      ...[{ a: 1, b: 9 }, { a: 2, b: 0 }].map((row) => Object.fromEntries(order(Object.entries(row)))),
    ].map((key, number) => [key, number]);
    export default () =>
      Dataset.from([...keys((parts) => parts.reverse()).reverse(), ...keys((parts) => parts)], 2)
        .reduceByKey(Math.max)
        .sortBy(([key]) => key)
        .mapPartitions(async (rows) => { const all = []; for await (const row of rows) all.push(row[1]); return [all]; });`);
  return { job, rows: [Array.from({ length: 14 }, (_, number) => number)] };
}
