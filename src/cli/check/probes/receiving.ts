import type { RECEIVING } from '../../../assumptions/receiving.js';
import { pause } from '../../../client/backoff.js';
import { isRefusal } from '../../../client/client.js';
import { messageOf, throwIfAborted } from '../../../errors.js';
import { scratchName } from '../../../paging/temporaries.js';
import { GPUdbReceiver } from '../../../receiver/gpudb-receiver.js';
import { PUBLISH_DELAY_MS } from '../../../receiver/shared/completeness.js';
import type { ReceiverOptions } from '../../../receiver/shared/receiver-options.js';
import { lists } from '../../../receiver/subscription/monitor-check.js';
import { isNamed, Monitors } from '../../../receiver/subscription/monitors.js';
import {
  insertOfZero,
  Probe as StreamProbe,
  timeoutSignal,
} from '../../../receiver/subscription/probe.js';
import { Subscriber } from '../../../receiver/subscription/subscriber.js';
import { streamUrlOf } from '../../../receiver/subscription/subscription.js';
import type { Row } from '../../../records/record-object.js';
import { describeTable } from '../../../table/tables.js';
import { GPUdbWriter } from '../../../writer/gpudb-writer.js';
import { expectSame, type Probe } from '../probe.js';
import { type CheckSession, KEY_COLUMN, type Scratch, Skipped } from '../session.js';

/** How long a probe waits for something that should come over the stream. */
const WAIT_MS = 3000;
const POLL_MS = 10;
/** Enough for every worker of a large cluster to get some. */
const SPREAD_ROWS = 500;

const KEYED = { id: KEY_COLUMN };

export const RECEIVING_PROBES: Record<keyof typeof RECEIVING, Probe> = {
  'table monitors': {
    async run(session) {
      const scratch = await session.scratch({ ...KEYED, word: { type: 'char8' } });
      const take = await follow(session, scratch);
      const rows = [{ id: -1, word: 'naïve' }];
      await scratch.table.insert(rows);
      expectSame('what was published', await take(1), rows);
    },
  },

  'complete streams': {
    async run(session) {
      const scratch = await session.scratch(KEYED);
      const take = await follow(session, scratch);
      const rows = Array.from({ length: SPREAD_ROWS }, (_, id) => ({ id }));
      // A writer sends straight to the workers, which publish by way of the head node.
      await new GPUdbWriter(scratch.settings, { signal: session.signal }).write(rows);
      const ids = new Set(idsOf(await take(SPREAD_ROWS)));
      expectSame('the number of published rows', ids.size, SPREAD_ROWS);
    },
  },

  'streams without extra rows': {
    async run(session) {
      const replicated = await session.scratch({ id: { type: 'int' } }, [], { replicated: true });
      const keyed = await session.scratch(KEYED, rowsOf(0));
      const inserts = [
        () => replicated.table.insert(rowsOf(1)),
        () => keyed.table.insert(rowsOf(0, 1), { onConflict: 'ignore' }),
      ];
      for (const [at, scratch] of [replicated, keyed].entries()) {
        const take = await follow(session, scratch);
        await inserts[at]!();
        // An extra row has had its time once a later one has come.
        await scratch.table.insert(rowsOf(2));
        expectSame('what was published', idsOf(await take(2)).sort(), [1, 2]);
      }
    },
  },

  'prompt streams': {
    async run(session) {
      const scratch = await session.scratch(KEYED);
      const take = await follow(session, scratch);
      await scratch.table.insert(rowsOf(1, 2));
      const { length } = await take(2, PUBLISH_DELAY_MS);
      expectSame('the number of rows published within a second', length, 2);
    },
  },

  'ordered streams': {
    async run(session) {
      // One shard key takes all rows to one worker.
      const shard = { type: 'int', properties: ['shard_key'] } as const;
      const scratch = await session.scratch({ id: { type: 'int' }, shard });
      const take = await follow(session, scratch);
      for (const ids of [[1, 1], [2], [3]])
        await scratch.table.insert(ids.map((id) => ({ id, shard: 0 })));
      expectSame('the order of the published rows', idsOf(await take(4)), [1, 1, 2, 3]);
    },
  },

  'streams of replicated inserts': {
    async run(session) {
      const { config, headUrl } = session.client;
      const other = config.urls.find((url) => url !== headUrl);
      if (!other) throw new Skipped('it needs two clusters in gpudb.url');
      const scratch = await session.scratch(KEYED);
      const take = await follow(session, scratch);
      await session.client.send(
        '/insert/records',
        insertOfZero(scratch.name),
        session.signal,
        other,
      );
      expectSame("what was published of the other cluster's insert", idsOf(await take(1)), [0]);
    },
  },

  'monitors on temporary tables': {
    async run(session) {
      const probe = new StreamProbe(session.client, monitorsOf(session), true);
      if (!(await probe.send(await subscribe(session), session.signal)))
        throw new Error(session.warnings.join(' '));
    },
  },

  'monitors that end with their table': {
    async run(session) {
      const { client, server, signal } = session;
      if (!server.has('lists of monitors')) throw new Skipped('it needs /show/tablemonitors');
      const [{ name, table }, monitors] = [await session.scratch(KEYED), monitorsOf(session)];
      const options = { column_type: 'int', column_properties: 'nullable' };
      const alter = { table_name: name, action: 'add_column', value: 'extra', options };
      const changes = {
        altered: () => client.call('/alter/table', alter, signal),
        dropped: () => table.drop(),
      };
      for (const [what, change] of Object.entries(changes)) {
        const { topic_id } = await monitors.create(name, {}, signal);
        await change();
        if (await monitors.exist([topic_id], signal).catch(skipIfRefused))
          throw new Error(`the monitor of a table that was ${what} is still listed`);
      }
    },
  },

  'stream heartbeats': {
    isReadOnly: true,
    async run(session) {
      const { heartbeat } = await subscribe(session);
      if (!(await waitFor(session, () => heartbeat.isAnswered)))
        throw new Error('a heartbeat got no answer');
    },
  },

  'update and delete monitors': {
    async run(session) {
      const rows = [1, 2, 3].map((id) => ({ id, mark: 0 }));
      const scratch = await session.scratch({ ...KEYED, mark: { type: 'int' } }, rows);
      const counts = { updated: 0, deleted: 0 };
      await follow(session, scratch, {
        onUpdate: (count) => void (counts.updated += count),
        onDelete: (count) => void (counts.deleted += count),
      });
      await scratch.table.update({ id: 1 }, { mark: 1 });
      await scratch.table.delete({ mark: 0 });
      await waitFor(session, () => counts.updated >= 1 && counts.deleted >= 2);
      expectSame('what was published', counts, { updated: 1, deleted: 2 });
    },
  },

  'monitors in /show/table': {
    run: (session) =>
      expectListed(session, async (topic, table) =>
        lists(await describeTable(session.client, table, session.signal), topic),
      ),
  },

  'lists of monitors': {
    run: (session) =>
      expectListed(session, (topic) =>
        new Monitors(session.client).exist([topic], session.signal).catch(skipIfRefused),
      ),
  },

  'named monitors': {
    async run(session) {
      const [table, name] = [await session.scratch(KEYED), scratchName()];
      const monitor = await monitorsOf(session).create(table.name, {}, session.signal, { name });
      if (!isNamed(monitor.topic_id, name)) throw new Error('the monitor got another name');
    },
  },

  'monitor expressions': {
    async run(session) {
      const scratch = await session.scratch(KEYED);
      const take = await follow(session, scratch, { expression: 'id > 2' });
      for (const rows of [rowsOf(1), rowsOf(2, 3)]) await scratch.table.insert(rows);
      expectSame('what was published for id > 2', idsOf(await take(1)), [3]);
    },
  },
};

function rowsOf(...ids: number[]): Row[] {
  return ids.map((id) => ({ id }));
}

function idsOf(rows: readonly Row[]): unknown[] {
  return rows.map(({ id }) => id);
}

/**
 * Starts a receiver without a cursor, which gives only what is published. The result waits for that
 * many rows, and gives all that have come.
 */
async function follow(
  session: CheckSession,
  { settings }: Scratch,
  options: ReceiverOptions = {},
): Promise<(count: number, withinMs?: number) => Promise<Row[]>> {
  const done = new AbortController();
  const signal = AbortSignal.any([session.signal, done.signal]);
  const receiver = new GPUdbReceiver(settings, { ...options, signal, logger: session.logger });
  await receiver.start();
  const rows: Row[] = [];
  let failure: { error: unknown } | undefined;
  const collecting = (async () => {
    for await (const batch of receiver.batches()) rows.push(...batch);
  })().catch((error: unknown) => (failure = { error }));
  session.defer(() => {
    done.abort();
    return Promise.all([collecting, receiver.stop()]);
  });
  return async (count, withinMs) => {
    await waitFor(session, () => rows.length >= count || failure !== undefined, withinMs);
    if (failure) throw failure.error;
    return rows;
  };
}

/** A connection to the stream's port, with heartbeats and no topic. */
async function subscribe(session: CheckSession): Promise<Subscriber> {
  const { client, server } = session;
  let state: 'connected' | 'ended' | undefined;
  const onEnd = (): void => void (state ??= 'ended');
  const subscriber = await Subscriber.connect(
    streamUrlOf(client, server),
    WAIT_MS,
    { onDisconnect: onEnd, onOverflow: onEnd },
    client.config.streamTransport,
  );
  session.defer(() => subscriber.close());
  void subscriber.connected.then(() => (state ??= 'connected'));
  await waitFor(session, () => state !== undefined);
  if (state !== 'connected') throw new Skipped('no stream answers at gpudb.port.stream');
  return subscriber;
}

function monitorsOf(session: CheckSession): Monitors {
  const monitors = new Monitors(session.client);
  session.defer(() => monitors.clear());
  return monitors;
}

/** A monitor must be listed while it exists, and no longer. */
async function expectListed(
  session: CheckSession,
  isListed: (topic: string, table: string) => Promise<boolean>,
): Promise<void> {
  const [{ name }, monitors] = [await session.scratch(KEYED), monitorsOf(session)];
  const { topic_id } = await monitors.create(name, {}, session.signal);
  if (!(await isListed(topic_id, name))) throw new Error('a new monitor is not listed');
  await monitors.clear();
  if (await isListed(topic_id, name)) throw new Error('a cleared monitor is still listed');
}

/** A receiver does without a list that it is refused. */
function skipIfRefused(error: unknown): never {
  throw isRefusal(error) ? new Skipped(messageOf(error)) : error;
}

/** Tells whether the condition came true in time. */
async function waitFor(
  { signal }: CheckSession,
  isTrue: () => boolean,
  withinMs = WAIT_MS,
): Promise<boolean> {
  const timeout = timeoutSignal(withinMs);
  while (!isTrue() && !timeout.aborted) await pause(POLL_MS, signal);
  throwIfAborted(signal);
  return isTrue();
}
