import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';
import { inspect } from 'node:util';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../src/index.js';
import { failureOf, useServer } from '../support/fixture.js';
import { httpProxy } from '../support/http-proxy.js';
import { certificate, secureProxy } from '../support/secure-proxy.js';

const server = useServer();
const LOGIN = { 'gpudb.username': 'ada', 'gpudb.password': 'correct horse' };
const basic = (login) => `Basic ${Buffer.from(login).toString('base64')}`;
const withLogin = (url) => url.replace('//', '//gate:open%20sesame@');

async function ask(settings, options?) {
  await using db = connect({ ...LOGIN, ...settings }, options);
  return await db.call('/has/table', { table_name: 't' });
}

/** A proxy that opens tunnels to loopback ports, or answers each CONNECT with `refusal`. */
async function tunnelProxy(refusal?: number) {
  const requests = [];
  const proxy = http.createServer().on('connect', ({ url, headers }, client) => {
    requests.push(headers);
    client.on('error', () => {});
    if (refusal) return client.end(`HTTP/1.1 ${refusal} No\r\nContent-Length: 0\r\n\r\n`);
    const upstream = net.connect(Number(url.split(':')[1]), '127.0.0.1');
    upstream.on('error', () => client.destroy());
    client.write('HTTP/1.1 200 OK\r\n\r\n');
    client.pipe(upstream).pipe(client);
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void proxy.close());
  return { requests, url: withLogin(`http://127.0.0.1:${proxy.address().port}`) };
}

describe('HTTPS through a proxy', () => {
  test('gives the proxy and the server each their own credentials', async () => {
    const [{ proxy: target, ca }, tunnel] = [await secureProxy(server.url), await tunnelProxy()];
    await ask({ 'gpudb.url': target.url, 'gpudb.proxy': tunnel.url, 'gpudb.tls.ca': ca });
    expect(tunnel.requests[0]['proxy-authorization']).toBe(basic('gate:open sesame'));
    expect(tunnel.requests[0].authorization).toBeUndefined();
    const { headers } = target.calls[0];
    expect(headers.authorization).toBe(basic('ada:correct horse'));
    expect(headers.host).toBe(new URL(target.url).host);
    expect(headers['proxy-authorization']).toBeUndefined();
  });

  test('shows the client certificate inside the tunnel', async () => {
    const [ours, theirs] = [await certificate('ours'), await certificate('theirs')];
    const tls = { ...theirs, ca: ours.cert, requestCert: true };
    const [target, tunnel] = [await httpProxy(server.url, { tls }), await tunnelProxy()];
    const settings = { 'gpudb.url': target.url, 'gpudb.proxy': tunnel.url };
    const pair = { 'gpudb.tls.cert': ours.cert, 'gpudb.tls.key': ours.key };
    const reply = await ask({ ...settings, ...pair, 'gpudb.tls.ca': theirs.cert });
    expect(reply).toMatchObject({ table_exists: false });
  });

  test('fails at once for an unknown certificate, with nothing sent', async () => {
    const [{ proxy: target }, tunnel] = [await secureProxy(server.url), await tunnelProxy()];
    const error = await failureOf(ask({ 'gpudb.url': target.url, 'gpudb.proxy': tunnel.url }));
    expect(error).toMatchObject({ mayHaveRun: false, transient: false });
    expect(error.message).toMatch(/self.signed certificate.*gpudb.tls.ca/);
    expect(target.calls).toEqual([]);
  });

  test.each([401, 403, 502])(
    'has sent nothing when the tunnel is refused with %i',
    async (status) => {
      const [{ proxy: target }, tunnel] = [
        await secureProxy(server.url),
        await tunnelProxy(status),
      ];
      const settings = { 'gpudb.url': target.url, 'gpudb.proxy': tunnel.url, 'gpudb.retries': 0 };
      const error = await failureOf(ask(settings));
      expect(error).toMatchObject({ status, mayHaveRun: false, transient: status === 502 });
      expect(error.message).toContain('gpudb.proxy');
    },
  );

  test('may have run when the connection is lost inside the tunnel', async () => {
    const [{ proxy: target, ca }, tunnel] = [await secureProxy(server.url), await tunnelProxy()];
    target.intercept = () => 'reset';
    const settings = { 'gpudb.url': target.url, 'gpudb.proxy': tunnel.url, 'gpudb.tls.ca': ca };
    await expect(ask({ ...settings, 'gpudb.retries': 0 })).rejects.toMatchObject({
      code: 'CONNECTION_FAILED',
      mayHaveRun: true,
    });
  });
});

test.each(['http', 'https'])("a proxy's 407 for %s names the setting", async (protocol) => {
  const proxy = protocol === 'https' ? await tunnelProxy(407) : await httpProxy('');
  proxy.intercept = () => ({ status: 407, body: Buffer.alloc(0) });
  const onRetry = vi.fn();
  const settings = { 'gpudb.url': server.url.replace('http', protocol), 'gpudb.proxy': proxy.url };
  const error = await failureOf(ask(settings, { onRetry }));
  expect(error).toMatchObject({ code: 'AUTH_FAILED', status: 407, mayHaveRun: false });
  expect(error.message).toContain('gpudb.proxy');
  expect(inspect(error, { depth: null })).not.toContain('sesame');
  expect(onRetry).not.toHaveBeenCalled();
});

test('a plain proxy gets its credentials and the name of the server', async () => {
  const proxy = await httpProxy('');
  await ask({ 'gpudb.url': server.url, 'gpudb.proxy': withLogin(proxy.url) });
  expect(proxy.calls[0].headers).toMatchObject({
    host: new URL(server.url).host,
    'proxy-authorization': basic('gate:open sesame'),
  });
});
