import type { Client } from '../client/client.js';
import { SharedTask } from '../util/shared-task.js';
import { describeTable, type Table } from './tables.js';

/** An application that makes up table names must not fill its memory with their schemas. */
const MAX_TABLES = 1000;

/** Tables as they were last seen. Any of them may be out of date, which its user must notice. */
export class TableCache {
  readonly #known = new Map<string, { table: Table; cluster: string }>();
  readonly #asking = new Map<string, { task: SharedTask<Table>; timeoutMs: number | undefined }>();

  known(name: string, client: Client): Table | undefined {
    const entry = this.#known.get(name);
    return entry?.cluster === client.headUrl ? entry.table : undefined;
  }

  /** Asks the server. Calls that overlap share a request, if they have the same timeout. */
  describe(name: string, client: Client, signal: AbortSignal | undefined): Promise<Table> {
    const { timeoutMs } = client;
    const asking = this.#asking.get(name);
    if (asking?.task.isRunning && asking.timeoutMs === timeoutMs) return asking.task.join(signal);

    // After a `forget`, or a later request, this answer may be the older one.
    const isLatest = (): boolean => this.#asking.get(name)?.task === task;
    const task: SharedTask<Table> = new SharedTask(async (shared) => {
      try {
        const table = await describeTable(client, name, shared);
        if (isLatest()) this.#keep(name, table, client);
        return table;
      } catch (error) {
        if (isLatest()) this.#known.delete(name);
        throw error;
      } finally {
        if (isLatest()) this.#asking.delete(name);
      }
    });
    this.#asking.set(name, { task, timeoutMs });
    return task.join(signal);
  }

  /** Drops what is known of one table, or of all. */
  forget(name?: string): void {
    for (const map of [this.#known, this.#asking]) {
      if (name === undefined) map.clear();
      else map.delete(name);
    }
  }

  #keep(name: string, table: Table, client: Client): void {
    this.#known.set(name, { table, cluster: client.headUrl });
    if (this.#known.size > MAX_TABLES) this.#known.delete(this.#known.keys().next().value!);
  }
}
