import type { Token } from '../sql-tokens.js';
import type { Source } from '../storage/scan.js';
import type { TableType } from './type-registry.js';

/** Where a table lives. */
export interface Place {
  /** `schema.table`, or the bare name before 7.1. */
  readonly name: string;
  /** Its schema or, before 7.1, its collection if it has one. */
  readonly schema: string;
}

export interface TableTraits {
  readonly type: TableType;
  /** Minutes without access after which it is dropped. */
  readonly ttl: number;
  readonly descriptions: readonly Description[];
  readonly settings?: TableSettings;
  /** The query of a SQL view. A logical view has an empty store, and is read through this. */
  readonly definition?: ViewDefinition;
}

type Description = 'REPLICATED' | 'RESULT_TABLE' | 'VIEW' | 'LOGICAL_VIEW' | 'MATERIALIZED_VIEW';

export interface Table extends Place, TableTraits, Source {
  /** It stays the same for as long as the table lives. */
  readonly id: number;
  readonly settings: TableSettings;
  /** What a view filters. */
  readonly parent?: Table;
  readonly createdAt: number;
  lastAccess: number;
}

export const INDEX_KINDS = [
  'column',
  'low_cardinality',
  'chunk_skip',
  'geospatial',
  'cagra',
  'hnsw',
] as const;

export interface Index {
  readonly kind: (typeof INDEX_KINDS)[number];
  readonly columns: readonly string[];
}

export interface ForeignKey {
  readonly name: string;
  readonly columns: readonly string[];
  readonly target: Table;
  readonly targetColumns: readonly string[];
}

export const PARTITION_KINDS = ['RANGE', 'INTERVAL', 'LIST', 'HASH', 'SERIES'] as const;

export interface Partitioning {
  readonly kind: (typeof PARTITION_KINDS)[number];
  /** The key expressions, as SQL. */
  readonly keys: string;
  /** The SQL of each partition that is defined, or the one rule that makes them all. */
  readonly definitions: readonly string[];
  /** The name of each partition that is defined, in lower case. */
  readonly names: readonly string[];
  readonly isAutomatic: boolean;
}

export const ACCESS_MODES = ['read_write', 'read_only', 'write_only', 'no_access'] as const;

/** What a table remembers beside its type. Only the access mode has an effect on its rows. */
export interface TableSettings {
  readonly accessMode: (typeof ACCESS_MODES)[number];
  readonly indexes: readonly Index[];
  readonly foreignKeys: readonly ForeignKey[];
  readonly partitioning?: Partitioning;
  readonly tierStrategy?: string;
  readonly comment?: string;
  readonly columnComments: ReadonlyMap<string, string>;
}

export const NO_SETTINGS: TableSettings = {
  accessMode: 'read_write',
  indexes: [],
  foreignKeys: [],
  columnComments: new Map(),
};

/** When a materialized view runs its query again. Times are in milliseconds. */
export type Refresh =
  | { readonly method: 'manual' | 'on_change' | 'on_query' }
  | {
      readonly method: 'periodic';
      readonly period: number;
      readonly start: number;
      readonly stop: number;
    };

/** The query behind a logical or materialized view. */
export interface ViewDefinition {
  readonly tokens: readonly Token[];
  /** The same query as SQL, to be shown. */
  readonly text: string;
  /** Where the query's bare table names are, or empty for the default schema. */
  readonly currentSchema: string;
  /** The tables and views that it reads. */
  readonly sources: readonly Table[];
  /** A logical view has none. */
  readonly refresh?: Refresh;
  /** Why the last automatic refresh failed, if it did. */
  readonly failure?: string;
}
