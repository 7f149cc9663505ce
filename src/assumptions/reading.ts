import type { Assumptions } from './assumption.js';

/** About pages, filters, and temporary views and copies. */
export const READING = {
  'totals in pages': {
    claim: 'A page tells how many rows there are, and whether more follow.',
    since: '5.2',
    source: 'docs: api/rest/get_records_rest.mdx',
    without: 'A read fails where a page contradicts its own total.',
    outcome: 'error',
  },
  'steady offsets': {
    claim: 'A table that nobody writes to keeps its order, and a page starts at its offset.',
    since: '5.2',
    source: 'docs: api/rest/get_records_rest.mdx, which only implies the order',
    without: 'Pages overlap, and a read fails where they do not join up.',
    outcome: 'error',
  },
  'consistent pages': {
    claim: 'One page holds each row once, even while others update it.',
    since: '5.2',
    source: 'undocumented',
    without: 'A read of one page may miss or repeat a row that is updated at that moment.',
    outcome: 'unnoticed',
  },
  'pages of columns': {
    claim: '/get/records/bycolumn sends the columns that were asked for, in that order.',
    since: '5.2',
    source: 'docs: api/rest/get_records_bycolumn_rest.mdx',
    without: 'Columns of one type may change places in readColumns and in an ordered read.',
    outcome: 'unnoticed',
  },
  'filter expressions': {
    claim: 'Pages and counts cover exactly the rows that match their filter.',
    since: '5.2',
    source: 'docs: api/rest/get_records_rest.mdx and filter_rest.mdx',
    without: 'A read or a count may include rows that do not match.',
    outcome: 'unnoticed',
  },
  'complete slices': {
    claim: 'Copies of ranges that cover every value, null too, hold each row once.',
    since: '5.4',
    source: 'docs: api/rest/create_projection_rest.mdx and concepts/expressions.mdx',
    without: 'A read fails at its end, when its rows do not add up to the count of the table.',
    outcome: 'error',
  },
  'samples by /aggregate/groupby': {
    claim: '/aggregate/groupby counts the values of the rows that match a filter.',
    since: '5.2',
    source: 'docs: api/rest/aggregate_groupby_rest.mdx',
    without: 'A large read warns, and has fewer and larger slices. At worst it has one.',
    outcome: 'workaround',
  },
  'the HASH function': {
    claim: 'HASH gives equal values the same integer, and spreads the others.',
    since: '7.0.11',
    source: 'docs: concepts/expressions.mdx, which names no release',
    without: 'A table with a uuid or unlimited string key is copied whole to be read.',
    outcome: 'workaround',
  },
  'checksums of keys': {
    claim: '/aggregate/groupby sums the hashes of the keys that match a filter.',
    since: '7.0.11',
    source: 'docs: api/rest/aggregate_groupby_rest.mdx and concepts/expressions.mdx',
    without: 'After a failover, a read compares only the number of rows on the two clusters.',
    outcome: 'workaround',
  },
  'the IF function': {
    claim: 'IF chooses between two values in a filter.',
    since: '6.0',
    source: 'docs: concepts/expressions.mdx, which names no release',
    without:
      'Before 6.0, your own partitions are not checked for overlap at the start. A later server that refuses IF fails such a read.',
    outcome: 'error',
  },
  'filtered views': {
    claim: 'A view holds the rows that matched when it was made, and gains no others.',
    since: '5.2',
    source: 'docs: concepts/filtered_views.mdx, which only implies that it gains none',
    without: 'A large read of a table without a key fails if rows are inserted meanwhile.',
    outcome: 'error',
  },
  'views that lose changed rows': {
    claim: 'A row that is updated or deleted leaves every view of its table.',
    since: '5.2',
    source: 'docs: concepts/filtered_views.mdx',
    without:
      'A read of a table without a key, or a paged query before 7.2.3, may not notice an update.',
    outcome: 'unnoticed',
  },
  'dropped views': {
    claim: 'Dropping a view leaves the rows of its table alone.',
    since: '5.2',
    source: 'docs: api/rest/clear_table_rest.mdx, which only implies it',
    without: 'A large read may delete the rows that it has read.',
    outcome: 'unnoticed',
  },
  snapshots: {
    claim: '/create/projection makes a copy that later writes do not reach.',
    since: '5.4',
    source: 'docs: concepts/projections.mdx',
    without:
      'A read with snapshot fails. Other large reads page by key, with a sort for every page, or through a view.',
    outcome: 'error',
  },
  'exact copies': {
    claim: 'A copy holds the same values as its table, in every type of column.',
    since: '5.4',
    source: 'docs: concepts/projections.mdx',
    without: 'A read of more than one page gives other values than the table has.',
    outcome: 'unnoticed',
  },
  'unlimited strings in memory-only tables': {
    claim: 'A memory-only copy can hold unlimited strings and bytes.',
    since: '7.2.3',
    source: 'Java client 7.1.10.5: CreateTableRequest.java, which rules it out until 7.2.3.0',
    without:
      'Such columns are copied to a persisted table that expires, which takes the permission to create tables.',
    outcome: 'workaround',
  },
  'persisted copies': {
    claim:
      'A copy with persist holds any column that is not store_only, and still takes a lifetime.',
    since: '6.1',
    source: 'Java client 6.1.0.0: CreateProjectionRequest.java; undocumented for unlimited strings',
    without:
      'Before 7.2.3, a snapshot of unlimited strings or bytes fails, and a large read of them pages by key.',
    outcome: 'error',
  },
  'temporary view lifetimes': {
    claim: 'A view or copy expires once it has gone unread for the minutes in its ttl.',
    since: '6.0',
    source: 'docs: concepts/ttl.mdx',
    without:
      "A read drops its own views and copies. What a killed process leaves has the server's default lifetime.",
    outcome: 'workaround',
  },
  'generated temporary names': {
    claim: 'With create_temp_table, the server names a view or copy, and lets any reader make it.',
    since: '7.1.6',
    source: 'Java client 7.1.6.0: FilterRequest.java and CreateProjectionRequest.java',
    without:
      'The connector names them itself, so a large read takes the permission to create tables.',
    outcome: 'workaround',
  },
  'sorted pages': {
    claim: '/get/records sorts by one column, in either direction.',
    since: '5.2',
    source: 'docs: api/rest/get_records_rest.mdx',
    without: 'An ordered read fails if its first rows are out of order by a number or a time.',
    outcome: 'error',
  },
  'sorting by several columns': {
    claim: '/get/records/bycolumn sorts by the columns in order_by.',
    since: '6.0',
    source: 'Java client 6.0.1: GetRecordsByColumnRequest.java',
    without: 'A read that is ordered by several columns fails.',
    outcome: 'error',
  },
  'copies of the first rows': {
    claim: 'A copy with order_by and limit holds the first rows of that order.',
    since: '6.0',
    source: 'docs: api/rest/create_projection_rest.mdx',
    without:
      'An ordered read with a limit of more than one page may give other rows than the first.',
    outcome: 'unnoticed',
  },
  'ordered strings': {
    claim: 'Unlimited strings can be sorted and compared, and ASCII ones go by their bytes.',
    since: '7.2',
    source: 'docs: the release notes of 7.2, which do not give the order',
    without:
      'No read can be ordered by such a column. Before 7.2 it is sliced by its hash, and on a later server the read fails.',
    outcome: 'error',
  },
} as const satisfies Assumptions;
