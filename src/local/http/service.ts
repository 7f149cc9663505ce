import type { IncomingMessage, ServerResponse } from 'node:http';
import { GPUdbError, messageOf, show } from '../../errors.js';
import type { ServerState } from '../endpoints/context.js';
import { type Endpoint, LAYOUTS, type Request } from '../endpoints/layouts.js';
import { dispatch, existsIn, isEndpoint, replyLayout } from '../endpoints/router.js';
import { lacking, refusal } from '../refusal.js';
import type { Authorizer } from './credentials.js';
import { HttpError } from './http-error.js';
import { urlHost } from './listener.js';
import { BINARY, JSON_TEXT, type MessageFormat } from './message-formats.js';
import { readBody, unsnappy } from './request-body.js';

const SNAPPY = 'application/x-snappy';
const FORMATS = new Map([
  [BINARY.contentType, BINARY],
  [SNAPPY, BINARY],
  [JSON_TEXT.contentType, JSON_TEXT],
]);

interface Answer {
  readonly status: number;
  readonly contentType: string;
  readonly body: readonly Buffer[];
}

/** Answers HTTP requests for every rank. */
export class Service {
  readonly #state: ServerState;
  readonly #authorize: Authorizer;
  readonly #maxRequestBytes: number;
  #queue: Promise<unknown> = Promise.resolve();
  #stopped = false;

  constructor(state: ServerState, authorize: Authorizer, maxRequestBytes: number) {
    this.#state = state;
    this.#authorize = authorize;
    this.#maxRequestBytes = maxRequestBytes;
  }

  async handle(rank: number, request: IncomingMessage, response: ServerResponse): Promise<void> {
    const started = performance.now();
    const { status, contentType, body } = await this.#answer(rank, request);
    response.writeHead(status, {
      'content-type': contentType,
      'content-length': body.reduce((size, piece) => size + piece.length, 0),
      'x-request-time-secs': ((performance.now() - started) / 1000).toFixed(6),
      ...(status === 401 && { 'www-authenticate': 'Basic realm="GPUdb"' }),
    });
    response.cork();
    for (const piece of body) response.write(piece);
    response.end();
  }

  /** Turns waiting requests away, and resolves once the running one has ended. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#state.database.interrupt();
    await this.#queue;
  }

  async #answer(rank: number, request: IncomingMessage): Promise<Answer> {
    const path = request.url!.split('?')[0]!.replace(/\/+/g, '/');
    if (request.method === 'GET' && path === '/') {
      return plainText(
        200,
        `${this.#state.version.has('the name Kinetica') ? 'Kinetica' : 'GPUdb'} is running!`,
      );
    }
    if (!this.#authorize(request.headers.authorization))
      return plainText(401, 'Insufficient credentials');

    const contentType = request.headers['content-type']?.split(';')[0]!.trim().toLowerCase() ?? '';
    const format = FORMATS.get(contentType) ?? JSON_TEXT;
    try {
      if (request.method !== 'POST') throw new HttpError(405, 'Endpoints take POST requests.');
      const endpoint = this.#endpointAt(path);
      if (contentType === '') throw refusal('Empty request header contentType is not allowed');
      if (!FORMATS.has(contentType)) throw refusal(`Unknown content type ${show(contentType)}.`);
      const raw = await readBody(request, this.#maxRequestBytes);
      const body = contentType === SNAPPY ? unsnappy(raw, this.#maxRequestBytes) : raw;

      const { request: layout, dataType } = LAYOUTS[endpoint];
      const message = format.decode(layout, body) as Request<Endpoint>;
      const origin = { rank, host: urlHost(request.socket.localAddress ?? '') };
      const reply = await this.#inTurn(() => dispatch(endpoint, message, this.#state, origin));
      const encoded = format.encodeReply(
        dataType,
        replyLayout(this.#state.version, endpoint),
        reply,
      );
      return { status: 200, contentType: format.contentType, body: encoded };
    } catch (error) {
      return failure(error, format);
    }
  }

  #endpointAt(path: string): Endpoint {
    if (!isEndpoint(path)) throw lacking(`the endpoint ${show(path)}`);
    const { version } = this.#state;
    if (existsIn(version, path)) return path;
    throw new HttpError(404, `Unknown URI: GPUdb ${version.text} has no endpoint ${path}.`);
  }

  /** Requests run one at a time, so each is atomic and monitors publish in commit order. */
  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.#queue.then(() => {
      if (this.#stopped) throw new HttpError(503, 'Kinetica is exiting');
      return work();
    });
    this.#queue = result.then(ignore, ignore);
    return result;
  }
}

function ignore(): void {}

function plainText(status: number, text: string): Answer {
  return { status, contentType: 'text/plain', body: [Buffer.from(text)] };
}

function failure(error: unknown, format: MessageFormat): Answer {
  const status =
    error instanceof HttpError ? error.status : error instanceof GPUdbError ? 400 : 500;
  const message = `${status === 500 ? 'Fault in the local server: ' : ''}${messageOf(error)}`;
  return { status, contentType: format.contentType, body: format.encodeError(message) };
}
