import type { Client } from '../../client/client.js';
import type { ServerInfo } from '../../client/server-info.js';
import { throwIfAborted } from '../../errors.js';
import { changeOf } from '../../table/table-change.js';
import { findTable, type Table } from '../../table/tables.js';
import type { GapReason, ResolvedOptions } from '../shared/receiver-options.js';
import type { Monitors } from './monitors.js';

/** Monitors that are in use, and their table as it was once they existed. */
export interface Watched {
  readonly server: ServerInfo;
  readonly table: Table;
  readonly topics: readonly string[];
}

/**
 * The server says nothing when it drops a monitor, so we ask. Resolves to the reason if one is gone,
 * and throws if the server can tell but did not.
 */
export async function checkMonitors(
  { client, monitors, options }: { client: Client; monitors: Monitors; options: ResolvedOptions },
  { server, table: before, topics }: Watched,
  signal: AbortSignal,
): Promise<GapReason | undefined> {
  let exist: boolean | undefined;
  let failure: { error: unknown } | undefined;
  try {
    if (server.has('lists of monitors')) exist = await monitors.exist(topics, signal);
  } catch (error) {
    throwIfAborted(signal);
    failure = { error };
  }

  // A listed monitor may have outlived its table, or be another process's on a new one.
  const table = await findTable(client, options.table, signal);
  const change = changeOf(before, table);
  if (change) return `table-${change}`;
  // The table's own list counts only for the monitors that it has been seen to name.
  const listed = topics.filter((topic) => lists(before, topic));
  if (listed.length > 0 && exist !== false) exist = listed.every((topic) => lists(table!, topic));
  if (exist === undefined && failure) throw failure.error;
  return exist === false ? 'monitor-cleared' : undefined;
}

/** The list is JSON, in which the slashes of a generated topic may be escaped. */
export function lists({ monitors = '' }: Table, topic: string): boolean {
  return monitors.replaceAll('\\/', '/').includes(topic);
}
