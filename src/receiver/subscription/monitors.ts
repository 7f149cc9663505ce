import { type Client, isRefusal } from '../../client/client.js';
import { GPUdbError, GPUdbRequestError } from '../../errors.js';
import { scratchName } from '../../paging/temporaries.js';
import { abortAfterGrace } from '../../util/signals.js';
import type { Reply } from '../../wire/messages.js';

export interface Monitor {
  readonly topic_id: string;
  /** Absent for an insert monitor that was taken over, whose records are laid out as the table's. */
  readonly type_schema?: string;
}

export interface MonitorOptions {
  readonly event?: string;
  readonly expression?: string;
}

/** A receiver's table monitors. They outlive their subscribers and even restarts, so each is tracked until it is cleared. */
export class Monitors {
  readonly #client: Client;
  /** Each is cleared by the client that made it, so that the clearing reaches the same clusters. */
  readonly #topics = new Map<string, Client>();

  constructor(client: Client) {
    this.#client = client;
  }

  /**
   * With a `name`, a monitor that has it already is taken over, if `table` has its schema. A ring
   * may pass the request on, and then also queues the clearing for a cluster that is down.
   */
  async create(
    table: string,
    options: MonitorOptions,
    signal: AbortSignal,
    { name, client = this.#client }: { name?: string; client?: Client } = {},
  ): Promise<Monitor> {
    const server = await client.server(signal);
    if (name !== undefined) server.require('named monitors');
    using delayedAbort = abortAfterGrace(signal);
    const monitor = await client.retry(async () => {
      const existing = name && (await this.#reusable(name, table, options, signal));
      if (existing) return existing;
      const id = server.has('named monitors') ? (name ?? scratchName()) : undefined;
      const request = { table_name: table, options: { ...options, ...(id && { monitor_id: id }) } };
      try {
        return await client.send('/create/tablemonitor', request, delayedAbort.signal);
      } catch (error) {
        // Naming the monitor ourselves lets us clear it even though the reply was lost.
        if (id && !name && error instanceof GPUdbRequestError && error.mayHaveRun)
          this.#topics.set(id, client);
        throw error;
      }
    }, signal);
    this.#topics.set(monitor.topic_id, client);
    if (options.expression) await this.#requireFilter(monitor.topic_id, signal);
    return monitor;
  }

  /** A server that ignored the expression would send rows that do not match it. */
  async #requireFilter(topic: string, signal: AbortSignal): Promise<void> {
    const all = await this.#client
      .retry(() => this.#list(signal), signal)
      .catch((error: unknown) => {
        if (!isRefusal(error)) throw error;
      });
    if (all?.filter_expressions[all.monitor_ids.findIndex((id) => isNamed(id, topic))] !== '')
      return;
    throw new GPUdbError(
      'UNSUPPORTED',
      'The server made the table monitor without its expression. Filter the rows in your loop instead.',
    );
  }

  /** The monitor of that name if it is as wanted. One on the same table that is not is cleared. */
  async #reusable(
    name: string,
    table: string,
    { event = 'insert', expression = '' }: MonitorOptions,
    signal: AbortSignal,
  ): Promise<Monitor | undefined> {
    const all = await this.#list(signal);
    const matches = [...all.monitor_ids.keys()].filter((at) => isNamed(all.monitor_ids[at]!, name));
    const at = matches.find((match) => all.table_names[match] === table);
    if (at === undefined) {
      // One of that name in another schema may be another user's, and is then no obstacle.
      const taken = all.monitor_ids.indexOf(name);
      if (taken < 0) return undefined;
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `The monitor ${name} watches ${all.table_names[taken]}, not ${table}. Choose another monitorId.`,
      );
    }
    const topic_id = all.monitor_ids[at]!;
    const fits = all.events[at] === event && all.filter_expressions[at] === expression;
    // Only the reply that creates a monitor of counts tells how they are laid out.
    if (fits && event === 'insert') return { topic_id };
    await this.#client.send('/clear/tablemonitor', { topic_id, options: {} }, signal);
    return undefined;
  }

  /** Whether the server still has all of these. Needs GPUdb 7.1.5. */
  async exist(topics: readonly string[], signal: AbortSignal): Promise<boolean> {
    const { monitor_ids } = await this.#list(signal);
    return topics.every((topic) => monitor_ids.some((id) => isNamed(id, topic)));
  }

  #list(signal: AbortSignal): Promise<Reply<'/show/tablemonitors'>> {
    return this.#client.send('/show/tablemonitors', { monitor_ids: [], options: {} }, signal);
  }

  /** Clears every monitor but those to `keep`. One that cannot be cleared now is tried again next time. */
  async clear(keep: readonly string[] = []): Promise<void> {
    const topics = [...this.#topics].filter(([topic]) => !keep.includes(topic));
    await Promise.all(
      topics.map(async ([topic_id, client]) => {
        const gone = await client.cleanUp(
          '/clear/tablemonitor',
          { topic_id, options: {} },
          `the table monitor ${topic_id}`,
        );
        if (gone) this.#topics.delete(topic_id);
      }),
    );
  }
}

/** The server puts a schema before a name that has none. */
export function isNamed(listed: string, name: string): boolean {
  return listed === name || listed.endsWith(`.${name}`) || name.endsWith(`.${listed}`);
}
