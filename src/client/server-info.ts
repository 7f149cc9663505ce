import { type Feature, featureOf, ASSUMPTIONS } from '../assumptions/assumptions.js';
import { Version } from '../assumptions/version.js';
import { GPUdbError } from '../errors.js';
import type { ColumnSpec } from '../records/table-schema.js';

export type { Feature };

/** What a server says of itself. Any of its properties may be missing. */
export class ServerInfo {
  readonly properties: Readonly<Record<string, string | undefined>>;
  /** Undefined if the server does not tell. */
  readonly version: string | undefined;
  readonly #release: Version;

  /** Where no version is given, replies without `info` still give away a server before 7.0. */
  constructor(properties: Record<string, string>, repliesHaveInfo: boolean) {
    this.properties = properties;
    this.version = /^\d+(\.\d+)+/.exec(properties['version.gpudb_core_version'] ?? '')?.[0];
    this.#release = new Version(this.version ?? (repliesHaveInfo ? 'Infinity' : '6.2'));
  }

  has(feature: Feature): boolean {
    return this.#release.has(feature);
  }

  require(feature: Feature): void {
    if (this.has(feature)) return;
    throw new GPUdbError(
      'UNSUPPORTED',
      `GPUdb ${ASSUMPTIONS[feature].since} or later is needed for ${feature}. This server is ${this.version ?? 'older'}.`,
    );
  }

  requireColumn({ type, nullable }: ColumnSpec): void {
    this.require(featureOf(type));
    if (nullable) this.require('nullable columns');
  }
}
