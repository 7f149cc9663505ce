// GPUdb has no transactions, so a table is replaced by loading beside it and renaming.
import type { Client } from '../../../client/client.js';
import { GPUdbError, messageOf } from '../../../errors.js';
import { dropTemporary, scratchName } from '../../../paging/temporaries.js';
import { type ColumnSpec, primaryKeyOf } from '../../../records/table-schema.js';
import { findTable, locate, type Table } from '../../../table/tables.js';

/** What the old table has that a new one with these columns lacks. */
export function replacementNotices(old: Table, columns: readonly ColumnSpec[]): string[] {
  const key = primaryKeyOf(old.columns).map(({ name }) => name);
  const isSharded = (all: readonly ColumnSpec[]): boolean =>
    all.some(({ properties }) => properties.includes('shard_key'));
  const lost = [
    old.replicated && 'replication',
    isSharded(old.columns) && !isSharded(columns) && 'shard key',
    old.partitionKeys && 'partitions',
    old.indexes?.some(Boolean) && 'indexes',
  ].filter(Boolean);
  const notices: string[] = [];
  if (key.length > 0 && primaryKeyOf(columns).length === 0)
    notices.push(
      `The new ${old.name} has no primary key. --primary-key ${key.join()} keeps the old one.`,
    );
  if (lost.length > 0)
    notices.push(
      `The new ${old.name} lacks the old one's ${lost.join(', ')}. To keep the table as it is, delete its rows and load without --replace.`,
    );
  return notices;
}

/** An unused name in the same schema, since a rename cannot leave it. */
export function nameBeside(name: string): string {
  return name.replace(/[^.]+$/, scratchName());
}

export async function discard(client: Client, name: string): Promise<void> {
  await dropTemporary(client, locate(name, await client.server(undefined)).name);
}

/**
 * Gives the table `loaded` the name `name`. The old table is dropped last, so that no failure
 * loses it. There is no signal, because stopping halfway would leave the name without a table.
 */
export async function swapIn(client: Client, loaded: string, name: string): Promise<void> {
  const aside = nameBeside(name);
  try {
    await rename(client, name, aside);
    await rename(client, loaded, name);
  } catch (cause) {
    const isRestored = await restore(client, aside, name).then(
      () => true,
      () => false,
    );
    if (isRestored) await discard(client, loaded);
    const state = isRestored
      ? `${name} keeps its old rows.`
      : `The old rows are in ${name} or ${aside}, and the new ones in ${loaded} or ${name}. Rename the table that you want, and drop the other.`;
    const code = cause instanceof GPUdbError ? cause.code : 'WRITE_FAILED';
    const message = `The new table could not take the place of ${name}. ${messageOf(cause)}`;
    throw new GPUdbError(code, [message, state], { cause });
  }
  await discard(client, aside);
}

async function restore(client: Client, aside: string, name: string): Promise<void> {
  if (await findTable(client, aside, undefined)) await rename(client, aside, name);
}

async function rename(client: Client, from: string, to: string): Promise<void> {
  const table_name = locate(from, await client.server(undefined)).name;
  const request = { table_name, action: 'rename_table', value: to.split('.').at(-1)!, options: {} };
  try {
    await client.call('/alter/table', request, undefined);
  } catch (error) {
    // A try whose reply was lost may have renamed it.
    const [source, target] = await Promise.all(
      [from, to].map((name) => findTable(client, name, undefined)),
    );
    if (source || !target) throw error;
    return;
  }
  if (await findTable(client, to, undefined)) return;
  throw new GPUdbError(
    'SERVER_ERROR',
    `The server accepted a new name for ${from}, but did not rename it.`,
  );
}
