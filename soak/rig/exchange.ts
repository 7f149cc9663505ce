import type { ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { reset } from './gate.js';
import type { Answer } from './upstream.js';

/** One request at the proxy, and the ways to end it. */
export class Exchange {
  readonly cluster: number;
  readonly url: string;
  readonly body: Buffer;
  readonly #socket: Socket;
  readonly #response: ServerResponse;
  #answered = false;
  #refused = false;

  /** `url` is where the request is bound. */
  constructor(
    cluster: number,
    url: string,
    body: Buffer,
    socket: Socket,
    response: ServerResponse,
  ) {
    this.cluster = cluster;
    this.url = url;
    this.body = body;
    this.#socket = socket;
    this.#response = response;
  }

  get endpoint(): string {
    return new URL(this.url).pathname;
  }

  /** Whether the client has stopped waiting without the server's reply. */
  get abandoned(): boolean {
    return this.#refused || (!this.#answered && !this.#socket.writable);
  }

  /** The same exchange, for a request that reaches the server changed. */
  withBody(body: Buffer): Exchange {
    return new Exchange(this.cluster, this.url, body, this.#socket, this.#response);
  }

  answer({ status, body }: Answer): void {
    this.#answered = !this.abandoned;
    this.#response.writeHead(status, { 'content-length': body.length }).end(body);
  }

  answerInPart({ status, body }: Answer): void {
    this.#response.writeHead(status, { 'content-length': body.length });
    this.#response.write(body.subarray(0, body.length >> 1), () => this.reset());
  }

  /** Answers as a gateway would, with a bare status. */
  refuse(status: number): void {
    this.#refused = true;
    this.#response.writeHead(status, { 'content-length': 0 }).end();
  }

  reset(): void {
    reset(this.#socket);
  }
}
