import { startLocalServer } from 'gpudb-connector/local';
import pLimit from 'p-limit';
import { FaultScript, OF_TABLE_ROUNDS, type TableFault } from '../faults.js';
import { TABLE } from '../rows.js';
import { type Disturbance, faultOf, type Meddling } from '../tables/disturbances.js';
import type { Row, SomeColumns, Table } from '../tables/model.js';
import type { TablePlan } from '../tables/plan.js';
import { createTable, meddle, readRows } from './direct-table.js';
import type { Exchange } from './exchange.js';
import type { LocalServer } from './meddler.js';
import { Network, purposeOf, type Struck } from './network.js';
import { before, type Strike, STRIKES } from './strikes.js';
import { type Answer, dropTable, readJson } from './upstream.js';

/** What is to hit a step, besides the script's faults. */
export interface Ambush {
  /** It comes before the step's request with this number, counted from 0. */
  readonly disturbance?: { readonly what: Disturbance; readonly request: number };
  /** Whether the first insert is stored and then has its connection reset. */
  readonly losesReply?: boolean;
}

/** What happened on the server's side during a step. */
export interface Observation {
  readonly struck: readonly Struck[];
  /** Another program's change, and the table's rows just before it. */
  readonly meddled?: { readonly by: Meddling; readonly rowsBefore: readonly Row[] };
  /** The table's rows at the end. */
  readonly after: readonly Row[];
}

const TABLE_STRIKES: Record<TableFault, Strike<TableRig>> = {
  ...STRIKES,
  'cluster down': before(({ cluster }, rig) => rig.shutCluster(cluster)),
};

/**
 * The server of a table round. Its clusters are proxies of one server, and so replicate at once,
 * except that a standby which lags is answered by a second server.
 */
export class TableRig extends Network {
  readonly #plan: TablePlan;
  readonly #script: FaultScript<TableFault>;
  /** Keeps requests from coming between the parts of another program's change. */
  readonly #inTurn = pLimit(1);
  /** The clusters that the step has asked about the table. */
  readonly #clustersUsed = new Set<number>();
  #ambush: Ambush = {};
  #requests = 0;
  #requestsHeld = 0;
  #meddled: Observation['meddled'];
  #shutCluster: number | undefined;
  #standby: Promise<LocalServer> | undefined;

  static async start(plan: TablePlan): Promise<TableRig> {
    const rig = new TableRig(await startServer(plan), plan);
    for (let count = 0; count < plan.clusters; count++) await rig.addCluster();
    return rig;
  }

  private constructor(server: LocalServer, plan: TablePlan) {
    super(server);
    this.#plan = plan;
    this.#script = new FaultScript(plan.seed, OF_TABLE_ROUNDS);
  }

  beginStep(ambush: Ambush): void {
    this.#ambush = ambush;
    this.#requests = 0;
    this.#clustersUsed.clear();
    this.armed = true;
  }

  async endStep(hasFailed: boolean): Promise<Observation> {
    if (hasFailed) await this.recover(false);
    else await this.#restore();
    const meddled = this.#meddled;
    this.#meddled = undefined;
    return { struck: this.struck.splice(0), meddled, after: await readRows(this.server.url) };
  }

  /** Ends the faults after a call has failed, and sees to it that none of its requests lands later. */
  async recover(armed: boolean): Promise<void> {
    await this.#restore();
    await this.goDown(0);
    await this.settled();
    this.armed = armed;
  }

  /** Drops a table that a call made, and gives its rows. It has none if it was never made. */
  async takeTable(name: string): Promise<SomeColumns[]> {
    await this.recover(false);
    if (!this.server.stats().tables.some((each) => each.endsWith(`.${name}`))) return [];
    const records = await readJson(this.server.url, name);
    await dropTable(this.server.url, name);
    return records.map((record) => JSON.parse(record) as SomeColumns);
  }

  async #restore(): Promise<void> {
    this.armed = false;
    await this.settled();
    const [gates = [], standby] = [this.clusters[this.#shutCluster ?? -1], this.#standby];
    this.#shutCluster = this.#standby = undefined;
    await Promise.all(gates.map((gate) => gate.reopen()));
    await this.#inTurn(async () => (await standby)?.close());
  }

  protected async meetFaults(exchange: Exchange): Promise<void> {
    const { disturbance, losesReply } = this.#ambush;
    if (exchange.body.includes(TABLE)) this.#clustersUsed.add(exchange.cluster);
    if (this.#requests++ === disturbance?.request) await this.disturb(disturbance.what);

    const purpose = purposeOf(exchange);
    const { fault, random } = this.#script.next(exchange.endpoint, purpose);
    const isAmbushed = losesReply && purpose === 'insert';
    if (isAmbushed) this.#ambush = { disturbance };
    await this.strike(exchange, isAmbushed ? 'reset after' : fault, async (kind) => {
      // These ask the first server themselves.
      if (this.#standby && (kind === 'reordered page' || kind === 'expired copy')) {
        exchange.answer(await this.forward(exchange));
        return false;
      }
      const held = kind === 'request lands late' ? 1 : 0;
      this.#requestsHeld += held;
      const struck = await TABLE_STRIKES[kind](exchange, this, random);
      this.#requestsHeld -= held;
      return struck;
    });
  }

  override forward(exchange: Exchange): Promise<Answer> {
    return this.#inTurn(async () => {
      const standby = exchange.cluster === this.#shutCluster ? undefined : await this.#standby;
      return await super.forward(exchange, { url: standby && standby.url + exchange.endpoint });
    });
  }

  async disturb(disturbance: Disturbance): Promise<void> {
    const strike = { fault: faultOf(disturbance), at: Date.now() };
    if (await this.#bringAbout(disturbance)) this.struck.push(strike);
  }

  async #bringAbout(disturbance: Disturbance): Promise<boolean> {
    const { url } = this.server;
    if (disturbance.kind === 'first cluster down') return this.shutCluster(0);
    if (disturbance.kind === 'lag') return this.#failOverTo(disturbance.table);
    if (disturbance.kind === 'expire') {
      const temporaries = this.server.stats().tables.filter((name) => !name.endsWith(`.${TABLE}`));
      return (await Promise.all(temporaries.map((name) => dropTable(url, name)))).includes(true);
    }
    // Nothing is promised of a request that lands late in a table that has changed since.
    if (this.#requestsHeld > 0) return false;
    await this.#inTurn(async () => {
      const rowsBefore = disturbance.kind === 'recreate' && this.armed ? await readRows(url) : [];
      await meddle(url, disturbance);
      this.#meddled = { by: disturbance, rowsBefore };
    });
    return true;
  }

  /** The cluster refuses connections until the step ends. The other one never does so meanwhile. */
  shutCluster(cluster: number): boolean {
    if (this.clusters.length < 2 || this.#shutCluster !== undefined) return false;
    this.#shutCluster = cluster;
    for (const gate of this.clusters[cluster]!) gate.shut();
    return true;
  }

  /** Shuts the cluster that the step is using, while the other has only `table`. */
  #failOverTo(table: Table): boolean {
    const [cluster, another] = this.#clustersUsed;
    if (cluster === undefined || another !== undefined || !this.shutCluster(cluster)) return false;
    this.#standby = startServer(this.#plan).then(async (server) => {
      await createTable(server.url, table);
      return server;
    });
    return true;
  }
}

function startServer({ version, workers }: TablePlan): Promise<LocalServer> {
  return startLocalServer({ version, workers });
}
