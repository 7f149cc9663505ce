import { getEventListeners } from 'node:events';
import { describe, expect, test } from 'vitest';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { failureOf, range, useServer } from '../support/fixture.js';
import { errorReply, httpProxy, stall } from '../support/http-proxy.js';

const server = useServer();
const empty = (status) => ({ status, body: Buffer.alloc(0) });
const ask = (client, signal?, table_name = 't') =>
  client.call('/has/table', { table_name, options: {} }, signal);

async function behind(intercept, settings = {}, options = {}) {
  const proxy = Object.assign(await httpProxy(server.url), { intercept });
  const client = new Client(resolveConfig({ 'gpudb.url': proxy.url, ...settings }), options);
  return { proxy, client };
}

describe('error.reason', () => {
  test.each([
    [errorReply('Duplicate primary key (7) is in the table'), 'SERVER_ERROR', 'duplicate-key'],
    [errorReply('Primary Key already exists'), 'SERVER_ERROR', 'duplicate-key'],
    [errorReply("Duplicate key 'Access denied'"), 'SERVER_ERROR', 'duplicate-key'],
    [errorReply('Access denied; ok (S/SMc:1)'), 'SERVER_ERROR', 'permission-denied'],
    [empty(403), 'AUTH_FAILED', 'permission-denied'],
    [errorReply("Table does not exist: 'x'"), 'TABLE_NOT_FOUND', 'not-found'],
    [errorReply("User 'bob' does not exist"), 'SERVER_ERROR', 'not-found'],
    [empty(413), 'PROTOCOL_ERROR', 'too-large'],
    [errorReply('The request is too big', 413), 'SERVER_ERROR', 'too-large'],
    [empty(401), 'AUTH_FAILED', undefined],
    [errorReply("Invalid value 'duplicate key'"), 'SERVER_ERROR', undefined],
  ])('case %#', async (reply, code, reason) => {
    const { client } = await behind(() => reply);
    const error = await failureOf(ask(client));
    expect([error.code, error.reason]).toEqual([code, reason]);
  });

  test('is not taken from an echo of the request', async () => {
    const { client } = await behind(() => errorReply('Bad name: access denied'));
    expect((await failureOf(ask(client, undefined, 'access denied'))).reason).toBeUndefined();
  });

  test('is too-large for a reply over the limit', async () => {
    const { client } = await behind(undefined, { 'gpudb.reply.max.bytes': 4 });
    await expect(ask(client)).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
      reason: 'too-large',
    });
  });
});

describe('mayHaveRun', () => {
  test.each([
    ['reset', true],
    [empty(429), false],
  ])('covers an earlier try that ended in %o', async (first, mayHaveRun) => {
    const { client } = await behind(({ nth }) => (nth === 1 ? first : errorReply('Access denied')));
    await expect(ask(client)).rejects.toMatchObject({
      code: 'SERVER_ERROR',
      reason: 'permission-denied',
      mayHaveRun,
    });
  });

  test.each([
    ['reset', true],
    [empty(429), false],
  ])('survives an abort in the wait after %o', async (first, mayHaveRun) => {
    const stop = new AbortController();
    const { client } = await behind(() => first, {}, { onRetry: () => stop.abort('enough') });
    await expect(ask(client, stop.signal)).rejects.toMatchObject({
      code: 'ABORTED',
      cause: 'enough',
      mayHaveRun,
    });
  });

  test('is false for an abort before sending, on a reused socket too', async () => {
    const { client, proxy } = await behind(undefined);
    await ask(client);
    const stop = new AbortController();
    const asking = ask(client, stop.signal);
    stop.abort();
    await expect(asking).rejects.toMatchObject({ code: 'ABORTED', mayHaveRun: false });
    await ask(client);
    expect(proxy.calls).toHaveLength(2);
  });

  test('is true for an abort after sending', async () => {
    const stop = new AbortController();
    const { client } = await behind(() => (stop.abort(), stall()));
    await expect(ask(client, stop.signal)).rejects.toMatchObject({ mayHaveRun: true });
  });
});

describe("a call's timeoutMs", () => {
  test('is final, and is named in the error', async () => {
    const retries = [];
    const { client } = await behind(stall, {}, { onRetry: (event) => retries.push(event) });
    const error = await failureOf(ask(client.with({ timeoutMs: 50 })));
    expect(error.code).toBe('TIMEOUT');
    expect(error.message).toContain('50 ms (timeoutMs)');
    expect(retries).toEqual([]);
  });

  test('ends the retries of an outage', async () => {
    const { client } = await behind(() => empty(503));
    await expect(ask(client.with({ timeoutMs: 200 }))).rejects.toMatchObject({ code: 'TIMEOUT' });
  });

  test('may be longer than gpudb.timeout.ms', async () => {
    const { client } = await behind(
      ({ request }) => (request.table_name === 'stuck' ? stall() : impatient.then(() => {})),
      { 'gpudb.timeout.ms': 20, 'gpudb.retries': 0 },
    );
    const patient = ask(client.with({ timeoutMs: 60_000 }));
    const impatient = failureOf(ask(client, undefined, 'stuck'));
    expect(await patient).toMatchObject({ table_exists: false });
    expect((await impatient).message).toContain('(gpudb.timeout.ms)');
  });

  test.each([0, NaN, '5', 2 ** 31])('cannot be %o', async (timeoutMs) => {
    const { client } = await behind(undefined);
    expect(() => client.with({ timeoutMs })).toThrow(/timeoutMs must be/);
  });
});

test('requests that share a signal add one listener to it, and leave none', async () => {
  const { client } = await behind(undefined);
  const { signal } = new AbortController();
  const asking = Promise.all(range(20).map(() => ask(client, signal)));
  expect(getEventListeners(signal, 'abort')).toHaveLength(1);
  await asking;
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});
