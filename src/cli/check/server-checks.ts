import { isDeepStrictEqual } from 'node:util';
import { Client } from '../../client/client.js';
import { Workers } from '../../client/workers.js';
import { resolveConfig } from '../../config/config.js';
import type { Settings } from '../../config/setting-keys.js';
import { GPUdbUtil } from '../../database/gpudb-util.js';
import { hasCode, messageOf, show, throwIfAborted } from '../../errors.js';
import { scratchName } from '../../paging/temporaries.js';
import { GPUdbReader } from '../../reader/gpudb-reader.js';
import { GPUdbReceiver } from '../../receiver/gpudb-receiver.js';
import type { Kind } from '../../records/column-kinds.js';
import type { ColumnOptions, ColumnTypeName } from '../../records/column-options.js';
import { defineRecord, type Row } from '../../records/record-object.js';
import { Version } from '../../assumptions/version.js';
import { GPUdbWriter } from '../../writer/gpudb-writer.js';

const ROW_COUNT = 1000;
const PARTITIONS = 4;
const STREAM_WAIT_MS = 10_000;

/** A value of each kind, spelt as a read should return it. */
const SAMPLES: Record<Kind, readonly [type: ColumnTypeName, value: unknown]> = {
  boolean: ['boolean', true],
  int8: ['int8', -128],
  int16: ['int16', 32_767],
  int: ['int', -2_147_483_648],
  long: ['long', -(2n ** 63n) + 1n],
  ulong: ['ulong', 2n ** 64n - 2n],
  float: ['float', 1.5],
  double: ['double', Math.PI],
  decimal: ['decimal(18,4)', '-12345678901234.5678'],
  string: ['string', 'naïve 東京 😀'],
  char: ['char4', 'éé'],
  timestamp: ['timestamp', new Date('2020-01-02T03:04:05.678Z')],
  date: ['date', '2024-02-29'],
  time: ['time', '23:59:59.999'],
  datetime: ['datetime', '2020-01-02 03:04:05.678'],
  ipv4: ['ipv4', '192.0.2.1'],
  uuid: ['uuid', '75305db7-1d43-d1ff-ecd1-345e88c780f6'],
  wkt: ['wkt', 'POINT (1 2)'],
  json: ['json', '{"a":[1,2]}'],
  array: ['array(int)', [1, 2, 3]],
  vector: ['vector(2)', Float32Array.of(1, -2.5)],
  bytes: ['bytes', Uint8Array.of(0, 255)],
};

const ID = { type: 'int', properties: ['primary_key'] } as const;

/** One thing to try. `run` resolves to what it found, and throws if something is wrong. */
export interface Check {
  readonly name: string;
  /** What most likely mends a failure. */
  readonly fix: string;
  run(): Promise<string>;
}

/** Exercises a server through scratch tables, each of which it drops again. */
export class ServerChecks {
  readonly #settings: Settings;
  readonly #signal: AbortSignal;
  readonly #client: Client;
  readonly #warnings: string[] = [];
  readonly #logger = { warn: (message: string): void => void this.#warnings.push(message) };

  constructor(settings: Settings, signal: AbortSignal) {
    this.#settings = settings;
    this.#signal = signal;
    this.#client = new Client(resolveConfig(settings), { logger: this.#logger });
  }

  /** In order. If the first fails, the others have no point. */
  list(): Check[] {
    const rights =
      'Let the user create tables in the schema of gpudb.table, or in its default schema.';
    return [
      {
        name: 'connection',
        fix: 'Check gpudb.host and gpudb.port (or gpudb.url), the credentials, and that the server is running.',
        run: () => this.#client.server(this.#signal).then(() => this.#client.headUrl),
      },
      { name: 'version', fix: 'Upgrade the server to 5.2 or later.', run: () => this.#version() },
      {
        name: 'column types',
        fix: `${rights} If a value came back changed, use another type for it.`,
        run: () => this.#types(),
      },
      { name: 'partitioned read', fix: rights, run: () => this.#read() },
      {
        name: 'worker routing',
        fix: "Open the workers' HTTP ports to this machine, or set gpudb.multihead=false. No rows are lost either way.",
        run: () => this.#routing(),
      },
      {
        name: 'live stream',
        fix: 'Open gpudb.port.stream (9002) to this machine and port 9003 between the hosts, and grant monitor_create.',
        run: () => this.#stream(),
      },
    ];
  }

  async #version(): Promise<string> {
    const { version } = await this.#client.server(this.#signal);
    if (version && !new Version(version).atLeast('5.2')) throw new Error(`${version} is too old`);
    return version ?? 'not reported';
  }

  async #types(): Promise<string> {
    const lacking: string[] = [];
    const problems: string[] = [];
    const nullable = (await this.#client.server(this.#signal)).has('nullable columns');
    for (const [type, value] of Object.values(SAMPLES)) {
      const rows = [{ id: 0, value }, ...(nullable ? [{ id: 1, value: null }] : [])];
      try {
        await this.#withTable({ id: ID, value: { type, nullable } }, async (settings) => {
          await this.#write(settings, rows);
          const stored = await this.#reader(settings).readRows().collect();
          if (!isDeepStrictEqual(stored, rows))
            problems.push(`${type}: wrote ${show(value)}, read ${show(stored[0]?.value)}`);
        });
      } catch (error) {
        throwIfAborted(this.#signal);
        if (hasCode(error, 'UNSUPPORTED')) lacking.push(type);
        else problems.push(`${type}: ${messageOf(error)}`);
      }
    }
    const tried = Object.keys(SAMPLES).length - lacking.length;
    if (problems.length > 0)
      throw new Error(problems.length === tried ? problems[0] : problems.join('; '));
    return `${tried} round-trip${lacking.length > 0 ? `; this version lacks ${lacking.join(', ')}` : ''}`;
  }

  async #read(): Promise<string> {
    for (const id of [ID, { type: 'int' } as const]) {
      await this.#withTable({ id }, async (settings) => {
        await this.#write(settings, numberedRows());
        const reader = this.#reader({ ...settings, 'gpudb.read.size': ROW_COUNT / 10 });
        assertAllRows(
          await reader.readRows(undefined, undefined, { partitions: PARTITIONS }).collect(),
        );
      });
    }
    return `${ROW_COUNT} rows in ${PARTITIONS} partitions, with a primary key and without`;
  }

  async #routing(): Promise<string> {
    if (!this.#client.config.multihead) return 'turned off by gpudb.multihead';
    this.#warnings.length = 0;
    const workers = new Workers(this.#client);
    await workers.discover(this.#signal);
    await this.#withTable({ id: ID }, (settings) => this.#write(settings, numberedRows()));
    if (this.#warnings.length > 0) throw new Error([...new Set(this.#warnings)].join(' '));
    const count = workers.routes?.urls.filter(Boolean).length;
    return count
      ? `rows went straight to ${count} workers`
      : 'the server takes inserts at its head node only';
  }

  async #stream(): Promise<string> {
    await this.#withTable({ id: ID }, async (settings) => {
      await using receiver = new GPUdbReceiver(settings, { signal: this.#signal });
      await receiver.start();
      await this.#write(settings, numberedRows());
      const timer = setTimeout(() => void receiver.stop(), STREAM_WAIT_MS).unref();
      const rows: Row[] = [];
      for await (const batch of receiver.batches()) if (rows.push(...batch) >= ROW_COUNT) break;
      clearTimeout(timer);
      assertAllRows(rows);
    });
    return `${ROW_COUNT} inserts arrived`;
  }

  async #withTable(
    columns: Record<string, ColumnOptions>,
    use: (settings: Settings) => Promise<void>,
  ): Promise<void> {
    const schema = /^[^.]*\./.exec(this.#client.config.table ?? '')?.[0] ?? '';
    const table = schema + scratchName();
    const settings = { ...this.#settings, 'gpudb.table': table };
    try {
      await GPUdbUtil.createTable(settings, table, defineRecord('gpudb_connector_check', columns), {
        signal: this.#signal,
      });
      await use(settings);
    } finally {
      await GPUdbUtil.dropTable(settings, table);
    }
  }

  async #write(settings: Settings, rows: Row[]): Promise<void> {
    await new GPUdbWriter(settings, { signal: this.#signal, logger: this.#logger }).write(rows);
  }

  #reader(settings: Settings): GPUdbReader {
    return new GPUdbReader(settings, { signal: this.#signal });
  }
}

function numberedRows(): Row[] {
  return Array.from({ length: ROW_COUNT }, (_, id) => ({ id }));
}

function assertAllRows(rows: Row[]): void {
  const distinct = new Set(rows.map(({ id }) => id)).size;
  if (distinct === ROW_COUNT && rows.length === ROW_COUNT) return;
  throw new Error(
    `expected ${ROW_COUNT} rows, but got ${rows.length}, of which ${distinct} differ`,
  );
}
