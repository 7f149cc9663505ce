import type { Config } from '../config/config.js';
import { GPUdbRequestError, messageOf, throwIfAborted } from '../errors.js';
import { SharedTask } from '../util/shared-task.js';
import type { Endpoint } from '../wire/endpoints.js';
import { decodeReply, encodeRequest, type Reply, type Request } from '../wire/messages.js';
import { NO_RECORDS } from '../wire/record-list.js';
import { compressSnappy } from '../wire/snappy.js';
import type { Logger } from './client-options.js';
import { Compressor } from './compressor.js';
import { abortedRequest } from './connection-errors.js';
import { ANONYMOUS, type Credentials } from './credentials.js';
import { isTransient } from './failures.js';
import { isCaughtUp } from './ha-ring.js';
import { type Head, HeadNodes } from './head-nodes.js';
import type { HttpReply, HttpRequest, TimeLimit } from './http-request.js';
import { HttpTransport } from './http-transport.js';
import { type Decode, openReply, refusedCredentials } from './open-reply.js';
import { type Open, sendRequest } from './send-request.js';
import { ServerInfo } from './server-info.js';
import { SharedRequests, waitWithin } from './shared-requests.js';

const PROBE_TIMEOUT_MS = 2000;

/** Whom a request is sent for. */
interface Sender {
  readonly credentials: Credentials;
  readonly logger?: Logger;
}

type Unsigned = Omit<HttpRequest, 'headers'>;
type Signal = AbortSignal | undefined;

/** The sockets and head nodes that clients share. It sends single requests, and watches health. */
export class Cluster {
  readonly heads: HeadNodes;
  readonly propertyRequests = new SharedRequests<ServerInfo>('/show/system/properties');
  readonly #compressor: Compressor;
  readonly #config: Config;
  readonly #transport: HttpTransport;
  /** Ends the checks that no caller waits for. */
  readonly #closing = new AbortController();

  constructor(config: Config) {
    this.#config = config;
    this.#transport = new HttpTransport(config);
    this.#compressor = new Compressor(config.compression);
    this.heads = new HeadNodes(config);
  }

  close(): void {
    this.#closing.abort();
    this.#transport.close();
  }

  /** Sends a request once. If it goes to `head`, its outcome counts for or against that. */
  exchange<R>(sender: Sender, head: Head, request: Unsigned, decode: Decode<R>): Promise<R> {
    // The compressor's probe carries credentials, which an unverified address must not get.
    if (!head.trusted || !this.#compressor.handles(request))
      return this.#exchange(sender, head, request, decode);
    return this.#compressor.send(
      request,
      (sent) => this.#exchange(sender, head, sent, decode),
      head.url,
      () => this.#probeSnappy(sender, head),
    );
  }

  async #probeSnappy(sender: Sender, { url }: Head): Promise<unknown> {
    const [endpoint, fields] = ['/show/system/status', { options: {} }] as const;
    const compressed = compressSnappy(encodeRequest(endpoint, fields));
    return await this.#ask(sender, { ...this.#background(url), compressed }, endpoint, fields);
  }

  async #exchange<R>(sender: Sender, head: Head, request: Unsigned, decode: Decode<R>): Promise<R> {
    const toHead = request.baseUrl === head.url;
    if (toHead && !head.trusted) await this.#verify(sender, head, request);
    const content = await sendRequest(
      this.#transport,
      sender.credentials,
      request,
      (reply, sent) => {
        if (toHead) this.heads.recordAnswer(head);
        return openReply(sent, reply, decode);
      },
      (error) => {
        if (toHead && isTransient(error)) this.#recordFailure(sender, head, error, request.limit);
      },
    );
    if (!toHead) return content;
    head.failures = 0;
    head.notReadySince = undefined;
    if (this.heads.needsDiscovery && request.endpoint !== '/show/system/properties')
      await this.#discover(sender, head, request);
    return content;
  }

  #recordFailure(sender: Sender, head: Head, error: GPUdbRequestError, limit: TimeLimit): void {
    if (!this.heads.hasAlternatives) return;
    // One impatient call must not move everybody else, but it may be the first sign of an outage.
    if (error.code === 'TIMEOUT' && limit.name === 'timeoutMs') void this.#check(sender, head);
    else if (this.heads.recordFailure(head, error)) this.#failOver(sender, head);
  }

  async #check(sender: Sender, head: Head): Promise<void> {
    if (head.checking) return;
    head.checking = true;
    await this.#ask(
      sender,
      this.#background(head.url),
      '/show/system/status',
      { options: {} },
      (error) => {
        if (isTransient(error)) this.#failOver(sender, head);
      },
    ).catch(() => {});
    head.checking = false;
  }

  #failOver({ logger }: Sender, head: Head): void {
    const next = this.heads.failOver(head);
    if (next) logger?.warn(`${head.url} is failing. Switching to ${next.url}.`);
  }

  /** An advertised address may be unreachable from here, which must not cost a whole timeout. */
  async #verify(sender: Sender, head: Head, { endpoint, limit, signal }: Unsigned): Promise<void> {
    if (!head.verification?.isRunning)
      head.verification = new SharedTask((shared) => this.isRunning(sender, head.url, shared));
    const wait = limit.name === 'timeoutMs' ? waitWithin(limit, endpoint) : undefined;
    try {
      if (await head.verification.join(signal, wait)) {
        head.trusted = true;
        return;
      }
    } catch (error) {
      if (signal?.aborted) throw abortedRequest(endpoint, signal, { mayHaveRun: false });
      // The call's own time ran out first, so the address has not had its chance.
      void this.#check(sender, head);
      throw error;
    }
    this.#failOver(sender, head);
    const message = `GPUdb does not answer at ${head.url}, an address of its HA ring.`;
    const facts = { endpoint, mayHaveRun: false, transient: true };
    throw new GPUdbRequestError('CONNECTION_FAILED', message, facts);
  }

  /** The ring has to be known before it is needed. The caller's request is done, so nothing fails. */
  async #discover(sender: Sender, head: Head, { limit, signal }: Unsigned): Promise<void> {
    this.heads.needsDiscovery = false;
    try {
      const target = { baseUrl: head.url, limit: this.#probeLimit(limit), signal };
      const reply = await this.#ask(sender, target, '/show/system/properties', { options: {} });
      this.heads.setServerInfo(head, new ServerInfo(reply.property_map, reply.info !== undefined));
    } catch (error) {
      if (isTransient(error) || signal?.aborted) this.heads.needsDiscovery = true;
      else sender.logger?.warn(`The HA ring cannot be discovered: ${messageOf(error)}`);
    }
  }

  /** New work is what prompts a look at the first address, so an idle client has no timer. */
  headForNewWork(sender: Sender): Head {
    if (this.heads.failBackIsDue) this.#failBack(sender).catch(() => {});
    return this.heads.current;
  }

  async #failBack(sender: Sender): Promise<void> {
    if (await this.heads.failBack((url) => this.#isReady(sender, url)))
      sender.logger?.warn(`${this.heads.current.url} is back. New work goes there again.`);
  }

  async #isReady(sender: Sender, url: string): Promise<boolean> {
    const status = await this.#ask(sender, this.#background(url), '/show/system/status', {
      options: {},
    });
    if (!isCaughtUp(status.status_map)) return false;
    // The query planner starts last. A server that has no SQL, or none for this user, refuses for good.
    return await this.#ask(sender, this.#background(url), '/execute/sql', {
      statement: 'SELECT 1',
      offset: 0,
      limit: 1,
      encoding: 'binary',
      request_schema_str: '',
      data: NO_RECORDS,
      options: {},
    }).then(
      () => true,
      (error: unknown) => !isTransient(error),
    );
  }

  /**
   * Whether a GPUdb process answers at this address. Seen from here, an advertised address may be
   * some other program's, so it gets no credentials unless it asks for them.
   */
  async isRunning(
    { credentials }: Sender,
    baseUrl: string,
    signal: Signal,
    within?: TimeLimit,
  ): Promise<boolean> {
    const request = { baseUrl, endpoint: '', limit: this.#probeLimit(within), signal };
    const open: Open<boolean> = (reply) => {
      if (reply.status === 401) throw refusedCredentials('/');
      return isRunningBanner(reply);
    };
    try {
      const { origin } = new URL(baseUrl);
      if (!this.#config.urls.some((url) => new URL(url).origin === origin)) {
        const reply = await sendRequest(this.#transport, ANONYMOUS, request, (plain) => plain);
        if (reply.status !== 401 && reply.status !== 403) return isRunningBanner(reply);
      }
      return await sendRequest(this.#transport, credentials, request, open);
    } catch {
      throwIfAborted(signal);
      return false;
    }
  }

  /** A request of our own, whose outcome counts for no head node. */
  #ask<E extends Endpoint>(
    { credentials }: Sender,
    target: Omit<Unsigned, 'endpoint' | 'body'>,
    endpoint: E,
    fields: Request<E>,
    onFailure?: (error: unknown) => void,
  ): Promise<Reply<E>> {
    const request = { ...target, endpoint, body: encodeRequest(endpoint, fields) };
    const open: Open<Reply<E>> = (reply, sent) =>
      openReply(sent, reply, (data) => decodeReply(endpoint, data));
    return sendRequest(this.#transport, credentials, request, open, onFailure);
  }

  #background(baseUrl: string): Omit<Unsigned, 'endpoint' | 'body'> {
    return { baseUrl, limit: this.#probeLimit(), signal: this.#closing.signal, background: true };
  }

  #probeLimit(within?: TimeLimit): TimeLimit {
    const ms = Math.min(PROBE_TIMEOUT_MS, this.#config.timeoutMs);
    const deadline = performance.now() + ms;
    if (within?.name === 'timeoutMs' && within.deadline < deadline) return within;
    return { ms, name: 'gpudb.timeout.ms', deadline };
  }
}

function isRunningBanner({ body }: HttpReply): boolean {
  return /^(Kinetica|GPUdb) is running/.test(body.toString('latin1', 0, 32));
}
