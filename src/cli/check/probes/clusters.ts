// The probes of writing that are about workers and HA rings.
import { isInRing, ringAddresses } from '../../../client/ha-ring.js';
import { workerAddresses } from '../../../client/worker-addresses.js';
import { Workers } from '../../../client/workers.js';
import type { ColumnOptions } from '../../../records/column-options.js';
import type { Row } from '../../../records/record-object.js';
import { locate } from '../../../table/tables.js';
import { SHARD_COUNT } from '../../../wire/shard-key.js';
import { expectSame, type Probe } from '../probe.js';
import { type CheckSession, Skipped } from '../session.js';
import { isRefused, LABEL_COLUMNS, labelled, plainInsert, storedRows } from './plain-inserts.js';

const ROWS = labelled('row');

function requireWorkers({ client, server }: CheckSession): string[][] {
  if (!client.config.multihead) throw new Skipped('gpudb.multihead is false');
  const ranks = workerAddresses(server, client.headUrl).slice(1);
  if (ranks.length === 0) throw new Skipped('the server advertises no workers');
  return ranks.filter(({ length }) => length > 0);
}

async function reachableWorkers(session: CheckSession): Promise<string[]> {
  requireWorkers(session);
  const workers = new Workers(session.client);
  await workers.discover(session.signal);
  return workers.routes?.urls.filter((url) => url !== undefined) ?? [];
}

async function anyWorker(session: CheckSession): Promise<string> {
  const [url] = await reachableWorkers(session);
  if (url === undefined) throw new Skipped('no worker can be reached');
  return url;
}

/** Writes rows with a shard key of this type, and listens for the server's word of a wrong worker. */
async function expectRouted(
  session: CheckSession,
  type: NonNullable<ColumnOptions['type']>,
  valueOf: (id: number) => unknown,
): Promise<void> {
  const rows: Row[] = ROWS.map(({ id }) => ({ value: valueOf(id) }));
  await session.scratch({ value: { type, properties: ['shard_key'] } }, rows);
  if (session.warnings.some((warning) => warning.includes('rerouted')))
    throw new Error(`rows with a shard key of type ${String(type)} went to the wrong worker`);
}

function requireRing({ server }: CheckSession): void {
  if (!isInRing(server)) throw new Skipped('the server is in no HA ring');
}

export const CLUSTER_PROBES = {
  'inserts at workers': {
    async run(session) {
      const advertised = requireWorkers(session).length;
      const urls = await reachableWorkers(session);
      expectSame('the number of workers that can be used', urls.length, advertised);
      const scratch = await session.scratch({ id: { type: 'int' } });
      for (const url of urls) await plainInsert(session, scratch, [{ id: 1 }], {}, url);
      expectSame('the count of their rows', await scratch.table.count(), urls.length);
    },
  },

  '/admin/show/shards': {
    isReadOnly: true,
    async run(session) {
      requireWorkers(session);
      const { client, signal } = session;
      const { rank } = await client.call('/admin/show/shards', { options: {} }, signal);
      expectSame('the number of shards', rank.length, SHARD_COUNT);
    },
  },

  'known shard hashes': {
    async run(session) {
      await anyWorker(session);
      await expectRouted(session, 'int', (id) => id - 10);
      await expectRouted(session, 'string', (id) => `key é ${id}`);
      await expectRouted(session, 'char8', (id) => `key ${id}`);
    },
  },

  'timestamp shard keys': {
    async run(session) {
      await anyWorker(session);
      await expectRouted(session, 'timestamp', (id) => new Date(id * 98_765_432_101));
    },
  },

  'rerouted rows': {
    async run(session) {
      const url = await anyWorker(session);
      const scratch = await session.scratch(LABEL_COLUMNS);
      if (await isRefused(plainInsert(session, scratch, ROWS, {}, url)))
        throw new Skipped('a worker refuses such rows, so writes may fail while shards move');
      // The head node looks for each key on its own rank, and would miss a row that stayed behind.
      const reply = await plainInsert(session, scratch, ROWS, { update_on_existing_pk: 'true' });
      expectSame('the count of rows on their own ranks', reply.count_updated, ROWS.length);
      expectSame('the table', await storedRows(scratch), ROWS);
    },
  },

  'ring addresses': {
    isReadOnly: true,
    run(session) {
      requireRing(session);
      const { length } = ringAddresses(session.server, session.client.config);
      if (length === 0) throw new Error('the server names no address of its ring that may be used');
      return Promise.resolve();
    },
  },

  'replay status': {
    isReadOnly: true,
    async run(session) {
      requireRing(session);
      const { client, signal } = session;
      const { status_map } = await client.call('/show/system/status', { options: {} }, signal);
      if (!status_map.ha_status?.includes('"drained"'))
        throw new Error('the status does not say whether the HA queues are drained');
    },
  },

  // Only another cluster could show that the header is obeyed, and it must not get our requests.
  'unreplicated requests': {
    async run(session) {
      const { name } = await session.scratch(LABEL_COLUMNS, ROWS);
      const view_name = locate(session.scratchName(), session.server).name;
      const request = { table_name: name, view_name, expression: 'id < 5', options: {} };
      const { count } = await session.client
        .onOneCluster()
        .send('/filter', request, session.signal);
      expectSame('the count of a view on one cluster', count, 5);
    },
  },
} satisfies Record<string, Probe>;
