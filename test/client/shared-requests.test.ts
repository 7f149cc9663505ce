import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Client } from '../../src/client/client.js';
import { SharedRequests } from '../../src/client/shared-requests.js';
import { Workers } from '../../src/client/workers.js';
import { resolveConfig } from '../../src/config/config.js';
import { connect } from '../../src/index.js';
import {
  failureOf,
  KEYED,
  makeTable,
  ownServer,
  range,
  someRows,
  useServer,
} from '../support/fixture.js';
import { errorReply, httpProxy, okReply, stall } from '../support/http-proxy.js';

const PROPERTIES = '/show/system/properties';
const SHARDS = '/admin/show/shards';
const server = useServer();

async function clientOf({ url } = server) {
  const proxy = await httpProxy(url);
  return { proxy, client: new Client(resolveConfig({ 'gpudb.url': proxy.url })) };
}

/** Holds the requests to an endpoint until the returned function is called. */
function hold(proxy, held) {
  let release;
  const released = new Promise((resolve) => (release = resolve));
  proxy.intercept = ({ endpoint }) => (endpoint === held ? released : undefined);
  return () => release();
}

describe('the system properties', () => {
  test('are asked for once by 500 cold calls, whatever their timeouts', async () => {
    const { proxy, client } = await clientOf();
    const callers = range(500).map((at) => client.with(at % 2 ? { timeoutMs: 50_000 + at } : {}));
    const answers = await Promise.all(callers.map((caller) => caller.server(undefined)));
    expect(new Set(answers).size).toBe(1);
    expect(proxy.calls).toHaveLength(1);
  });

  test('are awaited by each caller under its own timeout and signal', async () => {
    const { proxy, client } = await clientOf();
    const release = hold(proxy, PROPERTIES);
    const controller = new AbortController();
    const aborted = failureOf(client.server(controller.signal));
    const patient = client.server(undefined);
    const late = await failureOf(client.with({ timeoutMs: 20 }).server(undefined));
    expect(late).toMatchObject({ code: 'TIMEOUT', endpoint: PROPERTIES, mayHaveRun: false });
    controller.abort();
    expect((await aborted).code).toBe('ABORTED');
    release();
    expect((await patient).version).toBeDefined();
    expect(proxy.calls).toHaveLength(1);
  });

  test.each([{}, { timeoutMs: 50_000 }])(
    "reach a caller with %j after the sender's short timeout",
    async (options) => {
      const { proxy, client } = await clientOf();
      const release = hold(proxy, PROPERTIES);
      const hurried = failureOf(client.with({ timeoutMs: 20 }).server(undefined));
      const patient = range(50).map(() => client.with(options).server(undefined));
      expect((await hurried).code).toBe('TIMEOUT');
      release();
      expect(new Set(await Promise.all(patient)).size).toBe(1);
    },
  );

  test("are not refused to one caller for another's credentials", async () => {
    const { client } = await clientOf(await ownServer({ tokens: ['sesame'] }));
    const refused = failureOf(client.with({ token: () => 'barley' }).server(undefined));
    expect((await client.with({ token: () => 'sesame' }).server(undefined)).version).toBeDefined();
    expect((await refused).code).toBe('AUTH_FAILED');
  });
});

test('a forgotten request is not joined, and knows that it is not the latest', async () => {
  const { client } = await clientOf();
  const requests = new SharedRequests('/show/table');
  const ask = () =>
    requests.join('t', client, undefined, async (_, isLatest) => (await 0, isLatest()));
  const before = [ask(), ask()];
  requests.forget('t');
  expect(await Promise.all([...before, ask()])).toEqual([false, false, true]);
});

describe('the search for the workers', () => {
  async function clusterOf(ranks) {
    const { proxy, client } = await clientOf();
    const urls = range(ranks + 1).map(() => server.url);
    const property_map = {
      'conf.enable_worker_http_servers': 'TRUE',
      'conf.worker_http_server_urls': urls.join(';'),
    };
    proxy.intercept = ({ endpoint }) => okReply(endpoint, { property_map });
    await client.server(undefined);
    proxy.intercept = undefined;
    return { proxy, client, workers: new Workers(client) };
  }

  test("does not hold a call beyond the call's own timeout", async () => {
    const { proxy, client, workers } = await clusterOf(2);
    const release = hold(proxy, SHARDS);
    const patient = range(100).map(() => workers.discover(undefined));
    const late = await failureOf(workers.discover(undefined, client.with({ timeoutMs: 20 })));
    expect(late.code).toBe('TIMEOUT');
    release();
    await Promise.all(patient);
    expect(proxy.callsTo(SHARDS)).toHaveLength(1);
  });

  test('is made again for a patient call, if a short timeout cut it off', async () => {
    const { proxy, client, workers } = await clusterOf(2);
    proxy.intercept = stall;
    await workers.discover(undefined, client.with({ timeoutMs: 20 }));
    expect(workers.routes).toBeUndefined();
    proxy.intercept = undefined;
    const send = vi.spyOn(client, 'send').mockResolvedValueOnce({});
    await workers.send('/get/records', {}, undefined, undefined, client);
    expect(send.mock.calls.map(([endpoint]) => endpoint)).toContain(PROPERTIES);
  });

  test('causes no warning of a leak with 40 workers', async () => {
    const warned = vi.spyOn(process, 'emitWarning');
    onTestFinished(() => warned.mockRestore());
    const { workers } = await clusterOf(40);
    await workers.discover(new AbortController().signal);
    expect(workers.routes.urls).toHaveLength(41);
    expect(warned).not.toHaveBeenCalled();
  });
});

test('no warning of a leak comes from using 16 workers', async () => {
  const cluster = await ownServer({ workers: 16 });
  const { name, Record, direct } = await makeTable(cluster, KEYED);
  const warned = vi.spyOn(process, 'emitWarning');
  onTestFinished(() => warned.mockRestore());
  await using db = connect(direct, { signal: new AbortController().signal });
  const table = db.table(Record, name);
  await table.insert(someRows(2000));
  expect(await table.getMany(range(200).map((id) => ({ id })))).toHaveLength(200);
  expect(await table.read().collect()).toHaveLength(2000);
  expect(warned).not.toHaveBeenCalled();
});

test('500 cold queries ask for the system properties once', async () => {
  const proxy = await httpProxy(server.url);
  proxy.intercept = ({ endpoint }) => (endpoint === PROPERTIES ? undefined : errorReply('Enough'));
  await using db = connect(proxy.url);
  await Promise.all(range(500).map(() => failureOf(db.query('SELECT 1').first())));
  expect(proxy.callsTo(PROPERTIES)).toHaveLength(1);
});
