import { isRefusal } from '../../../client/failures.js';
import { Workers } from '../../../client/workers.js';
import { connect } from '../../../database/database.js';
import { pageRequest, SERVER_MAXIMUM } from '../../../paging/pager.js';
import { shardKeyOf } from '../../../records/table-schema.js';
import { describeTable } from '../../../table/tables.js';
import { and, or } from '../../../wire/expression.js';
import { shardFunctionOf } from '../../../wire/shard-key.js';
import { expectSame, type Probe } from '../probe.js';
import { type CheckSession, KEY_COLUMN, Skipped } from '../session.js';

const IDS = Array.from({ length: 24 }, (_, id) => id);

/** A worker, and the rows of a scratch table that it owns. Each id has the parts 0 and 1. */
interface Share {
  readonly ids: number[];
  count(where: string): Promise<number>;
}

async function sharesOfWorkers(session: CheckSession): Promise<Share[]> {
  const { client, signal } = session;
  const workers = new Workers(client);
  await workers.discover(signal);
  const { routes } = workers;
  if (!routes) throw new Skipped('no workers are in use');
  const id = { type: 'int', properties: ['primary_key', 'shard_key'] } as const;
  const { name, settings } = await session.scratch({ id, part: KEY_COLUMN });
  // The head node places these rows, so that a wrong hash of ours cannot agree with itself.
  await using head = connect({ ...settings, 'gpudb.multihead': false }, { signal });
  await head.table(name).insert(IDS.flatMap((id) => [0, 1].map((part) => ({ id, part }))));

  const shardOf = shardFunctionOf(shardKeyOf((await describeTable(client, name, signal)).columns))!;
  const shares = routes.urls.map((url, rank) => ({
    ids: url ? IDS.filter((id) => routes.rankOfShard[shardOf({ id })] === rank) : [],
    async count(where: string): Promise<number> {
      const request = pageRequest({ from: name, where, limit: SERVER_MAXIMUM });
      return (await client.send('/get/records', request, signal, url)).records_binary.count;
    },
  }));
  return shares.filter(({ ids }) => ids.length > 0);
}

const keyFilter = (id: number): string => and(`id = ${id}`, 'part = 1');

export const LOOKUP_PROBES = {
  'type ids in pages': {
    async run(session) {
      const { client, signal } = session;
      const { name } = await session.scratch({ id: KEY_COLUMN }, [{ id: 1 }]);
      const { typeId } = await describeTable(client, name, signal);
      for (const where of ['id = 1', 'id = 2']) {
        const request = pageRequest({ from: name, where, limit: SERVER_MAXIMUM });
        const reply = await client.call('/get/records', request, signal);
        expectSame("a page's type_name", reply.type_name, typeId);
      }
    },
  },

  'lookups at workers': {
    async run(session) {
      for (const share of await sharesOfWorkers(session)) {
        const count = await share.count(keyFilter(share.ids[0]!));
        expectSame("the number of a worker's other rows for a key", Math.max(count - 1, 0), 0);
      }
    },
  },

  'lists of keys at workers': {
    async run(session) {
      for (const share of await sharesOfWorkers(session)) {
        const ids = share.ids.slice(0, 3);
        const [listed, chained] = [`id in (${ids.join(', ')})`, or(...ids.map(keyFilter))];
        expectSame("a worker's count for IN", await share.count(listed), 2 * ids.length);
        expectSame("a worker's count for OR", await share.count(chained), ids.length);
      }
    },
  },

  'complete answers from workers': {
    async run(session) {
      for (const share of await sharesOfWorkers(session)) {
        for (const id of share.ids.slice(0, 3)) {
          const count = await share.count(keyFilter(id)).catch((error: unknown) => {
            throw isRefusal(error) ? new Skipped('the workers refuse lookups') : error;
          });
          if (count === 0) throw new Error('a worker lacks the row of a key that it owns');
        }
      }
    },
  },

  'sorting by distance': {
    async run(session) {
      const positions = [
        [0, 9],
        [4, 3],
        [-2, 0],
        [0, -7],
        [9, 9],
        [0, 1],
      ];
      const rows = positions.map((position, id) => ({ id, position: Float32Array.from(position) }));
      const columns = { id: KEY_COLUMN, position: { type: 'vector(2)' } } as const;
      const { table } = await session.scratch(columns, rows);
      const nearest = { l2: [5, 2, 1], cosine: [4, 1], dot: [4, 0, 1] };
      for (const metric of ['l2', 'cosine', 'dot'] as const) {
        const options = { metric, limit: nearest[metric].length };
        const found = await table.nearest('position', [1, 1], options);
        expectSame(
          `the order by ${metric}`,
          found.map(({ row }) => row.id),
          nearest[metric],
        );
      }
    },
  },
} satisfies Record<string, Probe>;
