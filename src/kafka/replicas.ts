import { lookup } from 'node:dns/promises';
import { hostname, networkInterfaces } from 'node:os';

export interface Replica {
  /** As its broker advertises it. A folder that the user named has none. */
  readonly host?: string;
  readonly directory: string;
}

/** The offsets of a partition from `start` to below `end`. */
export interface PartitionLog {
  readonly partition: number;
  readonly start: number;
  /** Null for as far as the log went. */
  readonly end: number | null;
  readonly replicas: readonly Replica[];
}

/** The replica on this machine, whose name the user may have given as `ownHost`. */
export async function localReplica(
  replicas: readonly Replica[],
  ownHost: string | undefined,
): Promise<Replica | undefined> {
  for (const replica of replicas) {
    const { host } = replica;
    if (
      host === undefined ||
      (ownHost === undefined ? await isThisMachine(host) : host === ownHost)
    )
      return replica;
  }
  return undefined;
}

async function isThisMachine(host: string): Promise<boolean> {
  if (host.toLowerCase() === hostname().toLowerCase()) return true;
  const own = Object.values(networkInterfaces()).flatMap((entries = []) =>
    entries.map(({ address }) => address),
  );
  const theirs = await lookup(host, { all: true }).catch(() => []);
  return theirs.some(({ address }) => own.includes(address));
}
