import { authorizerOf } from './http/credentials.js';
import { listen, resolveHost, urlHost } from './http/listener.js';
import { Service } from './http/service.js';
import { bindPublisher } from './publisher.js';
import { configOf, type LocalServerOptions } from './server-options.js';
import { Catalog } from './state/catalog.js';
import { Cluster, HEAD_RANK } from './state/cluster.js';
import type { ServerState } from './state/context.js';
import { Jobs } from './state/jobs.js';
import { Monitors } from './state/monitors.js';
import { TypeRegistry } from './state/type-registry.js';
import { Database } from './storage/database.js';
import { WorkMeter } from './storage/work-meter.js';

/** A running local server. */
export interface LocalServer extends AsyncDisposable {
  /** The head node, such as `http://127.0.0.1:9191`. */
  readonly url: string;
  /** Where table monitors publish, such as `tcp://127.0.0.1:9002`. */
  readonly streamUrl: string;
  /** Settings that point a reader, writer or receiver here. They hold no credentials. */
  readonly settings: {
    /** The address that the server listens on. */
    'gpudb.host': string;
    /** The head node's HTTP port. */
    'gpudb.port': number;
    /** The ZMQ port of table monitors. */
    'gpudb.port.stream': number;
  };
  /** What the server holds and has done so far. */
  stats(): LocalServerStats;
  /** Cuts every connection and frees the tables. It may be called more than once. */
  close(): Promise<void>;
}

/** What a local server holds and has done, for tests to check. */
export interface LocalServerStats {
  /** The qualified name of every table and view, temporary ones included. */
  tables: string[];
  /** The id of every table monitor. */
  monitors: string[];
  /** How many valid rows each rank was sent in inserts that it answered with OK. The head is rank 0. */
  rowsByRank: number[];
  /** How many of those were sent to a worker that does not own them. */
  misroutedRows: number;
  /** How many rows a server with only a hash index on the primary key would have filtered, sorted or copied. */
  rowsExamined: number;
}

const LOOPBACK_OF_WILDCARD = new Map([
  ['0.0.0.0', '127.0.0.1'],
  ['::', '::1'],
]);

/** Starts an in-memory server that speaks GPUdb's protocol, for development and tests. */
export async function startLocalServer(options: LocalServerOptions = {}): Promise<LocalServer> {
  const config = configOf(options);
  const { version, maxGetRecordsSize } = config;
  const address = await resolveHost(config.host);

  const closers: (() => void | Promise<void>)[] = [];
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= (async () => {
      for (const closer of closers.reverse()) await closer();
    })());

  try {
    const database = await Database.open();
    closers.push(() => database.close());
    const publisher = await bindPublisher(address, config.streamPort, config.streamHighWaterMark);
    closers.push(() => publisher.close());

    const monitors = new Monitors(publisher);
    const catalog = new Catalog(database, version, (table) => monitors.clearTable(table));
    const cluster = new Cluster(config.workers, version);
    const types = new TypeRegistry(version);
    const meter = new WorkMeter();
    const streamPort = publisher.port;
    const state: ServerState = {
      version,
      maxGetRecordsSize,
      streamPort,
      database,
      meter,
      types,
      catalog,
      monitors,
      cluster,
      jobs: new Jobs(database),
    };
    const service = new Service(
      state,
      authorizerOf(config.users, config.tokens),
      config.maxRequestBytes,
    );
    closers.push(() => state.jobs.stop());

    for (let rank = HEAD_RANK; rank <= config.workers; rank++) {
      const listener = await listen(
        address,
        rank === HEAD_RANK ? config.port : 0,
        (request, response) => {
          void service.handle(rank, request, response);
        },
      );
      closers.push(() => listener.close());
      cluster.ports.push(listener.port);
    }

    const host = LOOPBACK_OF_WILDCARD.get(address) ?? address;
    const port = cluster.ports[HEAD_RANK]!;
    return {
      url: `http://${urlHost(host)}:${port}`,
      streamUrl: `tcp://${urlHost(host)}:${streamPort}`,
      settings: { 'gpudb.host': host, 'gpudb.port': port, 'gpudb.port.stream': streamPort },
      stats: () => ({
        tables: catalog.tables().map(({ name }) => name),
        monitors: monitors.all().map(({ id }) => id),
        rowsByRank: [...cluster.rowsByRank],
        misroutedRows: cluster.misroutedRows,
        rowsExamined: meter.rowsExamined,
      }),
      close,
      [Symbol.asyncDispose]: close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
