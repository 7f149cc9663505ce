import type { Client } from '../../client/client.js';
import { abortAfterGrace } from '../../client/signals.js';
import { scratchName } from '../../client/temporaries.js';
import { GPUdbRequestError } from '../../errors.js';
import type { Reply } from '../../wire/messages.js';

/** A receiver's table monitors. They outlive their subscribers and even restarts, so each is tracked until it is cleared. */
export class Monitors {
  readonly #client: Client;
  readonly #topics = new Set<string>();

  constructor(client: Client) {
    this.#client = client;
  }

  async create(
    table: string,
    options: Record<string, string>,
    signal: AbortSignal,
  ): Promise<Reply<'/create/tablemonitor'>> {
    const named = (await this.#client.server(signal)).has('named monitors');
    using delayedAbort = abortAfterGrace(signal);
    return await this.#client.retry(async () => {
      const id = scratchName();
      try {
        const request = {
          table_name: table,
          options: named ? { ...options, monitor_id: id } : options,
        };
        const reply = await this.#client.send('/create/tablemonitor', request, delayedAbort.signal);
        this.#topics.add(reply.topic_id);
        return reply;
      } catch (error) {
        // Naming the monitor ourselves lets us clear it even though the reply was lost.
        if (named && error instanceof GPUdbRequestError && error.mayHaveRun) this.#topics.add(id);
        throw error;
      }
    }, signal);
  }

  /** Whether the server still has all of these. Needs GPUdb 7.1. */
  async exist(topics: readonly string[], signal: AbortSignal): Promise<boolean> {
    const reply = await this.#client.send(
      '/show/tablemonitors',
      { monitor_ids: [], options: {} },
      signal,
    );
    return topics.every((topic) => reply.monitor_ids.includes(topic));
  }

  /** Clears every monitor but those to `keep`. One that cannot be cleared now is tried again next time. */
  async clear(keep: readonly string[] = []): Promise<void> {
    const topics = [...this.#topics].filter((topic) => !keep.includes(topic));
    await Promise.all(
      topics.map(async (topic_id) => {
        const gone = await this.#client.cleanUp(
          '/clear/tablemonitor',
          { topic_id, options: {} },
          `the table monitor ${topic_id}`,
        );
        if (gone) this.#topics.delete(topic_id);
      }),
    );
  }
}
