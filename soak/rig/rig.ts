import type { Settings } from 'gpudb-connector';
import { startLocalServer } from 'gpudb-connector/local';
import { FaultScript, OF_STREAM_ROUNDS, type StreamFault } from '../faults.js';
import type { Plan } from '../plan.js';
import type { Exchange } from './exchange.js';
import { type LocalServer, Meddler } from './meddler.js';
import { Gate } from './gate.js';
import { Network, purposeOf } from './network.js';
import { StreamProxy } from './stream-proxy.js';
import { before, type Strike, STRIKES } from './strikes.js';
import type { Answer } from './upstream.js';
import { Witness } from './witness.js';

const STREAM_STRIKES: Record<StreamFault, Strike<Rig>> = {
  ...STRIKES,
  'cut stream': before((_, rig) => rig.streamGate.cut()),
  'half-open stream': before((_, rig) => rig.stream.freeze()),
  'late stream': before((_, rig, random) => rig.stream.delay(random.int(20, 300))),
  'cleared monitor': before((_, rig) => rig.meddler.clearMonitors()),
  'recreated table': before((_, rig) => rig.meddler.recreate({ swap: false })),
  'recreated with swapped columns': before((_, rig) => rig.meddler.recreate({ swap: true })),
  'deleted rows': before((_, rig, random) => rig.meddler.deleteRows(random)),
};

/** The server of a stream round. Its inserts are witnessed, and its ZMQ port has a proxy too. */
export class Rig extends Network {
  readonly witness: Witness;
  readonly meddler: Meddler;
  readonly stream: StreamProxy;
  streamGate!: Gate;
  readonly #script: FaultScript<StreamFault>;

  static async start(plan: Plan): Promise<Rig> {
    const server = await startLocalServer({ version: plan.version, workers: plan.workers });
    const rig = new Rig(server, plan);
    await rig.meddler.preload();
    rig.streamGate = await Gate.open(rig.stream.accept);
    await rig.addCluster();
    return rig;
  }

  private constructor(server: LocalServer, plan: Plan) {
    super(server);
    this.#script = new FaultScript(plan.seed, OF_STREAM_ROUNDS);
    this.witness = new Witness(server.url);
    this.meddler = new Meddler(server, this.witness, plan);
    this.stream = new StreamProxy(server.streamUrl);
  }

  override get settings(): Settings {
    return { ...super.settings, 'gpudb.url.stream': `tcp://127.0.0.1:${this.streamGate.port}` };
  }

  protected override get gates(): Gate[] {
    return [...super.gates, this.streamGate];
  }

  protected meetFaults(exchange: Exchange): Promise<void> {
    const { fault, random } = this.#script.next(exchange.endpoint, purposeOf(exchange));
    return this.strike(exchange, fault, (kind) => STREAM_STRIKES[kind](exchange, this, random));
  }

  override forward(exchange: Exchange, { late = false } = {}): Promise<Answer> {
    const send = (): Promise<Answer> => super.forward(exchange);
    const isLate = (): boolean => late || exchange.abandoned;
    return purposeOf(exchange) === 'insert' ? this.witness.observe(send, isLate) : send();
  }

  /** Also waits for the changes to be recorded. */
  override async settled(): Promise<void> {
    await super.settled();
    await this.witness.settled();
  }
}
