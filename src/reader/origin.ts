// What a read takes its rows from, and the temporaries that last as long as its plan.
import { isRefusal } from '../client/client.js';
import { messageOf } from '../errors.js';
import { isSafeToCut } from '../paging/cut-columns.js';
import { countRows, type Selection } from '../paging/pager.js';
import { createView, type Stored } from '../paging/stored-rows.js';
import type { TableRead } from '../paging/table-read.js';
import { primaryKeyOf } from '../records/table-schema.js';

type Read = TableRead<unknown>;

/** The user's table, or a temporary that holds the matching rows. */
export type Origin = Selection & ({ kind: 'table' } | { kind: 'view' | 'copy'; rows: number });

/** What all the partitions of a read held together at its start. */
export interface ExpectedRows {
  readonly where: string;
  readonly rows: number;
  /** A view of them, which shows writes where the server does not count those. */
  readonly view?: string;
}

/** The temporaries of the origins that this process has planned. */
const temporaries = new WeakMap<Origin, Stored>();

export async function createOrigin(
  read: Read,
  selection: Selection,
  snapshot: boolean | undefined,
): Promise<Origin> {
  const key = primaryKeyOf(read.table.columns);
  const canCutKey = key.some(isSafeToCut);
  // A key that no expression can use keeps its promise of each row once only on a copy.
  const wantsCopy = snapshot || read.table.isLogical || (key.length > 0 && !canCutKey);
  const copy = wantsCopy ? await copyOrigin(read, selection, snapshot) : undefined;
  if (copy) return copy;
  if (canCutKey) return { kind: 'table', ...selection };
  return await originIn(read, 'view', await viewOf(read, selection));
}

/** Undefined if the server makes no copy, and none is required. */
export async function copyOrigin(
  read: Read,
  selection: Selection,
  isRequired: boolean | undefined,
): Promise<Origin | undefined> {
  const { server, table } = read;
  if (!isRequired && !server.has('snapshots')) return undefined;
  try {
    // The copy has every column, because the partitions' filters may use any.
    return await originIn(read, 'copy', await read.copy(selection, table.columns));
  } catch (error) {
    if (isRequired || !isRefusal(error)) throw error;
    const effect = table.isLogical
      ? 'it may be evaluated for every request'
      : 'a write may fail the read';
    const problem = `The server made no copy of ${table.name}`;
    read.warnOnce('copy', `${problem}, so ${effect}. ${messageOf(error)}`);
    return undefined;
  }
}

/** The rows of an origin that match `where`. `counted` is how many they are, if that is known. */
export async function expectRows(
  read: Read,
  origin: Origin,
  where: string,
  counted?: number,
): Promise<ExpectedRows> {
  const { client, table, signal } = read;
  const selection = { from: origin.from, where };
  const countsWrites = table.writeCount !== undefined && !table.isDerived;
  try {
    if (origin.kind === 'table' && !countsWrites) {
      const view = await viewOf(read, selection);
      temporaries.set(origin, view.dropOnAbort(signal));
      return { where, rows: view.rows, view: view.name };
    }
  } catch (error) {
    if (!isRefusal(error)) throw error;
  }
  return { where, rows: counted ?? (await countRows(client, selection, signal)) };
}

export async function releaseOrigin(origin: Origin): Promise<void> {
  await temporaries.get(origin)?.drop();
}

function viewOf(read: Read, selection: Selection): ReturnType<typeof createView> {
  return read.requestRows(selection, () => createView(read.client, selection, read.signal));
}

async function originIn(
  { client, signal }: Read,
  kind: 'view' | 'copy',
  stored: Stored,
): Promise<Origin> {
  const whole = { from: stored.name, where: '' };
  try {
    const origin = {
      kind,
      ...whole,
      rows: stored.rows ?? (await countRows(client, whole, signal)),
    };
    temporaries.set(origin, stored.dropOnAbort(signal));
    return origin;
  } catch (error) {
    await stored.drop();
    throw error;
  }
}
