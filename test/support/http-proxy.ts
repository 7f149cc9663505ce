import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import { uncompress } from 'snappyjs';
import { onTestFinished } from 'vitest';
import { ByteReader } from '../../src/wire/byte-reader.js';
import { ENDPOINTS } from '../../src/wire/endpoints.js';
import {
  decodeEnvelope,
  decodeReply,
  encodeEnvelope,
  readFields,
  writeFields,
} from '../../src/wire/messages.js';
import { bytesOf } from './bytes.js';

const envelope = (status, message, data) =>
  Buffer.concat(encodeEnvelope({ status, message, data_type: 'none', data, data_str: '' }));

export const errorReply = (message, status = 400) => ({
  status,
  body: envelope('ERROR', message, Buffer.alloc(0)),
});

export function okReply(endpoint, fields) {
  const layout = { ...ENDPOINTS[endpoint].response, info: 'map<string>' };
  return {
    status: 200,
    body: envelope('OK', '', Buffer.concat(writeFields(layout, { info: {}, ...fields }))),
  };
}

export const fieldsOf = (endpoint, reply) => decodeReply(endpoint, decodeEnvelope(reply.body).data);

/** A reply that never comes. */
export const stall = () => new Promise(() => {});

/**
 * Stands between a client and a server for the length of a test, and records the calls.
 * `proxy.intercept(call)` may return a reply of its own, 'reset', or nothing to pass the call on.
 */
export async function httpProxy(target, { tls, prefix = '' } = {}) {
  const proxy = { calls: [], intercept: undefined, connections: 0, peakInFlight: 0 };
  const agent = new http.Agent({ keepAlive: true });
  let inFlight = 0;

  const handle = async (request, response) => {
    proxy.peakInFlight = Math.max(proxy.peakInFlight, ++inFlight);
    const received = await bytesOf(request);
    const isSnappy = request.headers['content-type'] === 'application/x-snappy';
    const body = isSnappy ? uncompress(received) : received;
    const endpoint = request.url.slice(prefix.length);
    const forward = async (changed) => {
      const type = isSnappy && !changed ? 'application/x-snappy' : 'application/octet-stream';
      const headers = { 'content-type': type };
      if (request.headers.authorization) headers.authorization = request.headers.authorization;
      const sent = changed
        ? Buffer.concat(writeFields(ENDPOINTS[endpoint].request, changed))
        : received;
      const outgoing = http.request(target + endpoint, {
        method: request.method,
        headers,
        agent,
      });
      const [reply] = await once(outgoing.end(sent), 'response');
      return { status: reply.statusCode, body: await bytesOf(reply) };
    };
    const fields =
      ENDPOINTS[endpoint] && readFields(ENDPOINTS[endpoint].request, new ByteReader(body));
    const call = {
      endpoint,
      path: request.url,
      headers: request.headers,
      body,
      request: fields,
      forward,
      response,
    };
    proxy.calls.push(call);
    call.nth = proxy.callsTo(endpoint).length;

    const reply = (await proxy.intercept?.(call)) ?? (await forward());
    inFlight--;
    if (reply === 'reset') request.socket.destroy();
    else
      response
        .writeHead(reply.status, reply.reason, {
          'content-length': reply.body.length,
          ...reply.headers,
        })
        .end(reply.body);
  };

  const listener = (request, response) =>
    handle(request, response).catch(() => request.socket.destroy());
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  server.on('connection', () => proxy.connections++);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  proxy.url = `${tls ? 'https' : 'http'}://127.0.0.1:${server.address().port}${prefix}`;
  proxy.callsTo = (endpoint) => proxy.calls.filter((call) => call.endpoint === endpoint);
  proxy.close = () => server.close().closeAllConnections();
  onTestFinished(() => (proxy.close(), agent.destroy()));
  return proxy;
}
