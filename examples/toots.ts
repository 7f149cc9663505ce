// Puts Mastodon statuses into a table, and analyses that table's live stream.
import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Clock,
  type DStream,
  GPUdbReceiver,
  GPUdbUtil,
  GPUdbWriter,
  type Settings,
} from 'gpudb-connector';
import { readArguments, refuseUsage, runExample, textSetting } from './harness.js';
import * as analyses from './toots/analyses.js';
import { generatedStatuses, SECONDS } from './toots/generator.js';
import { languageNames } from './toots/language-names.js';
import { publicStatuses } from './toots/mastodon.js';
import { type Status, Toot, tootsOf } from './toots/toot.js';

const USAGE =
  'toots [languages | windows | users <language> | hashtags [language]] [--names languages.tsv] [--instance URL --token TOKEN] [--dynamodb URL]';
const BATCH_MS = 20_000;
const GENERATOR_SPEED = 100;

const text = { type: 'string' } as const;
const { positionals, values } = readArguments(USAGE, 2, {
  names: text,
  instance: text,
  token: text,
  dynamodb: text,
});
const {
  names,
  instance,
  token = process.env.MASTODON_TOKEN,
  dynamodb,
} = values as Record<string, string | undefined>;
const [analysis = 'languages', language = 'en'] = positionals.map((word) => word.toLowerCase());
if (
  !Object.hasOwn(analyses, analysis) ||
  (instance !== undefined && !(token && URL.canParse(instance)))
)
  refuseUsage(USAGE);
const speed = instance === undefined ? GENERATOR_SPEED : 1;

function statuses(signal: AbortSignal): AsyncIterable<Status> {
  if (instance !== undefined) return publicStatuses(instance, token!, signal);
  console.log(
    `No --instance was given, so ${SECONDS} seconds of generated statuses play ${speed} times as fast.`,
  );
  return generatedStatuses(speed, signal);
}

async function follow(
  settings: Settings,
  analyse: (toots: DStream<Toot>) => Promise<void>,
): Promise<void> {
  const table = textSetting(settings, 'toots.table');
  await GPUdbUtil.createTable(settings, table, Toot, { replace: true });
  await using receiver = new GPUdbReceiver(settings, { table, cursorColumn: 'arrival' });
  await receiver.start();

  const feeding = new AbortController();
  process.once('SIGINT', () => feeding.abort());
  const writer = new GPUdbWriter<Toot>(
    { ...settings, 'gpudb.insert.linger.ms': 1000 / speed },
    { table },
  );
  let [written, received] = [Infinity, 0];
  let failure: Error | undefined;
  // What did arrive is analysed before a broken connection is reported.
  async function* arrivals(): AsyncGenerator<Toot> {
    try {
      yield* tootsOf(statuses(feeding.signal));
    } catch (error) {
      failure = error as Error;
    }
  }
  const writing = writer.write(arrivals()).then(({ inserted }) => (written = inserted));

  const clock: Clock = {
    now: () => performance.now() * speed,
    // Once all is written, the last batch need not take its full time.
    sleep: (ms, signal) =>
      Promise.race([sleep(ms / speed, 0, { signal }), writing.then(() => sleep(100))]),
  };
  const toots = receiver.stream(Toot, { intervalMs: BATCH_MS, clock });
  const stopAtEnd = toots.count().foreachRDD(async (count) => {
    if ((received += await count.first()) >= written) await toots.stop();
  });
  await Promise.all([writing, stopAtEnd, analyse(toots)]).finally(() => feeding.abort());
  console.log(`\nAnalysed ${received} statuses from ${table}.`);
  if (failure) throw failure;
}

await runExample(values.config, async (settings) => {
  if (analysis === 'users')
    return await follow(settings, (toots) => analyses.users(toots, language));
  if (analysis === 'hashtags') {
    const { HashtagStore } = await import('./toots/hashtag-store.js');
    await using store = await HashtagStore.open(dynamodb);
    await store.createTable();
    return await follow(settings, (toots) => analyses.hashtags(toots, language, store));
  }
  const known = languageNames(names).cache();
  if ((await known.count()) === 0)
    console.error(`${names} has no line with a code in column 2 and a name in column 3.`);
  await follow(settings, (toots) => analyses[analysis as 'languages' | 'windows'](toots, known));
});
