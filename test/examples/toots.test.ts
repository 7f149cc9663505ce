import { once } from 'node:events';
import http from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { generatedStatuses } from '../../examples/toots/generator.js';
import { runExample } from '../support/examples.js';
import { fileOf } from '../support/files.js';

const statuses = [];
for await (const status of generatedStatuses(Infinity, new AbortController().signal))
  statuses.push(status);
const german = statuses.filter(({ language }) => language === 'de');

/** The printed lists, each as `[name, count]` pairs. */
async function listsOf(...args) {
  const { code, stdout, stderr } = await runExample('toots', args);
  expect(code, stderr).toBe(0);
  const lists = stdout
    .split('\n\n')
    .slice(1, -1)
    .map((block) =>
      [...block.matchAll(/^ +(\d+) {2}(.*)$/gm)].map(([, count, name]) => [name, Number(count)]),
    );
  return { lists, stdout, stderr };
}

function topOf(names, limit) {
  const counts = [...new Set(names)]
    .sort()
    .map((name) => [name, names.filter((other) => other === name).length]);
  return counts.sort((a, b) => b[1] - a[1]).slice(0, limit);
}

const totalOf = (lists, wanted) =>
  lists.flat().reduce((sum, [name, count]) => sum + (name === wanted ? count : 0), 0);

test('windows: the last 60 seconds are the last three batches', async () => {
  const { lists, stdout } = await listsOf('windows');
  expect(stdout).toMatch(/generated statuses[^]*Analysed 6000 statuses/);
  const [batches, minutes] = [0, 1].map((kind) => lists.filter((_, at) => at % 2 === kind));
  expect(Math.max(...lists.map((list) => list.length))).toBe(15);
  expect(minutes.map((list) => totalOf([list], 'English'))).toEqual(
    batches.map((_, at) => totalOf(batches.slice(0, at + 1).slice(-3), 'English')),
  );
});

test('users: the last list is the top 20 of all statuses', async () => {
  const { lists } = await listsOf('users', 'de');
  expect(lists.at(-1)).toEqual(
    topOf(
      german.map(({ account }) => account.acct),
      20,
    ),
  );
});

test('hashtags: DynamoDB ends up with the counts', async () => {
  const { lists } = await listsOf('hashtags', 'de');
  expect(lists).toEqual([
    topOf(
      german.flatMap(({ tags }) => [...new Set(tags.map(({ name }) => name))]),
      10,
    ),
  ]);
});

async function instance(events) {
  const server = http.createServer(({ url, headers }, response) => {
    if (url === '/api/v1/streaming/public') response.writeHead(301, { location: '/moved' }).end();
    else if (headers.authorization !== 'Bearer secret') response.writeHead(401).end();
    else {
      response.writeHead(200, { 'content-type': 'text/event-stream' });
      for (const byte of Buffer.from(events)) response.write(Buffer.of(byte));
      response.end();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  return ['--instance', `http://127.0.0.1:${server.address().port}`];
}

const event = (name, data) => `event: ${name}\ndata: ${data}\n\n`;
const status = (id, language) =>
  JSON.stringify({
    id: String(2n ** 53n + id),
    language,
    account: { acct: 'zoë' },
    tags: [{ name: 'Größe' }],
  });
const EVENTS = [
  ':)\n',
  event('update', status(0n, 'de')),
  ':thump\n',
  event('delete', '9007199254740992'),
  event('update', status(1n, 'de')),
  event('status.update', status(1n, 'de')),
  event('update', '{"id":'),
  event('update', status(2n, null)),
].join('');

test("languages: an instance's stream is joined with a real-world list of names", async () => {
  const names = fileOf(
    '639-2\t639-1\tName\r\nace\t\tAchinese\r\nger\tde\tGerman\r\ndeu\tde\tDeutsch\r\n',
  );
  const { lists, stderr } = await listsOf(
    '--names',
    names,
    ...(await instance(EVENTS)),
    '--token',
    'secret',
  );
  expect(lists.flat()).toEqual([
    ['German', 2],
    ['und', 1],
  ]);
  expect(stderr).toContain('Skipped an event');
});

test('ids that a double would merge stay apart', async () => {
  const { lists } = await listsOf(
    'hashtags',
    'de',
    ...(await instance(EVENTS)),
    '--token',
    'secret',
  );
  expect(lists).toEqual([[['größe', 2]]]);
});

test('a wrong token is named', async () => {
  const outcome = await runExample('toots', [...(await instance('')), '--token', 'wrong']);
  expect(outcome).toMatchObject({ code: 1, stderr: expect.stringMatching(/401.*token/) });
});
