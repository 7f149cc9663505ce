import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { unescape } from 'node:querystring';
import type {
  AxiosAdapter,
  AxiosProxyConfig,
  AxiosResponse,
  InternalAxiosRequestConfig,
} from 'axios';
import type { Config } from '../config/config.js';
import { onAbort } from '../util/abort-listeners.js';
import { lendRequire } from '../util/lend-require.js';
import { createAgents } from './agents.js';
import { abortedRequest, toRequestError, ProxyRefusal } from './connection-errors.js';
import {
  byteLength,
  type HttpReply,
  type HttpRequest,
  msLeft,
  type Progress,
} from './http-request.js';
import { readBody } from './reply-body.js';

/** Servers close idle sockets after 5 s or more. Closing ours first avoids racing with that. */
const IDLE_SOCKET_MS = 2000;

/** What axios sets for each request. With another value in the pool, each change is system calls. */
const TCP_KEEP_ALIVE_MS = 60_000;

/**
 * When each socket's last request began, by the wall clock, which runs on while a machine sleeps.
 * The reply's time would not do: a busy process reads it long after the server sent it.
 */
const lastUsedAt = new WeakMap<Socket, number>();

/**
 * The part of axios that speaks HTTP. The layers above it merge defaults and run interceptors, which
 * costs more than a small request does, and could bring in the application's own secrets.
 */
let adapter: AxiosAdapter | undefined;

/** Loads axios, and gives the request back the time that this took: the server had none of it. */
async function afterLoadingAxios(request: HttpRequest): Promise<HttpRequest> {
  const start = performance.now();
  const axios = await lendRequire(() => import('axios'));
  adapter = axios.getAdapter('http');
  const deadline = request.limit.deadline + performance.now() - start;
  return { ...request, limit: { ...request.limit, deadline } };
}

/** Moves bytes over kept-alive connections. The only module that knows axios. */
export class HttpTransport {
  readonly #agents: readonly http.Agent[];
  readonly #proxy: AxiosProxyConfig | false;
  readonly #maxReplyBytes: number;

  constructor({ tls, proxy, maxReplyBytes }: Config) {
    const pooling = { keepAlive: true, keepAliveMsecs: TCP_KEEP_ALIVE_MS, timeout: IDLE_SOCKET_MS };
    this.#agents = createAgents(pooling, tls);
    this.#proxy = proxy ? proxyOf(proxy) : false;
    this.#maxReplyBytes = maxReplyBytes;
  }

  close(): void {
    for (const agent of this.#agents) {
      agent.maxFreeSockets = 0;
      for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
    }
  }

  async send(request: HttpRequest): Promise<HttpReply> {
    if (!adapter) request = await afterLoadingAxios(request);
    const { baseUrl, endpoint, body, limit, signal } = request;
    if (signal?.aborted) throw abortedRequest(endpoint, signal, { mayHaveRun: false });
    const progress: Progress = { connected: false, cancelled: false, staleSocket: false };
    let cancel!: () => void;
    const replying = new Promise<AxiosResponse<http.IncomingMessage>>((resolve, reject) => {
      cancel = () => {
        progress.cancelled = true;
        progress.outgoing?.destroy();
        // A request that still waits for a proxy's tunnel does not notice being destroyed.
        reject(new Error('Cancelled'));
      };
      const config = {
        url: baseUrl + endpoint,
        method: body ? 'POST' : 'GET',
        httpAgent: this.#agents[0],
        httpsAgent: this.#agents[1],
        proxy: this.#proxy,
        // It follows no redirect, which could carry the credentials to another host.
        transport: watchedTransport(request, progress),
        decompress: false,
        responseType: 'stream',
      };
      adapter!(config as InternalAxiosRequestConfig).then(resolve, reject);
    });
    const timer = setTimeout(cancel, msLeft(limit));
    if (request.background) timer.unref();
    const stopListening = onAbort(signal, cancel);

    try {
      const { status, data } = await replying;
      progress.status = status;
      // Where a proxy opens no tunnel, its own reply is passed on as if it were the server's.
      if (status === 407 || (this.#proxy && !progress.connected)) throw new ProxyRefusal();
      const length = Number(data.headers['content-length']);
      const content = await readBody(data, length, request.maxReplyBytes ?? this.#maxReplyBytes);
      // A destroyed request throws away what was unread, and its reply may still end quietly.
      if (progress.cancelled) throw new Error('Cancelled');
      return { status, statusText: data.statusMessage, body: content };
    } catch (error) {
      progress.outgoing?.destroy();
      if (!progress.staleSocket || progress.cancelled)
        throw toRequestError(error, request, progress);
    } finally {
      clearTimeout(timer);
      stopListening();
      // After an early reply the socket still holds the body, whose memory the caller will reuse.
      if (!progress.outgoing?.writableFinished) progress.outgoing?.destroy();
    }
    return await this.send(request);
  }
}

/** These replace the headers `given` by axios, which sets `host` only among those for a proxy. */
function ownHeaders(
  body: HttpRequest['body'],
  given: object | undefined,
): http.OutgoingHttpHeaders {
  const headers: http.OutgoingHttpHeaders = {
    Accept: body ? 'application/octet-stream' : '*/*',
    'Accept-Encoding': 'identity',
    'User-Agent': 'gpudb-connector',
  };
  if (body) {
    headers['Content-Type'] = 'application/octet-stream';
    headers['Content-Length'] = byteLength(body);
  }
  return given && Object.hasOwn(given, 'host') ? { ...given, ...headers } : headers;
}

function watchedTransport(
  { body, headers, background }: HttpRequest,
  progress: Progress,
): { request: unknown } {
  const request = (options: http.RequestOptions, onReply: () => void): http.ClientRequest => {
    // The caller has been told that nothing was sent.
    if (progress.cancelled) throw new Error('Cancelled');
    const { protocol, hostname, port, path, method, agent } = options;
    const secure = protocol === 'https:';
    // Ours are checked already, and axios would go over each of them several times.
    const allHeaders = Object.assign(ownHeaders(body, options.headers), headers);
    // Node copies the options three times, and axios gives it many that it has no use for.
    const needed = { protocol, hostname, port, path, method, agent, headers: allHeaders };
    progress.outgoing = (secure ? https : http).request(needed, onReply);
    // The pieces go out uncopied, in one system call. axios would want them joined, or a stream.
    for (const piece of body ?? []) progress.outgoing.write(piece);
    return progress.outgoing.on('socket', (socket: Socket) => {
      if (background) socket.unref();
      // The agent's idle timer does not fire while the process is busy or frozen.
      const now = Date.now();
      if (Math.abs(now - (lastUsedAt.get(socket) ?? now)) > IDLE_SOCKET_MS) {
        progress.staleSocket = true;
        socket.destroy();
      }
      lastUsedAt.set(socket, now);
      // A new tunnel through a proxy is open already, but its TLS handshake is still to come.
      const tunnelled = secure && !(agent instanceof https.Agent);
      const opening = socket.connecting || (tunnelled && !progress.outgoing!.reusedSocket);
      // A socket that could not be opened at all is not connecting either.
      progress.connected = !opening && !socket.destroyed;
      if (opening)
        socket.once(secure ? 'secureConnect' : 'connect', () => (progress.connected = true));
    });
  };
  return { request };
}

function proxyOf({ protocol, hostname, port, username, password }: URL): AxiosProxyConfig {
  return {
    protocol,
    host: hostname,
    port: Number(port || (protocol === 'https:' ? 443 : 80)),
    auth: username ? { username: unescape(username), password: unescape(password) } : undefined,
  };
}
