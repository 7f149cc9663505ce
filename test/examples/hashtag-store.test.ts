import { expect, test, vi } from 'vitest';
import { HashtagStore } from '../../examples/toots/hashtag-store.js';
import { Dataset } from '../../src/index.js';

test('a status counts once, however batches overlap, repeat or race', async () => {
  using _quiet = vi.spyOn(console, 'log').mockImplementation(() => {});
  await using store = await HashtagStore.open(undefined);
  await store.createTable();
  const add = (hashtag, ids) => store.add(Dataset.from([[[hashtag, 'en'], [...ids]]]));
  const batches = { first: ['3', '123'], last: ['12', '123'], repeated: ['1231', '123'] };
  for (const [hashtag, all] of Object.entries(batches))
    for (const ids of all) await add(hashtag, ids);
  await Promise.all(['12', '23', '31'].map((ids) => add('raced', ids)));
  expect(await store.countsIn('en')).toEqual(
    ['first', 'last', 'raced', 'repeated'].map((hashtag) => [hashtag, 3]),
  );
});
