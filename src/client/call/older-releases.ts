// How the messages of older releases differ from signatures.ts, as the vendor's Java clients from
// 5.2 on have them.
import type { EndpointName } from './endpoint-types.js';

type ByEndpoint<T> = { readonly [E in EndpointName]?: T };

/**
 * The fields that a reply has gained, one entry for each release that added some, newest first. A
 * reply that has gained only `info`, or fields after it, needs no entry.
 */
export const ADDED_REPLY_FIELDS: ByEndpoint<readonly string[]> = {
  '/admin/show/jobs': ['query_text', 'flags', 'source_ip', 'info'],
  '/admin/verifydb': ['orphaned_tables_total_size', 'info'],
  '/alter/backup': ['total_files'],
  '/alter/table': ['info', 'type_id type_definition properties label'],
  '/create/graph': ['result'],
  '/delete/files': ['file_names'],
  '/modify/graph': ['result'],
  '/show/directories': ['data_usages data_limits'],
  '/show/graph': [
    'graph_owner_user_names graph_owner_resource_groups resource_capacity',
    'num_bytes is_partitioned',
    'load memory graph_server_ids',
  ],
  '/show/model': ['options', 'deployments'],
  '/show/proc/status': ['output', 'info', 'options timings'],
  '/show/resourcegroups': ['rank_usage'],
  '/show/security': ['resource_groups info'],
  '/show/tablemonitors': [
    'max_consecutive_failures failed_notifications_table_names statuses',
    'join_table_names join_column_names join_expressions',
  ],
};

/**
 * Releases before these have the endpoint, but with other fields. Avro names no fields, so such a
 * server could take one field of our request for another and run it.
 */
export const FIRST_RELEASES: ByEndpoint<string> = {
  '/admin/add/ranks': '7.1',
  '/admin/rebalance': '7.0',
  '/admin/remove/ranks': '7.1',
  '/admin/repair/table': '7.2.3',
  '/aggregate/unpivot': '6.2',
  '/create/jointable': '5.4',
  '/create/proc': '6.0',
  '/execute/proc': '5.4',
  '/has/permission': '7.1.5',
  '/insert/records/fromfiles': '7.1',
  '/query/graph': '7.0.6',
  '/reserve/resource': '7.1.6',
  '/show/functions': '7.1.3',
  '/show/proc': '6.0',
  '/solve/graph': '7.0.9',
  '/update/records': '6.0',
  '/visualize/image': '7.0',
  '/visualize/image/chart': '6.2',
  '/visualize/image/classbreak': '7.1.2',
  '/visualize/image/heatmap': '6.1',
  '/visualize/image/labels': '6.1',
};
