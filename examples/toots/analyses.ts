import { Dataset, type DStream } from 'gpudb-connector';
import type { HashtagStore } from './hashtag-store.js';
import { languageOf, type Toot } from './toot.js';

type Counts = Dataset<[string, number]>;
type Names = Dataset<[string, string]>;

const add = (a: number, b: number): number => a + b;

async function printTop(title: string, counts: Counts, limit = Infinity): Promise<void> {
  const sorted = await counts.sortBy(([name, count]) => [-count, name]).collect();
  const lines = sorted
    .slice(0, limit)
    .map(([name, count]) => `${String(count).padStart(7)}  ${name}`);
  console.log([`\n${title}`, ...lines].join('\n'));
}

/** A language that the list lacks keeps its code. */
function languageCounts(toots: DStream<Toot>, names: Names): DStream<[string, number]> {
  return toots
    .map((toot) => [languageOf(toot), 1])
    .reduceByKey(add)
    .leftOuterJoin(names)
    .map(([code, [count, name]]) => [name ?? code, count]);
}

export function languages(toots: DStream<Toot>, names: Names): Promise<void> {
  return languageCounts(toots, names).foreachRDD((counts) =>
    printTop('Languages of this batch', counts),
  );
}

export async function windows(toots: DStream<Toot>, names: Names): Promise<void> {
  const perBatch = languageCounts(toots, names);
  const perMinute = perBatch.reduceByKeyAndWindow(add, {
    windowMs: 60_000,
    inverse: (total, part) => total - part,
  });
  await Promise.all([
    perBatch.foreachRDD((counts) => printTop('Top languages of this batch', counts, 15)),
    perMinute.foreachRDD((counts) => printTop('Top languages of the last 60 seconds', counts, 15)),
  ]);
}

export function users(toots: DStream<Toot>, language: string): Promise<void> {
  return toots
    .filter((toot) => languageOf(toot) === language)
    .map(({ author }) => [author, 1])
    .updateStateByKey((ones, total: number = 0) => total + ones.length)
    .foreachRDD((counts) => printTop(`Top users in ${language} so far`, counts, 20));
}

export async function hashtags(
  toots: DStream<Toot>,
  language: string,
  store: HashtagStore,
): Promise<void> {
  await toots
    .flatMap((toot) =>
      (toot.hashtags.match(/\S+/g) ?? []).map((tag): [[string, string], string] => [
        [tag, languageOf(toot)],
        toot.statusId,
      ]),
    )
    .foreachRDD((uses) => uses.groupByKey().foreachPartition((partition) => store.add(partition)));
  await printTop(
    `Top hashtags in ${language}, from DynamoDB`,
    Dataset.from(await store.countsIn(language)),
    10,
  );
}
