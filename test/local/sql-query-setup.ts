import { afterAll, beforeAll } from 'vitest';
import { startLocalServer } from '../../src/local/index.js';
import { ALL, columnsOf, type Options, RawClient, type Reply } from './raw-http.js';

export function execute(
  db: RawClient,
  statement: string,
  options: Options = {},
  page: { offset?: number; limit?: number } = {},
): Promise<Reply> {
  const request = { statement, ...ALL, ...page, request_schema_str: '', data: [] };
  return db.call('/execute/sql', request, options);
}

export function rowsOf(reply: Reply): unknown[][] {
  const { column_headers, ...columns } = columnsOf(reply);
  const values = column_headers!.map((_, index) => columns[`column_${index + 1}`]!);
  return values[0]!.map((_, row) => values.map((column) => column[row]));
}

export const SHOP = [
  `CREATE TABLE staff (id INT NOT NULL, boss INT, team INT, name VARCHAR(8) NOT NULL,
     pay DECIMAL(8,2), hired DATE, PRIMARY KEY (id))`,
  `INSERT INTO staff VALUES (1, NULL, 10, 'Ada', 90, '2019-01-31'), (2, 1, 10, 'Bo', 60, '2020-06-01'),
     (3, 1, 20, 'Cy', 60, '2020-06-03'), (4, 3, 20, 'Di', 45.5, '2022-12-24'), (5, 4, NULL, 'Ed', NULL, NULL)`,
  'CREATE TABLE teams (team INT NOT NULL, city VARCHAR(16) NOT NULL, spot VECTOR(2))',
  `INSERT INTO teams VALUES (10, 'Oslo', '[0,1]'), (20, 'Lima', '[3,5]'), (30, 'Pune', '[9,9]')`,
];

/** One server with the tables of `SHOP`, for all the tests of a file that only read. */
export function shareShop(): (statement: string, options?: Options) => Promise<Reply> {
  let server: Awaited<ReturnType<typeof startLocalServer>>;
  const run = (statement: string, options?: Options): Promise<Reply> =>
    execute(new RawClient(server.url), statement, options);
  beforeAll(async () => {
    server = await startLocalServer();
    for (const statement of SHOP) await run(statement);
  });
  afterAll(() => server.close());
  return run;
}
