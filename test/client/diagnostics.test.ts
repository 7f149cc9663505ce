import { AsyncLocalStorage } from 'node:async_hooks';
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { expect, onTestFinished, test } from 'vitest';
import { traceRequest } from '../../src/client/diagnostics.js';
import { connect } from '../../src/index.js';
import { failureOf, useServer } from '../support/fixture.js';
import { httpProxy } from '../support/http-proxy.js';

const server = useServer();

function listen(phase, map = (event) => event) {
  const events = [];
  const listener = (event) => events.push(map(event));
  subscribe(`gpudb-connector:request:${phase}`, listener);
  onTestFinished(() => void unsubscribe(`gpudb-connector:request:${phase}`, listener));
  return events;
}

test('each try is one object, published at its start and at its end', async () => {
  const proxy = await httpProxy(server.url);
  proxy.intercept = ({ nth }) => (nth === 1 ? 'reset' : undefined);
  const [starts, ends] = [listen('start'), listen('end')];
  await connect(proxy.url).call('/has/table', { table_name: 't' });
  const common = {
    endpoint: '/has/table',
    url: proxy.url,
    requestBytes: proxy.calls[0].body.length,
    durationMs: expect.any(Number),
  };
  expect(ends).toEqual([
    { ...common, error: { code: 'CONNECTION_FAILED' } },
    { ...common, status: 200, replyBytes: expect.any(Number) },
  ]);
  expect(starts.map((event) => ends.indexOf(event))).toEqual([0, 1]);
});

test('an event holds no values, SQL or credentials', async () => {
  const ends = listen('end');
  const db = connect(server.url.replace('//', '//ada:secret@'), { headers: { key: 'secret key' } });
  const error = await failureOf(db.execute('DELETE FROM secret WHERE a = ?', ['secret']));
  expect(error.message).toContain('secret');
  expect(ends.at(-1).error).toEqual({ code: 'TABLE_NOT_FOUND', reason: 'not-found' });
  expect(JSON.stringify(ends)).not.toMatch(/secret|ada|DELETE/);
});

test("events are published in their caller's async context, on a reused socket too", async () => {
  const caller = new AsyncLocalStorage();
  const phases = ['start', 'end'].map((phase) => listen(phase, () => caller.getStore()));
  const db = connect(server.url);
  for (const name of ['a', 'b'])
    await caller.run(name, () => db.call('/has/table', { table_name: 't' }));
  expect(phases.map(String)).toEqual(['a,b', 'a,b']);
});

test('no event is made while nobody listens', () => {
  expect(traceRequest({ endpoint: '/has/table', baseUrl: server.url })).toBeUndefined();
});
