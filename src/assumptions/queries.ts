import type { Assumptions } from './assumption.js';

/** About SQL, lookups, updates and deletes. */
export const QUERIES = {
  SQL: {
    claim: '/execute/sql runs a statement and returns its rows.',
    since: '7.0',
    source: 'docs: api/rest/execute_sql_rest.mdx',
    without: '`query`, `execute`, Kysely, and updates of bytes and vectors fail.',
    outcome: 'error',
  },
  'query parameters': {
    claim: 'The option query_parameters binds a JSON array to the ? and $1 of a statement.',
    since: '7.1.9',
    source: 'Java client 7.1.9.0: ExecuteSqlRequest.java',
    without:
      'An older server gets the values as quoted literals. Text that might not stay text there, as with a backslash, is refused.',
    outcome: 'error',
  },
  'bytes in SQL': {
    claim: "SQL reads X'0a0b' as bytes, and CAST('' AS BLOB) as none.",
    since: '7.0',
    source: 'ADBC driver: tests/types.rs',
    without: 'A statement or an update with bytes fails.',
    outcome: 'error',
  },
  'column types in results': {
    claim: 'A result names the type of each column in column_datatypes.',
    since: '6.0',
    source: 'Java client 7.0.3.0: Type.java',
    without: 'A query fails, because a timestamp would pass for a number.',
    outcome: 'error',
  },
  'pages of SQL results': {
    claim:
      'A statement gives the rows from its offset on, with their total and whether more follow.',
    since: '7.0',
    source: 'docs: api/rest/execute_sql_rest.mdx',
    without: 'A query of more than one page fails.',
    outcome: 'error',
  },
  'a steady order of SQL results': {
    claim: 'A query gives unchanged rows in the same order each time.',
    since: '7.0',
    source: 'undocumented',
    without:
      'A query of more than one page fails with TABLE_CHANGED where its pages do not join up.',
    outcome: 'error',
  },
  'paging tables': {
    claim: 'Once the server has named a paging table, later pages come from it.',
    since: '7.0',
    source: 'docs: api/rest/execute_sql_rest.mdx',
    without:
      'Each page runs the query again and is read twice. A write can then fail even a snapshot.',
    outcome: 'workaround',
  },
  'copies of SQL results': {
    claim: 'CREATE TABLE AS stores the rows of a query.',
    since: '7.0',
    source: 'docs: sql/ddl.mdx',
    without: 'A query with `snapshot: true` fails if its result needs a copy.',
    outcome: 'error',
  },
  'lifetimes of SQL results': {
    claim: 'The options ttl and paging_table_ttl make a stored result expire.',
    since: '7.0',
    source: 'docs: api/rest/execute_sql_rest.mdx',
    without: 'A query still drops what it stored, but what a killed process stored may stay.',
    outcome: 'workaround',
  },
  'statements in /admin/show/jobs': {
    claim: 'Users can list their running statements with their text, and cancel them.',
    since: '7.2.0.5',
    source: 'Java client 7.2.0.5: AdminShowJobsResponse.java',
    without: 'A statement goes on after a timeout or an abort, and the error says so.',
    outcome: 'workaround',
  },
  'duplicate keys in SQL': {
    claim: 'An INSERT fails on a stored key, unless a hint says to skip or to replace the row.',
    since: '7.1.8.10',
    source: 'docs: sql/dml.mdx, and Java client 7.1.8.10: ExecuteSqlRequest.java',
    without: 'The row may be skipped without an error. Only the count of affected rows shows it.',
    outcome: 'unnoticed',
  },
  information_schema: {
    claim: 'information_schema lists the tables and their columns.',
    since: '7.2',
    source: 'docs: catalogs/ansi.mdx, which names no first release',
    without: "Kysely's introspection and migrations fail.",
    outcome: 'error',
  },
  'counts of changed rows': {
    claim: 'An update, a delete and a statement report how many rows they changed.',
    since: '5.2',
    source:
      'docs: api/rest/update_records_rest.mdx, delete_records_rest.mdx and execute_sql_rest.mdx',
    without: '`update`, `delete` and `execute` resolve to wrong counts.',
    outcome: 'unnoticed',
  },
  'filtered changes': {
    claim: 'An update or a delete changes only the rows that match its expression.',
    since: '5.2',
    source: 'docs: api/rest/update_records_rest.mdx and delete_records_rest.mdx',
    without: '`update` and `delete` change other rows.',
    outcome: 'unnoticed',
  },
  'constants in updates': {
    claim: 'An update stores its new values as they are, and does not evaluate them.',
    since: '5.2',
    source: 'docs: api/rest/update_records_rest.mdx',
    without: '`update` stores other values.',
    outcome: 'unnoticed',
  },
  'moving rows between partitions': {
    claim: 'An update takes the option update_partition.',
    since: '7.0.3',
    source: 'Java client 7.0.3.0: UpdateRecordsRequest.java',
    without: 'An update of a column that partitions the table fails.',
    outcome: 'error',
  },
  delete_all_records: {
    claim: 'The option delete_all_records empties a table.',
    since: '6.2',
    source: 'Java client 6.2.0.0: DeleteRecordsRequest.java',
    without: 'Deleting every row takes a scan.',
    outcome: 'workaround',
  },
  'exact constants in filters': {
    claim: 'A constant equals exactly the value that it spells, in every type of column.',
    since: '5.2',
    source: 'docs: concepts/expressions.mdx',
    without: 'A condition matches other rows, also in `update` and `delete`.',
    outcome: 'unnoticed',
  },
  'plain backslashes in text': {
    claim: 'In quoted text, a doubled quote is a quote, and a backslash is no escape.',
    since: '5.2',
    source: 'docs: concepts/expressions.mdx for the quote, and undocumented for the backslash',
    without:
      "Text with a backslash matches other rows. In `expr` and Kysely's literals it could end its quotes.",
    outcome: 'unnoticed',
  },
  'type ids in pages': {
    claim: "/get/records gives the id of the table's type as type_name.",
    since: '5.2',
    source: 'Java client 7.2.3.15: GPUdb.java',
    without: 'Each lookup also asks for the columns, and then runs again.',
    outcome: 'workaround',
  },
  'lookups at workers': {
    claim: 'A worker answers `column = constant`, joined by AND, with no other rows.',
    since: '6.2',
    source: 'docs: tuning/multihead/multihead_egress.mdx',
    without: 'Lookups go through the head node.',
    outcome: 'workaround',
  },
  'lists of keys at workers': {
    claim: 'A worker answers several keys at once, given with IN or OR.',
    since: '6.2',
    source: 'undocumented',
    without: '`getMany` gets its rows from the head node.',
    outcome: 'workaround',
  },
  'complete answers from workers': {
    claim: 'The worker that the shard map names for a key finds its row.',
    since: '6.2',
    source: 'docs: tuning/multihead/multihead_egress.mdx',
    without: '`get` misses rows that exist. Set gpudb.multihead=false.',
    outcome: 'unnoticed',
  },
  'sorting by distance': {
    claim: '/get/records/bycolumn sorts by a computed distance before it applies the limit.',
    since: '7.2',
    source: 'docs: vector_search/index.mdx',
    without: '`nearest` fails if its rows come out of order, and may otherwise miss nearer ones.',
    outcome: 'unnoticed',
  },
} as const satisfies Assumptions;
