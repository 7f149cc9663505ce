import { pause } from '../../client/backoff.js';
import { type Client, isTransient } from '../../client/client.js';
import { createType } from '../../client/tables.js';
import { createTemporary, dropTemporary } from '../../client/temporaries.js';
import { GPUdbError, hasCode, messageOf } from '../../errors.js';
import { columnsOf, defineRecord } from '../../records/record-object.js';
import { joinRecords, type RecordList } from '../../wire/record-list.js';
import type { Monitors } from './monitors.js';
import type { Subscriber } from './subscriber.js';

const Probe = defineRecord('gpudb_connector_probe', { probe: { type: 'int' } });
const ONE_ROW: RecordList = joinRecords([Uint8Array.of(0)]);

/** Sum: about ten seconds. */
const WAITS_MS = [5, 10, 20, 40, 80, 160, 320, 640, 1280, 2560, 5120];
/** Where nothing can be proved: ample time for a subscription to cross a network. */
export const SETTLE_MS = 500;

/**
 * Resolves once the subscriber's earlier subscriptions are in force. ZMQ acknowledges none, but it
 * applies them in order, so we subscribe to a temporary table last and insert until we hear of it.
 * The caller clears the monitor.
 */
export async function proveSubscribed(
  client: Client,
  monitors: Monitors,
  subscriber: Subscriber,
  signal: AbortSignal,
): Promise<void> {
  let table: string | undefined;
  try {
    const type_id = await createType(client, Probe.name, columnsOf(Probe), signal);
    table = await createTemporary(
      client,
      (table_name, options, createSignal) =>
        client.send('/create/table', { table_name, type_id, options }, createSignal),
      signal,
    );
    const { topic_id } = await monitors.create(table, {}, signal);
    const heard = new AbortController();
    subscriber.subscribe(topic_id, () => heard.abort());

    const request = {
      table_name: table,
      list: ONE_ROW,
      list_str: [],
      list_encoding: 'binary',
      options: {},
    };
    for (const waitMs of WAITS_MS) {
      await client.call('/insert/records', request, signal);
      await pause(waitMs, AbortSignal.any([signal, heard.signal])).catch(() => {});
      if (heard.signal.aborted) return;
    }
    throw new GPUdbError(
      'CONNECTION_FAILED',
      "A test row never arrived on the stream. Check that gpudb.port.stream is this server's table " +
        'monitor port, and that its workers can reach the head node on port 9003.',
    );
  } catch (error) {
    if (!hasCode(error, 'SERVER_ERROR') || isTransient(error)) throw error;
    client.warn(
      `The subscription cannot be proved, so the receiver waits ${SETTLE_MS} ms instead: ${messageOf(error)}`,
    );
    await pause(SETTLE_MS, signal);
  } finally {
    if (table !== undefined) await dropTemporary(client, table);
  }
}
