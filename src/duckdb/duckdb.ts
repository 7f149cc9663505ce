import type * as DuckDB from '@duckdb/node-api';
import { missingPackage } from '../errors.js';

export type Api = typeof DuckDB;

/** DuckDB is native and optional, so it loads on first use. `user` says who needs it. */
export function loadDuckDB(user: string): Promise<Api> {
  return import('@duckdb/node-api').catch(missingPackage(user, '@duckdb/node-api'));
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
