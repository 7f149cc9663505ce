// Follows the inserts into one table, and writes a tweet about each to another.
import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { GPUdbReader, GPUdbReceiver, GPUdbUtil, GPUdbWriter } from 'gpudb-connector';
import { countSetting, readArguments, runExample, textSetting } from './harness.js';
import { person, PersonRecord, TwitterRecord } from './records.js';

const BURST = 250;

async function* arrivals(count: number): AsyncGenerator<PersonRecord> {
  for (let id = 0; id < count; id++) {
    if (id % BURST === 0) await sleep(100);
    yield person(id);
  }
}

function tweetAbout({ id, name, birthDate }: PersonRecord): TwitterRecord {
  const tweet = new TwitterRecord();
  tweet.id = id;
  tweet.author = 'registry';
  tweet.text = `Welcome, ${name ?? 'stranger'}!`;
  tweet.postedAt = birthDate;
  return tweet;
}

const { positionals, values } = readArguments('stream', 1);

await runExample(positionals[0] ?? values.config, async (settings) => {
  const source = textSetting(settings, 'stream.source.table');
  const target = textSetting(settings, 'stream.target.table');
  const count = countSetting(settings, 'stream.record.count');
  await GPUdbUtil.createTable(settings, source, PersonRecord, { replace: true });
  await GPUdbUtil.createTable(settings, target, TwitterRecord, { replace: true });

  await using receiver = new GPUdbReceiver(settings, { table: source, cursorColumn: 'id' });
  await receiver.start();
  console.log(`Following ${source}.`);

  // A real stream has no end. This one is stopped once every row is in.
  let received = 0;
  if (count === 0) await receiver.stop();
  const tweets = receiver.stream(PersonRecord, { intervalMs: 200 }).map((row) => {
    if (++received === count) void receiver.stop();
    return tweetAbout(row);
  });

  await Promise.all([
    new GPUdbWriter<PersonRecord>(settings, { table: source }).write(arrivals(count)),
    new GPUdbWriter<TwitterRecord>(settings, {
      table: target,
      onProgress: ({ inserted }) => console.log(`  ${inserted} tweets written to ${target}`),
    }).write(tweets),
  ]);

  const stored = await new GPUdbReader(settings).readTable(TwitterRecord, target).collect();
  assert.equal(new Set(stored.map(({ id }) => id)).size, count);
  for (const tweet of stored) assert.deepEqual(tweet, tweetAbout(person(Number(tweet.id))));
  console.log(`Checked: ${target} holds one tweet for each of the ${count} inserts.`);
});
