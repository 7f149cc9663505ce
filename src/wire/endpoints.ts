import { EndpointLayout } from './signature-layouts.js';

/** The endpoints that the connector itself sends. signatures.ts has all the others. */
export const ENDPOINTS = {
  '/create/type': new EndpointLayout(
    'create_type_response',
    '5.2',
    `
      type_definition label properties:map<array<string>>
      -> type_id type_definition label properties:map<array<string>>`,
  ),
  '/create/table': new EndpointLayout(
    'create_table_response',
    '5.2',
    'table_name type_id -> table_name type_id is_collection:boolean',
  ),
  '/create/schema': new EndpointLayout(
    'create_schema_response',
    '7.1',
    'schema_name -> schema_name',
  ),
  '/has/schema': new EndpointLayout(
    'has_schema_response',
    '7.1',
    'schema_name -> schema_name schema_exists:boolean',
  ),
  '/has/table': new EndpointLayout(
    'has_table_response',
    '5.2',
    'table_name -> table_name table_exists:boolean',
  ),
  '/show/table': new EndpointLayout(
    'show_table_response',
    '5.2',
    `
      table_name
      -> table_name table_names:array<string> table_descriptions:array<array<string>>
      type_ids:array<string> type_schemas:array<string> type_labels:array<string>
      properties:array<map<array<string>>> additional_info:array<map<string>> sizes:array<long>
      full_sizes:array<long> join_sizes:array<double> total_size:long total_full_size:long`,
  ),
  '/show/types': new EndpointLayout(
    'show_types_response',
    '5.2',
    `
      type_id label
      -> type_ids:array<string> type_schemas:array<string> labels:array<string>
      properties:array<map<array<string>>>`,
  ),
  '/alter/table': new EndpointLayout(
    'alter_table_response',
    '5.2',
    `
      table_name action value
      -> table_name action value type_id type_definition properties:map<array<string>> label`,
  ),
  '/clear/table': new EndpointLayout(
    'clear_table_response',
    '5.2',
    'table_name authorization -> table_name',
  ),
  '/insert/records': new EndpointLayout(
    'insert_records_response',
    '5.2',
    `
      table_name list:array<bytes> list_str:array<string> list_encoding
      -> record_ids:array<string> count_inserted:int count_updated:int`,
  ),
  '/update/records': new EndpointLayout(
    'update_records_response',
    '5.2',
    `
      table_name expressions:array<string> new_values_maps:array<map<string|null>>
      records_to_insert:array<bytes> records_to_insert_str:array<string> record_encoding
      -> count_updated:long counts_updated:array<long> count_inserted:long
      counts_inserted:array<long>`,
  ),
  '/delete/records': new EndpointLayout(
    'delete_records_response',
    '5.2',
    'table_name expressions:array<string> -> count_deleted:long counts_deleted:array<long>',
  ),
  '/get/records': new EndpointLayout(
    'get_records_response',
    '5.2',
    `
      table_name offset:long limit:long encoding
      -> table_name type_name type_schema records_binary:array<bytes> records_json:array<string>
      total_number_of_records:long has_more_records:boolean`,
  ),
  '/get/records/bycolumn': new EndpointLayout(
    'get_records_by_column_response',
    '5.2',
    `
      table_name column_names:array<string> offset:long limit:long encoding
      -> table_name response_schema_str binary_encoded_response:bytes json_encoded_response
      total_number_of_records:long has_more_records:boolean`,
  ),
  '/filter': new EndpointLayout(
    'filter_response',
    '5.2',
    'table_name view_name expression -> count:long',
  ),
  '/create/projection': new EndpointLayout(
    'create_projection_response',
    '5.4',
    'table_name projection_name column_names:array<string> -> projection_name',
  ),
  '/aggregate/minmax': new EndpointLayout(
    'aggregate_min_max_response',
    '5.2',
    'table_name column_name -> min:double max:double',
  ),
  '/aggregate/groupby': new EndpointLayout(
    'aggregate_group_by_response',
    '5.2',
    `
      table_name column_names:array<string> offset:long limit:long encoding
      -> response_schema_str binary_encoded_response:bytes json_encoded_response
      total_number_of_records:long has_more_records:boolean`,
  ),
  '/execute/sql': new EndpointLayout(
    'execute_sql_response',
    '7.0',
    `
      statement offset:long limit:long encoding request_schema_str data:array<bytes>
      -> count_affected:long response_schema_str binary_encoded_response:bytes json_encoded_response
      total_number_of_records:long has_more_records:boolean paging_table`,
  ),
  '/admin/show/jobs': new EndpointLayout(
    'admin_show_jobs_response',
    '6.1',
    `
      -> job_id:array<long> status:array<string> endpoint_name:array<string>
      time_received:array<long> auth_id:array<string> source_ip:array<string>
      query_text:array<string> user_data:array<string> flags:array<string>`,
  ),
  '/admin/alter/jobs': new EndpointLayout(
    'admin_alter_jobs_response',
    '6.1',
    'job_ids:array<long> action -> job_ids:array<long> action status:array<string>',
  ),
  '/create/tablemonitor': new EndpointLayout(
    'create_table_monitor_response',
    '5.2',
    'table_name -> topic_id table_name type_schema',
  ),
  '/clear/tablemonitor': new EndpointLayout(
    'clear_table_monitor_response',
    '5.2',
    'topic_id -> topic_id',
  ),
  '/show/tablemonitors': new EndpointLayout(
    'show_table_monitors_response',
    '7.1.5',
    `
      monitor_ids:array<string>
      -> monitor_ids:array<string> table_names:array<string> events:array<string>
      increasing_columns:array<string> filter_expressions:array<string>
      join_table_names:array<string> join_column_names:array<string> join_expressions:array<string>
      refresh_method:array<string> refresh_period:array<string> refresh_start_time:array<string>
      datasink_names:array<string> max_consecutive_failures:array<int>
      failed_notifications_table_names:array<string> statuses:array<string>
      additional_info:array<map<string>>`,
  ),
  '/show/system/properties': new EndpointLayout(
    'show_system_properties_response',
    '5.2',
    '-> property_map:map<string>',
  ),
  '/show/system/status': new EndpointLayout(
    'show_system_status_response',
    '5.2',
    '-> status_map:map<string>',
  ),
  '/admin/show/shards': new EndpointLayout(
    'admin_show_shards_response',
    '6.2',
    '-> version:long rank:array<int> tom:array<int>',
  ),
  '/admin/getshardassignments': new EndpointLayout(
    'admin_get_shard_assignments_response',
    '5.2',
    '-> version:long rank:array<int> tom:array<int>',
  ),
} as const;

export type Endpoint = keyof typeof ENDPOINTS;
