import { ALL, columnsOf, type Options, type RawClient, type Reply, serve } from './raw-http.js';

export interface Session {
  readonly db: RawClient;
  readonly streamUrl: string;
  readonly execute: (statement: string, options?: Options) => Promise<Reply>;
  /** Runs statements in turn, and returns how many rows or objects each affected. */
  readonly run: (...statements: string[]) => Promise<unknown[]>;
  readonly rows: (query: string) => Promise<unknown[][]>;
}

/** A server for one test, on which these statements have run. */
export async function session(...setup: string[]): Promise<Session> {
  const { db, server } = await serve();
  const execute: Session['execute'] = (statement, options) =>
    db.call('/execute/sql', { statement, ...ALL, request_schema_str: '', data: [] }, options);
  const run: Session['run'] = async (...statements) => {
    const counts = [];
    for (const statement of statements) counts.push((await execute(statement)).count_affected);
    return counts;
  };
  const rows: Session['rows'] = async (query) => {
    const columns = Object.entries(columnsOf(await execute(query)))
      .filter(([name]) => /^column_\d/.test(name))
      .map(([, values]) => values);
    return columns[0]!.map((_, index) => columns.map((values) => values[index]));
  };
  await run(...setup);
  return { db, streamUrl: server.streamUrl, execute, run, rows };
}

/** A table `stock` of three rows, with the key `id`. */
export const STOCK = [
  'CREATE TABLE stock (id INT, item VARCHAR(8), qty INT, PRIMARY KEY (id))',
  "INSERT INTO stock VALUES (1, 'nut', 10), (2, 'bolt', 20), (3, 'cog', NULL)",
];
