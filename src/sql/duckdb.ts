import type * as DuckDB from '@duckdb/node-api';
import { GPUdbError } from '../errors.js';

export type Api = typeof DuckDB;

/** DuckDB is native and optional, so it loads on first use. `user` says who needs it. */
export async function loadDuckDB(user: string): Promise<Api> {
  try {
    return await import('@duckdb/node-api');
  } catch (cause) {
    throw new GPUdbError(
      'MISSING_DEPENDENCY',
      `${user} needs DuckDB, which did not load. Run \`npm install @duckdb/node-api\`.`,
      { cause },
    );
  }
}

export function quoteText(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export function quoteName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
