import type { Assumptions } from './assumption.js';

const INSERT_PAGE = 'docs: api/rest/insert_records_rest.mdx';

/** About inserts, workers, failures and clusters. */
export const WRITING = {
  'all-or-nothing inserts': {
    claim: 'A refused insert stores nothing, unless its error tells of a failed rank or an outage.',
    since: '5.2',
    source: `${INSERT_PAGE}; Rust client: the resend rules`,
    without: 'Rows that an error lists as unwritten may be in the table.',
    outcome: 'unnoticed',
  },
  'visible inserts': {
    claim: 'The rows that a reply counts as inserted can be read at once.',
    since: '5.2',
    source: INSERT_PAGE,
    without: 'A read may lack rows that were reported as written.',
    outcome: 'unnoticed',
  },
  'insert counts': {
    claim: 'The reply to an insert counts the rows that were stored.',
    since: '5.2',
    source: INSERT_PAGE,
    without: 'The write fails, and the rows of that request are uncertain.',
    outcome: 'error',
  },
  'unique primary keys': {
    claim: 'A row whose primary key is taken is not stored.',
    since: '5.2',
    source: INSERT_PAGE,
    without: 'A retry after a lost reply may store rows twice.',
    outcome: 'unnoticed',
  },
  'unique keys within a request': {
    claim: 'Of the rows of one insert that share a primary key, at most one is stored and counted.',
    since: '5.2',
    source: 'docs: concepts/tables.mdx, which says only that keys are unique',
    without:
      'A write with a repeated key succeeds, and counts rows that the table lacks or has twice.',
    outcome: 'unnoticed',
  },
  upserts: {
    claim: 'With update_on_existing_pk, a row replaces the one that has its key.',
    since: '5.2',
    source: INSERT_PAGE,
    without: "A write with onConflict: 'update' fails at a taken key.",
    outcome: 'error',
  },
  'errors for taken keys': {
    claim: 'An insert with a taken primary key is refused.',
    since: '7.1.9',
    source: 'docs: release/7_1.mdx',
    without: 'The writer sees the count fall short, and reads the keys back to name the row.',
    outcome: 'workaround',
  },
  'known words for a taken key': {
    claim: 'The refusal of a taken key says "Primary Key already exists".',
    since: '7.1.9',
    source: 'Rust client: the resend rules, for single records; undocumented for a whole request',
    without: 'The writer reads the keys back to give the reason. Errors of SQL have no reason.',
    outcome: 'workaround',
  },
  ignore_existing_pk: {
    claim: 'With ignore_existing_pk, rows with taken keys are dropped, and the others are stored.',
    since: '7.1.9',
    source: INSERT_PAGE,
    without:
      "Older servers drop them unasked. On a later one, a write with onConflict: 'ignore' fails.",
    outcome: 'error',
  },
  'partial batches': {
    claim: 'On request, an insert stores its good rows and names each of the others.',
    since: '7.0.9',
    source: `${INSERT_PAGE}; release/7_0.mdx`,
    without: 'A row that the server refuses fails the write, and does not reach onReject.',
    outcome: 'error',
  },
  'column defaults': {
    claim: 'With request_schema_str, values go to columns by name, and the rest get defaults.',
    since: '7.2.3.18',
    source: 'Python client: CHANGELOG.md; undocumented for columns in another order',
    without:
      'Older servers have no defaults, and the writer watches for changed columns. On a later one, values may go to the wrong columns of a changed table.',
    outcome: 'unnoticed',
  },
  'snappy requests': {
    claim: 'An insert may be compressed with snappy.',
    since: '5.2',
    source: 'Java client 6.0.0: GPUdbBase.java',
    without: 'Rows travel uncompressed. With gpudb.compression=snappy, large writes fail.',
    outcome: 'workaround',
  },
  'inserts at workers': {
    claim: 'Each worker takes inserts at an address that the server advertises.',
    since: '5.2',
    source: 'docs: tuning/multihead/multihead_ingest.mdx',
    without: 'Rows go through the head node, which is slower.',
    outcome: 'workaround',
  },
  '/admin/show/shards': {
    claim: '/admin/show/shards gives the rank of each of 16,384 shards.',
    since: '6.2',
    source: 'docs: api/rest/admin_show_shards_rest.mdx',
    without:
      'An older endpoint is asked on older servers. Otherwise rows go through the head node.',
    outcome: 'workaround',
  },
  'known shard hashes': {
    claim: "A row's shard follows from its key as the vendor's clients compute it.",
    since: '7.0',
    source: 'Java client 7.2.3.15: RecordKey.java',
    without: 'Workers pass the rows on to each other, which is slower.',
    outcome: 'workaround',
  },
  'timestamp shard keys': {
    claim: 'A timestamp in a shard key is hashed by its calendar fields.',
    since: '6.0.1',
    source: 'Java client 6.0.1: BulkInserter.java',
    without: 'Such rows go through the head node, or are passed on by workers, which is slower.',
    outcome: 'workaround',
  },
  'rerouted rows': {
    claim: 'A worker passes on the rows that belong to another.',
    since: '7.0',
    source: 'Java client 7.2.3.15: BulkInserter.java',
    without: 'Rows may be misplaced while shards move. Set gpudb.multihead=false at such times.',
    outcome: 'unnoticed',
  },
  'ring addresses': {
    claim: 'A cluster of an HA ring lists the head nodes of the ring in its properties.',
    since: '7.0.3',
    source: 'Java client 7.0.3.0: GPUdbBase.java',
    without: 'Only the addresses in gpudb.url are used for a failover.',
    outcome: 'workaround',
  },
  'replay status': {
    claim: 'A cluster of an HA ring tells whether it is still replaying what it missed.',
    since: '7.2.3',
    source: 'Java client 7.2.3.15: FailbackPollerService.java',
    without: 'New work may fail back to a cluster that lacks the latest rows.',
    outcome: 'unnoticed',
  },
  'unreplicated requests': {
    claim: 'A request with the header X-Kinetica-Group: REPL_NONE runs on one cluster only.',
    since: '7.1',
    source: 'Java client 7.1.0.0: GPUdbBase.java',
    without:
      'Every cluster of a ring makes our views and copies. Where the header is refused, making them fails.',
    outcome: 'error',
  },
} as const satisfies Assumptions;
