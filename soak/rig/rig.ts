import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Settings } from 'gpudb-connector';
import { startLocalServer } from 'gpudb-connector/local';
import { notifyParent } from '../child.js';
import { FaultScript, type Purpose, type ScriptedFault } from '../faults.js';
import type { Plan } from '../plan.js';
import { TABLE } from '../rows.js';
import { Exchange } from './exchange.js';
import { Gate } from './gate.js';
import { type LocalServer, Meddler } from './meddler.js';
import { advertise, tableOf } from './rewriting.js';
import { StreamProxy } from './stream-proxy.js';
import { STRIKES } from './strikes.js';
import { type Answer, callJson, send } from './upstream.js';
import { Witness } from './witness.js';

/** One round's server, behind proxies that follow its fault script. */
export class Rig {
  /** Whether requests meet faults. */
  armed = false;
  readonly struck: { fault: ScriptedFault; endpoint: string; at: number }[] = [];
  readonly witness: Witness;
  readonly meddler: Meddler;
  readonly stream: StreamProxy;
  streamGate!: Gate;
  readonly #server: LocalServer;
  readonly #script: FaultScript;
  /** By rank. */
  readonly #gates: Gate[] = [];
  readonly #underWay = new Set<Promise<void>>();
  #isDown = false;
  #blockedUntil = 0;

  static async start(plan: Plan): Promise<Rig> {
    const server = await startLocalServer({ version: plan.version, workers: plan.workers });
    const rig = new Rig(server, plan);
    await rig.meddler.preload();
    rig.streamGate = await Gate.open(rig.stream.accept);
    for (const url of await rankUrls(server)) {
      const proxy = http.createServer({ keepAliveTimeout: 0 }, (request, response) => {
        const handling = rig.#handle(url, request, response);
        rig.#underWay.add(handling);
        void handling.finally(() => rig.#underWay.delete(handling));
      });
      rig.#gates.push(await Gate.open((socket) => proxy.emit('connection', socket)));
    }
    return rig;
  }

  private constructor(server: LocalServer, plan: Plan) {
    this.#server = server;
    this.#script = new FaultScript(plan.seed);
    this.witness = new Witness(server.url);
    this.meddler = new Meddler(server, this.witness, plan);
    this.stream = new StreamProxy(server.streamUrl);
  }

  get settings(): Settings {
    return {
      'gpudb.url': `http://127.0.0.1:${this.#gates[0]!.port}`,
      'gpudb.url.stream': `tcp://127.0.0.1:${this.streamGate.port}`,
      'gpudb.table': TABLE,
    };
  }

  async #handle(
    rankUrl: string,
    request: http.IncomingMessage,
    response: http.ServerResponse,
  ): Promise<void> {
    const { socket, url: endpoint = '' } = request;
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const exchange = new Exchange(rankUrl + endpoint, body, socket, response);
    const step = this.armed ? this.#script.next(endpoint, purposeOf(exchange)) : undefined;
    if (!step?.fault || exchange.abandoned) return exchange.answer(await this.forward(exchange));
    const strike = { fault: step.fault, endpoint, at: Date.now() };
    if (await STRIKES[step.fault](exchange, this, step.random)) this.struck.push(strike);
  }

  async forward(exchange: Exchange, { late = false } = {}): Promise<Answer> {
    const { url, body } = exchange;
    const isLate = (): boolean => late || exchange.abandoned;
    if (purposeOf(exchange) === 'insert')
      return this.witness.observe(() => send(url, body), isLate);
    const answer = await send(url, body);
    const ports = this.#gates.map(({ port }) => port);
    return url.endsWith('/show/system/properties') ? advertise(answer, ports) : answer;
  }

  /** Every port refuses connections for a while. */
  async goDown(ms: number): Promise<boolean> {
    if (this.#isDown) return false;
    this.#isDown = true;
    const gates = [...this.#gates, this.streamGate];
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

  /** Waits for the requests that are held back, and for their changes to be recorded. */
  async settled(): Promise<void> {
    await Promise.all(this.#underWay);
    await this.witness.settled();
  }

  async close(): Promise<void> {
    this.armed = false;
    await this.settled();
    for (const gate of [...this.#gates, this.streamGate]) gate.close();
    await this.settled();
    await this.#server.close();
  }
}

function purposeOf({ url, body }: Exchange): Purpose {
  const isOurs = (): boolean => tableOf(body).split('.').at(-1) === TABLE;
  if (url.endsWith('/insert/records') && isOurs()) return 'insert';
  return url.includes('/get/records') && !isOurs() ? 'page' : 'other';
}

async function rankUrls({ url }: LocalServer): Promise<string[]> {
  type Properties = { property_map: Record<string, string> };
  const reply = await callJson<Properties>(`${url}/show/system/properties`, {});
  return reply!.property_map['conf.worker_http_server_urls']!.split(';');
}
