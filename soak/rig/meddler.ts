import { GPUdbUtil } from 'gpudb-connector';
import type { startLocalServer } from 'gpudb-connector/local';
import type { Plan } from '../plan.js';
import type { Random } from '../random.js';
import { recordClassOf, TABLE } from '../rows.js';
import { callJson, insertJson } from './upstream.js';
import type { Witness } from './witness.js';

export type LocalServer = Awaited<ReturnType<typeof startLocalServer>>;

/** More would leave few rows in the table for long enough to be read. */
const MAX_RECREATIONS = 2;

/** Another user of the server. Each method tells whether it changed anything. */
export class Meddler {
  readonly #server: LocalServer;
  readonly #witness: Witness;
  readonly #plan: Plan;
  #swapped = false;
  #recreations = 0;

  constructor(server: LocalServer, witness: Witness, plan: Plan) {
    this.#server = server;
    this.#witness = witness;
    this.#plan = plan;
  }

  async preload(): Promise<void> {
    await this.#create();
    await this.#witness.observe(() => insertJson(this.#server.url, this.#plan.preloaded));
  }

  async recreate({ swap = false, always = false }): Promise<boolean> {
    if (!always && this.#recreations++ >= MAX_RECREATIONS) return false;
    await this.#witness.observeRecreation(() => {
      this.#swapped = this.#swapped !== swap;
      return this.#create();
    });
    return true;
  }

  /** Only preloaded rows, whose keys no writer uses. */
  async deleteRows(random: Random): Promise<boolean> {
    const last = random.int(1, this.#plan.preloaded.length);
    const request = {
      table_name: TABLE,
      expressions: [`serial > ${last - 3} and serial <= ${last}`],
    };
    const reply = await this.#witness.observe(() =>
      this.#call<{ count_deleted: number }>('/delete/records', request),
    );
    return Boolean(reply?.count_deleted);
  }

  async clearMonitors(): Promise<boolean> {
    const { monitors } = this.#server.stats();
    const replies = monitors.map((topic_id) => this.#call('/clear/tablemonitor', { topic_id }));
    return (await Promise.all(replies)).some(Boolean);
  }

  #create(): Promise<void> {
    const recordClass = recordClassOf(this.#plan.keyed, this.#swapped);
    return GPUdbUtil.createTable(this.#server.url, TABLE, recordClass, { replace: true });
  }

  #call<Reply = object>(endpoint: string, request: object): Promise<Reply | undefined> {
    return callJson<Reply>(this.#server.url + endpoint, request);
  }
}
