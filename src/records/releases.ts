import { type Kind, KINDS } from './column-kinds.js';
import type { ColumnType } from './column-type.js';

const COLUMN_FEATURES = Object.fromEntries(
  Object.entries(KINDS).map(([kind, { since }]) => [`${kind} columns`, since]),
) as Record<`${Kind} columns`, string>;

/** The first release with each feature. The client and the local server both go by this table. */
export const FEATURES = {
  ...COLUMN_FEATURES,
  snapshots: '5.4',
  'temporary view lifetimes': '6.0',
  'table lifetimes': '6.0',
  'sorting by several columns': '6.0',
  'the IF function': '6.0',
  'timestamp shard keys': '6.0',
  'nullable columns': '6.0',
  'column types in results': '6.0',
  'the name Kinetica': '6.0',
  'dictionary encoding': '6.1',
  '/admin/show/shards': '6.2',
  init_with_now: '6.2',
  delete_all_records: '6.2',
  SQL: '7.0',
  partitions: '7.0',
  'index types': '7.0',
  'stream heartbeats': '7.0',
  'update and delete monitors': '7.0.5',
  'partial batches': '7.0.9',
  'the HASH function': '7.0.11',
  'monitors in /show/table': '7.0.12',
  schemas: '7.1',
  'generated temporary names': '7.1',
  init_with_uuid: '7.1.1',
  /** `monitor_id` and `/show/tablemonitors`. */
  'named monitors': '7.1.5',
  'monitor expressions': '7.1.5',
  ignore_existing_pk: '7.1.9',
  /** Unlimited strings can be sorted and range-compared, and `store_only` is gone. */
  'ordered strings': '7.2',
  'types as column lists': '7.2',
  'times and counts in /show/table': '7.2',
  'statements in /admin/show/jobs': '7.2',
  'soft primary keys': '7.2.2',
  update_with_now: '7.2.2',
  'column compression': '7.2.3',
  'decimal(p,s) columns': '7.2.3',
  'array(bytes) columns': '7.2.3',
  /** With them came `request_schema_str`, by which an insert names its columns. */
  'column defaults': '7.2.3.18',
} as const;

export type Feature = keyof typeof FEATURES;

export function featureOf(type: ColumnType): Feature {
  return type.name === 'array(bytes)' ? 'array(bytes) columns' : `${type.kind} columns`;
}

/** A release of GPUdb, such as `7.2.3.0`. Parts that are left out count as 0. */
export class Version {
  readonly text: string;
  readonly #parts: number[];

  constructor(text: string) {
    this.text = text;
    this.#parts = text.split('.').map(Number);
  }

  /** Whether this is `release`, such as `7.1` or `7.0.20`, or a later one. */
  atLeast(release: string): boolean {
    for (const [index, needed] of release.split('.').map(Number).entries()) {
      const own = this.#parts[index] ?? 0;
      if (own !== needed) return own > needed;
    }
    return true;
  }

  has(feature: Feature): boolean {
    return this.atLeast(FEATURES[feature]);
  }
}
