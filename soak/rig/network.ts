import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from 'gpudb-connector';
import { notifyParent } from '../child.js';
import type { Fault, Purpose } from '../faults.js';
import { TABLE } from '../rows.js';
import { Exchange } from './exchange.js';
import { Gate } from './gate.js';
import type { LocalServer } from './meddler.js';
import { advertise, tableOf } from './rewriting.js';
import { type Answer, callJson, send } from './upstream.js';

export interface Struck {
  readonly fault: Fault;
  readonly endpoint?: string;
  readonly at: number;
}

/** One round's server behind its proxies. Each kind of round adds its own faults. */
export abstract class Network {
  /** Whether requests meet faults. */
  armed = false;
  readonly struck: Struck[] = [];
  protected readonly server: LocalServer;
  /** The gates by cluster and by rank. */
  protected readonly clusters: Gate[][] = [];
  readonly #underWay = new Set<Promise<void>>();
  #isDown = false;
  #blockedUntil = 0;

  protected constructor(server: LocalServer) {
    this.server = server;
  }

  get settings(): Settings {
    const urls = this.clusters.map(([head]) => `http://127.0.0.1:${head!.port}`);
    return { 'gpudb.url': urls.join(','), 'gpudb.table': TABLE };
  }

  protected get gates(): Gate[] {
    return this.clusters.flat();
  }

  /** Deals with a request that comes while the network is armed. */
  protected abstract meetFaults(exchange: Exchange): Promise<void>;

  /** Opens a proxy for each rank of the server. */
  protected async addCluster(): Promise<void> {
    const gates: Gate[] = [];
    const cluster = this.clusters.push(gates) - 1;
    for (const url of await rankUrls(this.server)) {
      const proxy = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
        const handling = this.#handle(cluster, url, request, response);
        this.#underWay.add(handling);
        void handling.finally(() => this.#underWay.delete(handling));
      });
      gates.push(await Gate.open((socket) => proxy.emit('connection', socket)));
    }
  }

  async #handle(
    cluster: number,
    rankUrl: string,
    request: http.IncomingMessage,
    response: http.ServerResponse,
  ): Promise<void> {
    const { socket, url: endpoint = '' } = request;
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const exchange = new Exchange(cluster, rankUrl + endpoint, body, socket, response);
    if (this.armed) await this.meetFaults(exchange);
    else exchange.answer(await this.forward(exchange));
  }

  /** Leaves the request to `act`, and counts the fault if it struck. Without one, it is answered. */
  protected async strike<Kind extends Fault>(
    exchange: Exchange,
    fault: Kind | undefined,
    act: (fault: Kind) => Promise<boolean>,
  ): Promise<void> {
    if (!fault || exchange.abandoned) return exchange.answer(await this.forward(exchange));
    const strike = { fault, endpoint: exchange.endpoint, at: Date.now() };
    if (await act(fault)) this.struck.push(strike);
  }

  /** `late` says that the client was made to give up on the request. `url` sends it elsewhere. */
  async forward(
    exchange: Exchange,
    options: { late?: boolean; url?: string } = {},
  ): Promise<Answer> {
    const answer = await send(options.url ?? exchange.url, exchange.body);
    const ports = this.clusters[exchange.cluster]!.map(({ port }) => port);
    return exchange.endpoint === '/show/system/properties' ? advertise(answer, ports) : answer;
  }

  /** Every port refuses connections for a while. */
  async goDown(ms: number): Promise<boolean> {
    if (this.#isDown) return false;
    this.#isDown = true;
    const { gates } = this;
    for (const gate of gates) gate.shut();
    await sleep(ms);
    await Promise.all(gates.map((gate) => gate.reopen()));
    this.#isDown = false;
    return true;
  }

  blockClient(ms: number): boolean {
    if (Date.now() < this.#blockedUntil) return false;
    this.#blockedUntil = Date.now() + ms;
    notifyParent(ms);
    return true;
  }

  /** Waits for the requests that are held back. */
  async settled(): Promise<void> {
    await Promise.all(this.#underWay);
  }

  async close(): Promise<void> {
    this.armed = false;
    await this.settled();
    for (const gate of this.gates) gate.close();
    await this.settled();
    await this.server.close();
  }
}

export function purposeOf({ endpoint, body }: Exchange): Purpose {
  const isOurs = (): boolean => tableOf(body).split('.').at(-1)!.startsWith(TABLE);
  if (endpoint === '/insert/records' && isOurs()) return 'insert';
  if (['/update/records', '/delete/records', '/execute/sql'].includes(endpoint)) return 'change';
  return endpoint.startsWith('/get/records') && !isOurs() ? 'page' : 'other';
}

async function rankUrls({ url }: LocalServer): Promise<string[]> {
  type Properties = { property_map: Record<string, string> };
  const reply = await callJson<Properties>(`${url}/show/system/properties`, {});
  return reply!.property_map['conf.worker_http_server_urls']!.split(';');
}
