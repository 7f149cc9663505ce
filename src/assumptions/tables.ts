import type { Assumptions } from './assumption.js';

const SHOW_TABLE = 'docs: api/rest/show_table_rest.mdx';

/** About the catalog, and the descriptions of tables. */
export const TABLES = {
  'table descriptions': {
    claim: "/show/table gives a table's columns in order, with their types and keys.",
    since: '5.2',
    source: SHOW_TABLE,
    without: 'Creating a table fails with SCHEMA_MISMATCH, which lists the differences.',
    outcome: 'error',
  },
  'known words for a missing table': {
    claim: 'The error for a missing table says so in words that the connector knows.',
    since: '5.2',
    source: 'undocumented',
    without: 'The connector asks /has/table, which takes one more request.',
    outcome: 'workaround',
  },
  'distinct type ids': {
    claim: 'Tables that differ in the type of a column, or in a key, have different type ids.',
    since: '5.2',
    source: 'undocumented',
    without: 'After a table is altered or recreated, a connection may read it by its old types.',
    outcome: 'unnoticed',
  },
  'type names in pages': {
    claim: "A page of records names its table's type.",
    since: '5.2',
    source: 'Java client 7.2.3.0: RawGetRecordsResponse.java',
    without: 'The connector describes the table again for each lookup and small read.',
    outcome: 'workaround',
  },
  'times and counts in /show/table': {
    claim:
      'With get_access_data, /show/table tells when a table was created, and counts its writes.',
    since: '7.2.3',
    source: 'Java client 7.2.3.0: ShowTableRequest.java',
    without:
      'Reads, receivers and load --resume tell a changed table by its rows, which takes more requests.',
    outcome: 'workaround',
  },
  'distinct creation times': {
    claim: 'A table that is dropped and created again has another creation time.',
    since: '7.2.3',
    source: 'docs: api/rest/show_table_rest.mdx, which does not give the resolution',
    without: 'load --resume and a receiver may take a new table for the old one, and skip rows.',
    outcome: 'unnoticed',
  },
  'table sizes': {
    claim: 'With get_sizes, /show/table gives the number of rows that a table has now.',
    since: '5.2',
    source: SHOW_TABLE,
    without: 'An interrupted load cannot be resumed, and says so.',
    outcome: 'error',
  },
  'marked views': {
    claim: '/show/table tells a view from a table.',
    since: '5.2',
    source: SHOW_TABLE,
    without: 'A paged query over a view may miss a write to the table behind it.',
    outcome: 'unnoticed',
  },
  'table listings': {
    claim: '/show/table lists every table for the name *.',
    since: '6.2.2',
    source: 'Java client 6.2.2.0: ShowTableRequest.java',
    without: 'Listing the tables fails.',
    outcome: 'error',
  },
  'repeatable creation': {
    claim: 'With no_error_if_exists, /create/table leaves an existing table as it is.',
    since: '5.2',
    source: 'Java client 6.0.0: CreateTableRequest.java',
    without: 'Creating a table fails if another program has just created it.',
    outcome: 'error',
  },
  'table renames': {
    claim: '/alter/table renames a table, which keeps its rows.',
    since: '6.0',
    source: 'Java client 6.0.0: AlterTableRequest.java',
    without: 'load --replace fails, and the table keeps its old rows.',
    outcome: 'error',
  },
  'replicated tables': {
    claim: 'A table that is created with is_replicated is described as REPLICATED.',
    since: '5.2',
    source: 'Java client 6.0.0: CreateTableRequest.java',
    without: 'Creating a replicated table fails.',
    outcome: 'error',
  },
  'table lifetimes': {
    claim: '/create/table gives a table the ttl that is asked for.',
    since: '6.0',
    source: 'Java client 6.0.1: CreateTableRequest.java',
    without: 'Creating a table with ttlMinutes fails.',
    outcome: 'error',
  },
  partitions: {
    claim: '/create/table partitions a table as it is asked to.',
    since: '7.0',
    source: 'Java client 7.0.0.0-beta: CreateTableRequest.java',
    without: 'Creating a table with partitionBy fails.',
    outcome: 'error',
  },
  'column indexes': {
    claim: '/alter/table creates an index on a column, and /show/table lists it.',
    since: '5.2',
    source: 'Java client 6.0.0: AlterTableRequest.java and ShowTableResponse.java',
    without: 'Creating a table with indexes fails.',
    outcome: 'error',
  },
  'index types': {
    claim: '/alter/table creates an index of the index_type that is asked for.',
    since: '7.0.10',
    source: 'Java client 7.0.10.0: AlterTableRequest.java',
    without: 'Creating an index of another type than column fails.',
    outcome: 'error',
  },
  schemas: {
    claim: 'A table is in a schema, and is called schema.table.',
    since: '7.1',
    source: SHOW_TABLE,
    without:
      'Before 7.1 a collection stands in for the schema, and names are global. On a later server, creating a table fails.',
    outcome: 'error',
  },
  'types as column lists': {
    claim: '/create/type takes a list of columns in place of an Avro schema.',
    since: '7.2',
    source: 'docs: api/rest/create_type_rest.mdx',
    without: 'The connector sends Avro schemas, so only your own requests are affected.',
    outcome: 'workaround',
  },
  'the name Kinetica': {
    claim: 'A node answers a request for / with "Kinetica is running", or "GPUdb is running".',
    since: '6.0',
    source: 'Java client 6.0.1: GPUdbBase.java',
    without:
      'The connector knows the older words too. It does not turn to a worker or a standby that says neither.',
    outcome: 'workaround',
  },
} as const satisfies Assumptions;
