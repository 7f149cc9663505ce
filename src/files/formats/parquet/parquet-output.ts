import { createReadStream } from 'node:fs';
import { SqlSession } from '../../../dataset-sql/sql-session.js';
import type { Dataset } from '../../../dataset/dataset.js';
import { quoteText } from '../../../duckdb/duckdb.js';
import type { Row } from '../../../records/record-object.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { ScratchFolder } from '../../../util/scratch-folder.js';
import { headerCellOf, recordClassFor } from '../../cells/header-cells.js';

/** The key of the file's metadata that holds its header cells, as a JSON array. */
export const COLUMNS_KEY = 'gpudb.columns';

/** DuckDB writes Parquet only to a file, so the bytes come once all rows are in. */
export async function* toParquet(
  rows: Dataset<Row>,
  columns: readonly ColumnSpec[],
  signal: AbortSignal,
): AsyncGenerator<Buffer> {
  using folder = new ScratchFolder();
  await using sql = new SqlSession();
  sql.register('exported', rows, recordClassFor('Exported', columns));
  const path = folder.file('table.parquet');
  const header = quoteText(JSON.stringify(columns.map(headerCellOf)));
  for (const statement of [
    "SET memory_limit = '1GB'",
    `COPY exported TO ${quoteText(path)} (FORMAT parquet, KV_METADATA {'${COLUMNS_KEY}': ${header}})`,
  ]) {
    const results = sql.query(statement).batches({ signal });
    while (!(await results.next()).done);
  }
  yield* createReadStream(path) as AsyncIterable<Buffer>;
}
