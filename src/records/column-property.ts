/** How the server keys, stores or fills a column. A column's data type goes in `type` instead. */
export const ColumnProperty = {
  /** Part of the primary key. */
  PRIMARY_KEY: 'primary_key',
  /** Part of the key that assigns rows to workers. */
  SHARD_KEY: 'shard_key',
  /** Part of a key whose uniqueness the server does not enforce. */
  SOFT_PRIMARY_KEY: 'soft_primary_key',
  /** Available to queries. The server's default. */
  DATA: 'data',
  /** Dictionary-encoded. */
  DICT: 'dict',
  /** Indexed for full-text search. */
  TEXT_SEARCH: 'text_search',
  /** Stored but not available to queries. Servers before 7.2. */
  STORE_ONLY: 'store_only',
  /** A string that is kept off the string index. Servers before 7.2. */
  DISK_OPTIMIZED: 'disk_optimized',
  /** A vector that the server scales to length 1. */
  NORMALIZE: 'normalize',
  /** The server fills in the current time where an inserted row has no value. */
  INIT_WITH_NOW: 'init_with_now',
  /** The server fills in a new UUID where an inserted row has no value. */
  INIT_WITH_UUID: 'init_with_uuid',
  /** The server fills in the current time where an update has no value. */
  UPDATE_WITH_NOW: 'update_with_now',
} as const;

export type ColumnProperty =
  (typeof ColumnProperty)[keyof typeof ColumnProperty] | `compress(${string})`;

export function isColumnProperty(text: string): text is ColumnProperty {
  return Object.values<string>(ColumnProperty).includes(text) || /^compress\(.+\)$/.test(text);
}
