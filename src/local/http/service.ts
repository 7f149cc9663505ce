import type { IncomingMessage, ServerResponse } from 'node:http';
import { GPUdbError, messageOf, show } from '../../errors.js';
import { INSERT_JSON } from '../endpoints/insert-json.js';
import { type Endpoint, LAYOUTS, type Request } from '../endpoints/layouts.js';
import { dispatch, dispatchJson, existsIn, isEndpoint, replyLayout } from '../endpoints/router.js';
import { HttpError } from '../http-error.js';
import { lacking, refusal } from '../refusal.js';
import type { Origin, ServerState } from '../state/context.js';
import { type Authorizer, userOf } from './credentials.js';
import { urlHost } from './listener.js';
import { BINARY, JSON_TEXT, LOADED_JSON, type MessageFormat } from './message-formats.js';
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

  async #answer(rank: number, request: IncomingMessage): Promise<Answer> {
    const [location = '', ...query] = request.url!.split('?');
    const path = location.replace(/\/+/g, '/');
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
    const origin: Origin = {
      rank,
      host: urlHost(request.socket.localAddress ?? ''),
      user: userOf(request.headers.authorization),
      address: request.socket.remoteAddress ?? '',
    };
    const read = async (): Promise<Buffer> => {
      const raw = await readBody(request, this.#maxRequestBytes);
      return contentType === SNAPPY ? unsnappy(raw, this.#maxRequestBytes) : raw;
    };
    try {
      if (request.method !== 'POST') throw new HttpError(405, 'Endpoints take POST requests.');
      const endpoint = this.#endpointAt(path);
      if (endpoint === INSERT_JSON) {
        const parameters = Object.fromEntries(new URLSearchParams(query.join('?')));
        const reply = await dispatchJson(
          (await read()).toString(),
          parameters,
          this.#state,
          origin,
        );
        return {
          status: 200,
          contentType: LOADED_JSON.contentType,
          body: LOADED_JSON.encodeReply(reply),
        };
      }
      if (contentType === '') throw refusal('Empty request header contentType is not allowed');
      if (!FORMATS.has(contentType)) throw refusal(`Unknown content type ${show(contentType)}.`);

      const { request: layout, dataType } = LAYOUTS[endpoint];
      const message = format.decode(layout, await read()) as Request<Endpoint>;
      const reply = await dispatch(endpoint, message, this.#state, origin);
      const encoded = format.encodeReply(
        dataType,
        replyLayout(this.#state.version, endpoint),
        reply,
      );
      return { status: 200, contentType: format.contentType, body: encoded };
    } catch (error) {
      return failure(error, path === INSERT_JSON ? LOADED_JSON : format);
    }
  }

  #endpointAt(path: string): Endpoint | typeof INSERT_JSON {
    if (path !== INSERT_JSON && !isEndpoint(path)) throw lacking(`the endpoint ${show(path)}`);
    const { version } = this.#state;
    if (existsIn(version, path)) return path;
    throw new HttpError(404, `Unknown URI: GPUdb ${version.text} has no endpoint ${path}.`);
  }
}

function plainText(status: number, text: string): Answer {
  return { status, contentType: 'text/plain', body: [Buffer.from(text)] };
}

function failure(
  error: unknown,
  format: Pick<MessageFormat, 'contentType' | 'encodeError'>,
): Answer {
  const status =
    error instanceof HttpError ? error.status : error instanceof GPUdbError ? 400 : 500;
  const message = `${status === 500 ? 'Fault in the local server: ' : ''}${messageOf(error)}`;
  return { status, contentType: format.contentType, body: format.encodeError(message) };
}
