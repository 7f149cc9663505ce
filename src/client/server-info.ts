import { GPUdbError } from '../errors.js';
import type { ColumnSpec } from '../records/table-schema.js';

/** The first release with each feature that some supported server lacks. */
const FEATURES = {
  snapshots: '5.4',
  'temporary view lifetimes': '6.0',
  'the IF function': '6.0',
  'timestamp shard keys': '6.0',
  '/admin/show/shards': '6.2',
  SQL: '7.0',
  'stream heartbeats': '7.0',
  'update and delete monitors': '7.0.5',
  'partial batches': '7.0.9',
  schemas: '7.1',
  'generated temporary names': '7.1',
  'named monitors': '7.1',
  'monitor expressions': '7.1',
  ignore_existing_pk: '7.1.9',
  'nullable columns': '6.0',
  'date columns': '6.0',
  'time columns': '6.0',
  'decimal columns': '6.0',
  'datetime columns': '6.1',
  'wkt columns': '6.1',
  'ulong columns': '7.0.7',
  'uuid columns': '7.1',
  'boolean columns': '7.1',
  'array columns': '7.2',
  'json columns': '7.2',
  'vector columns': '7.2',
} as const;

export type Feature = keyof typeof FEATURES;

/** What a server says of itself. Any of its properties may be missing. */
export class ServerInfo {
  readonly properties: Readonly<Record<string, string | undefined>>;
  /** Undefined if the server does not tell. */
  readonly version: string | undefined;
  readonly #release: readonly number[];

  /** Where no version is given, replies without `info` still give away a server before 7.0. */
  constructor(properties: Record<string, string>, repliesHaveInfo: boolean) {
    this.properties = properties;
    this.version = /^\d+(\.\d+)+/.exec(properties['version.gpudb_core_version'] ?? '')?.[0];
    this.#release = this.version?.split('.').map(Number) ?? (repliesHaveInfo ? [Infinity] : [6, 2]);
  }

  has(feature: Feature): boolean {
    for (const [index, needed] of FEATURES[feature].split('.').map(Number).entries()) {
      const own = this.#release[index] ?? 0;
      if (own !== needed) return own > needed;
    }
    return true;
  }

  require(feature: Feature): void {
    if (this.has(feature)) return;
    throw new GPUdbError(
      'UNSUPPORTED',
      `GPUdb ${FEATURES[feature]} or later is needed for ${feature}. This server is ${this.version ?? 'older'}.`,
    );
  }

  requireColumn({ type, nullable }: ColumnSpec): void {
    const feature = `${type.kind} columns`;
    if (feature in FEATURES) this.require(feature as Feature);
    if (nullable) this.require('nullable columns');
  }
}
