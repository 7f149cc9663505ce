import { pause } from '../../client/backoff.js';
import { type Client, isTransient } from '../../client/client.js';
import { GPUdbError, GPUdbRequestError, messageOf, throwIfAborted } from '../../errors.js';
import { Temporary } from '../../paging/temporaries.js';
import { columnsOf, defineRecord } from '../../records/record-object.js';
import { createType } from '../../table/tables.js';
import type { Request } from '../../wire/messages.js';
import { joinRecords } from '../../wire/record-list.js';
import type { Monitors } from './monitors.js';
import type { Subscriber } from './subscriber.js';

const ProbeRow = defineRecord('gpudb_connector_probe', { probe: { type: 'int' } });

const TICK_MS = 100;
/** Sum: about ten seconds. */
const WAITS_MS = [5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, 5120];
const MAX_WAIT_MS = WAITS_MS.reduce((sum, ms) => sum + ms);
/** Where nothing can be proved: ample time for a subscription or a message to cross a network. */
export const SETTLE_MS = 500;

/**
 * Sends a row of our own through the stream, by way of a temporary table. ZMQ acknowledges nothing,
 * but it keeps order, so the row's arrival proves that our earlier subscriptions are in force and
 * that earlier messages have come.
 */
export class Probe {
  readonly #client: Client;
  readonly #monitors: Monitors;
  #enabled: boolean;

  constructor(client: Client, monitors: Monitors, enabled: boolean) {
    // A ring would otherwise make the table, and queue its rows, on every cluster.
    this.#client = client.onOneCluster();
    this.#monitors = monitors;
    this.#enabled = enabled;
  }

  /**
   * Resolves to true when the row has arrived, and to false if none could be sent, or not within
   * `sendWithinMs`. Throws if it never arrives. The caller clears the monitor.
   */
  async send(subscriber: Subscriber, signal: AbortSignal, sendWithinMs?: number): Promise<boolean> {
    if (!this.#enabled) return false;
    const client = this.#client;
    const sending = sendWithinMs ? AbortSignal.any([signal, timeoutSignal(sendWithinMs)]) : signal;
    const heard = new AbortController();
    const limits = sendWithinMs ? [timeoutSignal(sendWithinMs + MAX_WAIT_MS)] : [];
    const over = AbortSignal.any([signal, heard.signal, ...limits]);
    let table: Temporary | undefined;
    let sent = false;
    try {
      table = await this.#createTable(sending);
      const { topic_id } = await this.#monitors.create(table.name, {}, sending, { client });
      using _subscription = subscriber.subscribe(topic_id, () => heard.abort());
      const request = insertOfZero(table.name);
      for (const waitMs of WAITS_MS) {
        await client.call('/insert/records', request, sent ? over : sending);
        sent = true;
        await pause(waitMs, over).catch(() => throwIfAborted(signal));
        if (heard.signal.aborted) return true;
      }
      throw new GPUdbError(
        'CONNECTION_FAILED',
        "A test row never arrived on the stream. Check that gpudb.port.stream is this server's table " +
          'monitor port, and that its workers can reach the head node on port 9003.',
      );
    } catch (error) {
      throwIfAborted(signal);
      if (heard.signal.aborted) return true;
      if (isDenial(error)) return this.#disable(error);
      if (sendWithinMs && !sent) return false;
      throw error;
    } finally {
      await table?.drop();
    }
  }

  async #createTable(signal: AbortSignal): Promise<Temporary> {
    const client = this.#client;
    const type_id = await createType(client, ProbeRow.name, columnsOf(ProbeRow), signal);
    return await Temporary.create(
      client,
      (table_name, given, signal) => {
        // A temporary table that lives only in memory needs no permission to create tables.
        const options = given.create_temp_table ? { ...given, is_result_table: 'true' } : given;
        return client.send('/create/table', { table_name, type_id, options }, signal);
      },
      signal,
    );
  }

  #disable(error: unknown): false {
    this.#enabled = false;
    this.#client.warn(
      `The subscription cannot be proved, so the receiver waits ${SETTLE_MS} ms instead: ${messageOf(error)}`,
    );
    return false;
  }
}

/** A request that inserts a 0 into a table of one int column. */
export function insertOfZero(table_name: string): Request<'/insert/records'> {
  const list = joinRecords([Uint8Array.of(0)]);
  return { table_name, list, list_str: [], list_encoding: 'binary', options: {} };
}

/** The credentials have served for other requests, so a 403 here is about permissions too. */
function isDenial(error: unknown): boolean {
  if (!(error instanceof GPUdbRequestError)) return false;
  return error.status === 403 || (error.code === 'SERVER_ERROR' && !isTransient(error));
}

/** Fires after about `ms`, not counting the time in which this process was too busy to read replies. */
export function timeoutSignal(ms: number): AbortSignal {
  const controller = new AbortController();
  let ticksLeft = ms / TICK_MS;
  const timer = setInterval(() => {
    if (--ticksLeft > 0) return;
    clearInterval(timer);
    controller.abort();
  }, TICK_MS).unref();
  return controller.signal;
}
