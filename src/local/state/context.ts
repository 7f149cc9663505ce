import type { Version } from '../../assumptions/version.js';
import { refusal } from '../refusal.js';
import type { Database } from '../storage/database.js';
import type { WorkMeter } from '../storage/work-meter.js';
import type { Catalog } from './catalog.js';
import type { Cluster } from './cluster.js';
import type { Jobs } from './jobs.js';
import type { Monitors } from './monitors.js';
import type { RequestOptions } from './request-options.js';
import type { Place, Table } from './table.js';
import type { TypeRegistry } from './type-registry.js';

/** What lasts from one request to the next. */
export interface ServerState {
  readonly version: Version;
  readonly maxGetRecordsSize: number;
  readonly streamPort: number;
  readonly database: Database;
  readonly meter: WorkMeter;
  readonly types: TypeRegistry;
  readonly catalog: Catalog;
  readonly monitors: Monitors;
  readonly cluster: Cluster;
  readonly jobs: Jobs;
}

/** Where a request arrived, and from whom. */
export interface Origin {
  readonly rank: number;
  /** The server's own address on that connection, as it is written in a URL. */
  readonly host: string;
  readonly user: string;
  /** The client's IP address. */
  readonly address: string;
}

export interface Context extends ServerState, Origin {
  readonly options: RequestOptions;
}

/** Where a new table or view goes, given the options that every such request shares. */
export function placeOf(name: string, { catalog, options }: Context): Place {
  if (options.flag('create_temp_table')) return catalog.temporaryPlace();
  return catalog.placeFor(name, options.text('collection_name'));
}

/** The `info` entry that tells a client the full name of what it made. Servers before 7.1 lack it. */
export function qualifiedName(
  key: string,
  { name }: Place,
  { version }: Context,
): Record<string, string> {
  return version.has('schemas') ? { [key]: name } : {};
}

/** A table that is about to be changed or monitored, which a view cannot be. */
export function openBaseTable(name: string, { catalog }: Context): Table {
  const table = catalog.open(name, 'write');
  if (table.parent ?? table.definition)
    throw refusal(`${table.name} is a view, but this request needs a table.`);
  return table;
}
