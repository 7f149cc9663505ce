import type { Client } from '../client/client.js';
import type { ServerInfo } from '../client/server-info.js';
import type { Workers } from '../client/workers.js';
import { shardKeyOf } from '../records/table-schema.js';
import type { Table } from '../table/tables.js';
import { shardFunctionOf } from '../wire/shard-key.js';

/** How a table's rows are routed: by their shard, whole batches in turn, or all to the head node. */
export type Routing = 'shard' | 'turns' | 'head';

export async function chooseRouting(
  table: Table,
  server: ServerInfo,
  workers: Workers,
  client: Client,
  signal: AbortSignal | undefined,
): Promise<Routing> {
  if (table.replicated) return 'head';
  await workers.discover(signal, client);
  const doubt = doubtAbout(table, server);
  if (!doubt) return shardKeyOf(table.columns).length > 0 ? 'shard' : 'turns';
  if (workers.routes)
    workers.warnOnce(`Rows for ${table.name} go through the head node, because ${doubt}.`);
  return 'head';
}

/** Why we cannot be sure of the shard that the server would pick. */
export function doubtAbout({ columns }: Table, server: ServerInfo): string | undefined {
  const key = shardKeyOf(columns);
  if (key.length === 0) {
    const implicit = columns.find(
      ({ name, properties }) => name === 'TRACKID' || properties.includes('soft_primary_key'),
    );
    return implicit && `the server may shard by ${implicit.name}`;
  }
  const oldTimestamp =
    key.some(({ type }) => type.kind === 'timestamp') && !server.has('timestamp shard keys');
  return oldTimestamp || !shardFunctionOf(key)
    ? 'only the server can hash its shard key'
    : undefined;
}
