import http from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import { unescape } from 'node:querystring';
import { Readable } from 'node:stream';
import { Axios, type AxiosProxyConfig } from 'axios';
import type { Config } from '../config/config.js';
import { GPUdbRequestError, hasCode, messageOf } from '../errors.js';
import { readBody } from './reply-body.js';

/** Servers close idle sockets after 5 s or more. Closing ours first avoids racing with that. */
const IDLE_SOCKET_MS = 2000;

/**
 * When each socket's last request began, by the wall clock, which runs on while a machine sleeps.
 * The reply's time would not do: a busy process reads it long after the server sent it.
 */
const lastUsedAt = new WeakMap<Socket, number>();

const MAX_COPIED_BYTES = 64 * 1024;

/** Certificate and handshake failures, which no retry mends. */
const TLS_FAILURE = /CERT|^ERR_(TLS|SSL)|^UNABLE_TO_|^EPROTO$/;

export interface HttpRequest {
  readonly baseUrl: string;
  readonly endpoint: string;
  /** Absent for a GET. */
  readonly body?: readonly Buffer[];
  readonly timeoutMs: number;
  readonly signal: AbortSignal | undefined;
}

export interface HttpReply {
  readonly status: number;
  readonly body: Buffer;
}

/** Moves bytes over kept-alive connections. The only module that knows axios. */
export class HttpTransport {
  readonly #config: Config;
  readonly #axios: Axios;
  readonly #agents: readonly http.Agent[];

  constructor(config: Config) {
    this.#config = config;
    const pooling = { keepAlive: true, timeout: IDLE_SOCKET_MS };
    this.#agents = [new http.Agent(pooling), new https.Agent({ ...pooling, ...config.tls })];
    // axios.create() would inherit the application's axios.defaults, its secrets included.
    this.#axios = new Axios({
      transitional: {},
      adapter: 'http',
      httpAgent: this.#agents[0],
      httpsAgent: this.#agents[1],
      proxy: config.proxy ? proxyOf(config.proxy) : false,
      // A redirect could carry the credentials to another host.
      maxRedirects: 0,
      maxBodyLength: -1,
      decompress: false,
      responseType: 'stream',
      validateStatus: null,
    });
  }

  close(): void {
    for (const agent of this.#agents) {
      agent.maxFreeSockets = 0;
      for (const socket of Object.values(agent.freeSockets).flat()) socket?.destroy();
    }
  }

  async send(request: HttpRequest): Promise<HttpReply> {
    const { baseUrl, endpoint, body, timeoutMs, signal } = request;
    const cancel = new AbortController();
    const abort = (): void => cancel.abort();
    const timer = setTimeout(abort, timeoutMs);
    signal?.addEventListener('abort', abort);
    if (signal?.aborted) abort();

    const progress: Progress = { connected: false };
    try {
      const reply = await this.#axios.request<http.IncomingMessage>({
        url: baseUrl + endpoint,
        method: body ? 'POST' : 'GET',
        data: body && payloadOf(body),
        headers: this.#headers(body),
        signal: cancel.signal,
        transport: watchedTransport(progress),
      });
      progress.status = reply.status;
      const length = Number(reply.headers['content-length']);
      return {
        status: reply.status,
        body: await readBody(reply.data, length, this.#config.maxReplyBytes),
      };
    } catch (error) {
      progress.outgoing?.destroy();
      if (!progress.staleSocket) throw explain(error, request, progress, cancel.signal.aborted);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      // After an early reply the socket still holds the body, whose memory the caller will reuse.
      if (!progress.outgoing?.writableFinished) progress.outgoing?.destroy();
    }
    return await this.send(request);
  }

  #headers(body: HttpRequest['body']): Record<string, string | number | undefined> {
    return {
      ...(body && {
        'Content-Type': 'application/octet-stream',
        'Content-Length': body.reduce((size, piece) => size + piece.length, 0),
      }),
      Accept: body ? 'application/octet-stream' : '*/*',
      'Accept-Encoding': 'identity',
      'User-Agent': 'gpudb-connector',
      Authorization: this.#config.authorization,
    };
  }
}

/** Each piece costs a system call, so only a large one is spared the copy. */
function payloadOf(body: readonly Buffer[]): Buffer | Readable {
  const large = body.findIndex((piece) => piece.length > MAX_COPIED_BYTES);
  if (large < 0) return Buffer.concat(body);
  const [before, after] = [body.slice(0, large), body.slice(large + 1)];
  return Readable.from([Buffer.concat(before), body[large], Buffer.concat(after)]);
}

/** How far a request got. One that never had a connection surely did not run. */
interface Progress {
  connected: boolean;
  /** It was given a socket that the server may have closed, and nothing was sent. */
  staleSocket?: boolean;
  outgoing?: http.ClientRequest;
  status?: number;
}

function watchedTransport(progress: Progress): { request: unknown } {
  const request = (options: http.RequestOptions, onReply: () => void): http.ClientRequest => {
    const secure = options.protocol === 'https:';
    progress.outgoing = (secure ? https : http).request(options, onReply);
    return progress.outgoing.once('socket', (socket: Socket) => {
      // The agent's idle timer does not fire while the process is busy or frozen.
      const now = Date.now();
      if (Math.abs(now - (lastUsedAt.get(socket) ?? now)) > IDLE_SOCKET_MS) {
        progress.staleSocket = true;
        socket.destroy();
      }
      lastUsedAt.set(socket, now);
      // A socket that could not be opened at all is not connecting either.
      progress.connected = !socket.connecting && !socket.destroyed;
      if (socket.connecting) {
        socket.once(secure ? 'secureConnect' : 'connect', () => (progress.connected = true));
      }
    });
  };
  return { request };
}

/** Only text is taken from the failure: an axios error holds the request, credentials included. */
function explain(
  error: unknown,
  { baseUrl, endpoint, timeoutMs, signal }: HttpRequest,
  { connected, status }: Progress,
  cancelled: boolean,
): GPUdbRequestError {
  const url = baseUrl + endpoint;
  const facts = { endpoint, status, mayHaveRun: connected, transient: true };
  const final = { ...facts, transient: false };
  if (signal?.aborted) {
    return new GPUdbRequestError('ABORTED', `${endpoint} was aborted.`, final, {
      cause: signal.reason,
    });
  }
  if (cancelled) {
    return new GPUdbRequestError(
      'TIMEOUT',
      `${url} timed out after ${timeoutMs} ms (gpudb.timeout.ms).`,
      facts,
    );
  }
  const code = String((error as { code?: unknown }).code);
  const reason = messageOf(error).trim() || code;
  if (code === 'LIMIT_EXCEEDED')
    return new GPUdbRequestError(code, `${url}: ${reason}`, final, { reason: 'too-large' });
  if (status !== undefined) {
    return new GPUdbRequestError(
      'PROTOCOL_ERROR',
      `The reply from ${url} (HTTP ${status}) was cut off.`,
      facts,
    );
  }
  if (TLS_FAILURE.test(code) && !connected) {
    const advice = 'For a private certificate authority, set gpudb.tls.ca.';
    return new GPUdbRequestError(
      'CONNECTION_FAILED',
      `TLS to ${url} failed: ${reason}. ${advice}`,
      final,
    );
  }
  const problem = connected ? `Lost the connection to ${url}` : `Cannot connect to ${url}`;
  const cause = Object.assign(new Error(reason), { code });
  return new GPUdbRequestError('CONNECTION_FAILED', `${problem}: ${reason}.`, facts, { cause });
}

/** The system's name for why a connection failed, such as `ENOTFOUND`. */
export function systemCodeOf(error: unknown): string | undefined {
  if (!hasCode(error, 'CONNECTION_FAILED')) return undefined;
  return (error.cause as NodeJS.ErrnoException | undefined)?.code;
}

function proxyOf({ protocol, hostname, port, username, password }: URL): AxiosProxyConfig {
  return {
    protocol,
    host: hostname,
    port: Number(port || (protocol === 'https:' ? 443 : 80)),
    auth: username ? { username: unescape(username), password: unescape(password) } : undefined,
  };
}
