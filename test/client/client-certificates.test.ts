import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { resolveConfig } from '../../src/config/config.js';
import { connect, GPUdbReader, GPUdbWriter } from '../../src/index.js';
import { scratchFolder } from '../support/child.js';
import { failureOf, KEYED, makeTable, someRows, useServer } from '../support/fixture.js';
import { httpProxy } from '../support/http-proxy.js';
import { certificate } from '../support/secure-proxy.js';
import { proxiedWorkers } from '../support/worker-proxies.js';

const server = useServer({ workers: 2 });
let ours, theirs, stranger;
beforeAll(async () => {
  [ours, theirs, stranger] = await Promise.all(['ours', 'theirs', 'stranger'].map(certificate));
});

const demanding = (more?) => ({ ...theirs, ca: ours.cert, requestCert: true, ...more });
const identity = ({ cert, key }) => ({ 'gpudb.tls.cert': cert, 'gpudb.tls.key': key });
const keyLine = () => ours.key.split('\n')[1];
const whole = (value) => inspect(value, { depth: null, showHidden: true, getters: true });

function connectTo(url, settings?, options?) {
  const db = connect({ 'gpudb.url': url, 'gpudb.tls.ca': theirs.cert, ...settings }, options);
  onTestFinished(() => db.close());
  return db;
}
const ask = (db) => db.call('/has/table', { table_name: 't' });

test('the certificate opens the head node and each worker', async () => {
  const { name, rows } = await makeTable(server, KEYED);
  const head = await httpProxy(server.url, { tls: demanding() });
  const workers = await proxiedWorkers(server, head, { tls: demanding() });
  const folder = scratchFolder({ 'client.pem': ours.cert, 'client.key': ours.key });
  const files = identity({ cert: join(folder, 'client.pem'), key: join(folder, 'client.key') });
  await connectTo(head.url, files).table(name).insert(someRows(100));
  expect(workers.map((worker) => worker.callsTo('/insert/records').length)).toEqual([1, 1]);
  expect(await rows()).toHaveLength(100);
});

describe.each(['TLSv1.2', 'TLSv1.3'])('a server that demands a certificate in %s', (maxVersion) => {
  test('takes ours as PEM text', async () => {
    const { url } = await httpProxy(server.url, { tls: demanding({ maxVersion }) });
    expect(await ask(connectTo(url, identity(ours)))).toMatchObject({ table_exists: false });
  });

  test('fails a client without one at once, and nothing has run', async () => {
    const { url } = await httpProxy(server.url, { tls: demanding({ maxVersion }) });
    const onRetry = vi.fn();
    const error = await failureOf(ask(connectTo(url, {}, { onRetry })));
    expect(error).toMatchObject({ code: 'CONNECTION_FAILED', mayHaveRun: false });
    expect(error.message).toMatch(/client certificate.*gpudb.tls.cert/);
    expect(onRetry).not.toHaveBeenCalled();
  });

  test("fails a stranger with the settings' names", async () => {
    const proxy = await httpProxy(server.url, { tls: demanding({ maxVersion }) });
    const db = connectTo(proxy.url, { ...identity(stranger), 'gpudb.retries': 0 });
    await expect(ask(db)).rejects.toThrow(/client certificate.*gpudb.tls.cert/);
    expect(proxy.calls).toEqual([]);
  });
});

const PEM = { format: 'pem', cipher: 'aes-256-cbc', passphrase: 'secret' };
const encrypted = (type) => createPrivateKey(ours.key).export({ ...PEM, type });
const otherKind = () =>
  generateKeyPairSync('ed25519').privateKey.export({ format: 'pem', type: 'pkcs8' });
const missing = () => join(scratchFolder({}), 'none.pem');

test.each([
  [/cert is set without gpudb.tls.key/, () => ({ key: undefined })],
  [/key is set without gpudb.tls.cert/, () => ({ cert: undefined })],
  [/Cannot read gpudb.tls.cert.*none.pem \(ENOENT\)/, () => ({ cert: missing() })],
  [/Cannot read gpudb.tls.key.*none.pem \(ENOENT\)/, () => ({ key: missing() })],
  [/Cannot read gpudb.tls.key/, () => ({ key: ours.key.replace(/-----.*-----|\s/g, '') })],
  [/not the key of the certificate/, () => ({ cert: stranger.cert })],
  [/not the key of the certificate/, () => ({ key: otherKind() })],
  [/is encrypted/, () => ({ key: encrypted('pkcs8') })],
  [/is encrypted/, () => ({ key: encrypted('sec1') })],
  [/cert holds no PEM certificate/, () => ({ cert: ours.key })],
  [/key holds no PEM private key/, () => ({ key: ours.key.slice(0, 120) })],
])('a wrong setting is named, and the key is not shown: %s', async (message, change) => {
  const settings = identity({ ...ours, ...change() });
  const error = await failureOf((async () => connectTo('https://127.0.0.1:1', settings))());
  expect(error).toMatchObject({ code: 'INVALID_SETTING', message: expect.stringMatching(message) });
  expect(whole(error)).not.toContain(keyLine());
});

test('a certificate is refused where plain HTTP would leave it unused', () => {
  expect(() => connectTo(server.url, identity(ours))).toThrow(/needs a gpudb.url .* https/);
});

test('nothing that holds the settings shows the key', async () => {
  const { url } = await httpProxy(server.url, { tls: demanding() });
  const settings = { 'gpudb.url': url, 'gpudb.table': 't', ...identity(ours) };
  const db = connectTo(url, settings);
  await ask(db);
  const holders = [resolveConfig(settings), new GPUdbReader(settings), new GPUdbWriter(settings)];
  expect(whole([db, db.table('t'), ...holders])).not.toContain(keyLine());
});
