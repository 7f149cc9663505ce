import type { Version } from '../../assumptions/version.js';
import { lacking, refusal } from '../refusal.js';
import { RequestOptions } from '../state/request-options.js';
import type { Endpoint } from './layouts.js';

/**
 * The option keys that GPUdb knows, by the release that brought them. That is mostly the first
 * release of the vendor's Java client that has the key. Some only tune storage or planning, and
 * change nothing here. Those under `lacking` would change a result.
 */
export type OptionKeys = { readonly [since in Release | 'lacking']?: string };

type Release = `${number}.${string}`;

export type Path = Endpoint | '/insert/records/json';

const PARTITIONING = 'partition_type partition_keys partition_definitions is_automatic_partition';
const CHUNK_MEMORY = 'chunk_column_max_memory chunk_max_memory';
const PREDICATES = 'pk_conflict_predicate_higher pk_conflict_predicate_lower';

const VIEW: OptionKeys = {
  '6.0': 'collection_name',
  '7.1.6': 'create_temp_table',
};
const RESULT_TABLE: OptionKeys = {
  ...VIEW,
  '5.4': 'result_table',
  '6.0': 'collection_name ttl',
  '6.2': 'result_table_persist result_table_force_replicated result_table_generate_pk chunk_size',
  '7.2': CHUNK_MEMORY,
  '7.2.3': 'compression_codec',
};

export const OPTION_KEYS: Partial<Record<Path, OptionKeys>> = {
  '/create/type': { '7.2.3': 'compression_codec' },
  '/create/table': {
    '5.2': 'no_error_if_exists collection_name is_collection is_replicated foreign_keys',
    '6.0': 'ttl',
    '6.2': 'chunk_size is_result_table',
    '7.0': `strategy_definition ${PARTITIONING}`,
    '7.1.6': 'create_temp_table',
    '7.2': CHUNK_MEMORY,
    '7.2.2.7': 'load_vectors_policy build_pk_index_policy',
    '7.2.3': 'compression_codec',
    lacking: 'foreign_shard_key disallow_homogeneous_tables',
  },
  '/create/schema': { '7.1': 'no_error_if_exists' },
  '/has/permission': { '7.1': 'no_error_if_not_exists' },
  '/drop/schema': { '7.1': 'no_error_if_not_exists cascade' },
  '/alter/table': {
    '6.0':
      'column_default_value column_properties column_type copy_values_from_column ' +
      'rename_column validate_change_column',
    '6.2': 'update_last_access_time add_column_expression',
    '7.0': 'strategy_definition column_name',
    '7.0.10': 'index_type',
    '7.2.0.2': 'index_options',
  },
  '/show/table': {
    '5.2': 'get_sizes show_children',
    '6.2': 'force_synchronous no_error_if_not_exists',
    '7.1.9.12': 'get_cached_sizes',
    '7.2.3': 'get_access_data skip_additional_info skip_temp_schemas',
    lacking: 'get_column_info dependencies referencing_materialized_views',
  },
  '/show/types': { '6.2': 'no_join_types' },
  '/clear/table': { '6.2': 'no_error_if_not_exists' },
  '/insert/records': {
    '5.2': 'update_on_existing_pk return_record_ids',
    '7.0.6': 'truncate_strings',
    '7.0.9': 'return_individual_errors allow_partial_batch dry_run',
    '7.1.9': 'ignore_existing_pk',
    '7.2.2.13': PREDICATES,
    '7.2.3.16': 'enable_inplace_updates',
    '7.2.3.18': 'request_schema_str',
    lacking: 'error_handling transformations route_to_address',
  },
  '/insert/records/json': {
    '7.1':
      'table_name type_id ttl is_replicated no_error_if_exists chunk_size strategy_definition ' +
      'columns_to_load columns_to_skip error_handling truncate_table truncate_strings batch_size ' +
      'update_on_existing_pk loading_mode num_tasks_per_rank',
    '7.1.9': 'ignore_existing_pk',
    '7.2': CHUNK_MEMORY,
    '7.2.3': 'compression_codec',
    lacking:
      'bad_record_table_name bad_record_table_limit column_formats default_column_formats ' +
      'flatten_columns ingestion_mode max_records_to_load primary_keys shard_keys is_result_table ' +
      'text_search_columns type_inference_mode return_individual_errors foreign_keys ' +
      `foreign_shard_key ${PARTITIONING}`,
  },
  '/update/records': {
    '5.2': 'global_expression bypass_safety_checks update_on_existing_pk record_id',
    '6.2': 'use_expressions_in_new_values_maps',
    '7.0': 'update_partition',
    '7.0.8': 'truncate_strings',
    '7.1.9': 'ignore_existing_pk',
    '7.2.3.16': 'enable_inplace_updates',
    lacking: `error_handling ${PREDICATES}`,
  },
  '/delete/records': { '5.2': 'global_expression record_id', '6.2': 'delete_all_records' },
  '/get/records': { '5.2': 'expression sort_by sort_order', '6.0': 'fast_index_lookup' },
  '/get/records/bycolumn': {
    '5.2': 'expression sort_by sort_order',
    '6.0': 'order_by',
    lacking: 'convert_wkts_to_wkbs route_to_tom',
  },
  '/filter': { ...VIEW, '6.0': 'collection_name ttl', lacking: 'view_id' },
  '/filter/bylist': { ...VIEW, '6.1': 'filter_mode' },
  '/filter/byrange': VIEW,
  '/create/projection': {
    '5.4': 'collection_name expression limit order_by',
    '6.0': 'ttl',
    '6.2': 'is_replicated chunk_size create_indexes persist preserve_dict_encoding',
    '7.0.10': 'retain_partitions',
    '7.1.6': 'create_temp_table',
    '7.1.9': 'offset',
    '7.1.9.8': 'strategy_definition',
    '7.2': `${CHUNK_MEMORY} join_window_functions join_window_functions_threshold`,
    '7.2.3': 'compression_codec',
    lacking: `shard_key view_id qualify_filter materialize_on_gpu ${PARTITIONING}`,
  },
  '/aggregate/groupby': {
    ...RESULT_TABLE,
    '5.2': 'expression having sort_by sort_order',
    '7.0': 'create_indexes',
    '7.1.9.8': 'strategy_definition',
    '7.2.1': 'order_by',
    '7.2.3': 'pipelined_expression_evaluation compression_codec',
    lacking:
      'result_table_generate_soft_pk view_id shard_key pivot pivot_values grouping_sets rollup cube',
  },
  '/aggregate/unique': {
    ...RESULT_TABLE,
    '5.2': 'expression sort_order',
    '7.2.1': 'order_by',
    lacking: 'view_id',
  },
  '/aggregate/statistics': { '5.2': 'additional_column_names weight_column_name' },
  '/aggregate/histogram': { '5.2': 'value_column', lacking: 'start end interval' },
  '/execute/sql': {
    '7.0':
      'paging_table paging_table_ttl ttl parallel_execution plan_cache results_caching ' +
      'cost_based_optimization rule_based_optimization ssq_optimization distributed_joins ' +
      'distributed_operations late_materialization preserve_dict_encoding update_on_existing_pk ' +
      'validate_change_column',
    '7.1.9': 'ignore_existing_pk query_parameters',
    '7.1.9.7': 'current_schema',
    lacking: 'prepare_mode',
  },
  '/create/tablemonitor': {
    '7.0.5': 'event',
    '7.1.5': 'monitor_id expression',
    lacking:
      'datasink_name destination kafka_topic_name increasing_column refresh_method ' +
      'refresh_period refresh_start_time max_consecutive_failures join_table_names ' +
      'join_column_names join_expressions failed_notifications_table_name',
  },
  '/clear/tablemonitor': { '7.1.5': 'keep_autogenerated_sink clear_all_references' },
  '/admin/show/jobs': { '7.0.6': 'show_async_jobs', '7.1.9.18': 'show_worker_info' },
  '/admin/alter/jobs': { lacking: 'job_tag' },
  '/show/system/properties': { '5.2': 'properties' },
};

/** A request's options. It refuses a key that this release of GPUdb does not know. */
export function checkedOptions(
  endpoint: Path,
  values: Record<string, string>,
  version: Version,
): RequestOptions {
  const groups = Object.entries(OPTION_KEYS[endpoint] ?? {});
  for (const [key, value] of Object.entries(values)) {
    const since = groups.find(([, keys]) => keys?.split(' ').includes(key))?.[0];
    if (since === 'lacking') {
      if (value !== '' && value !== 'false') throw lacking(`the ${endpoint} option ${key}`);
    } else if (since === undefined || !version.atLeast(since)) {
      throw refusal(
        `Parameter map key: '${key}' is not a valid parameter (U/PUh:348); error in Job validation`,
      );
    }
  }
  return new RequestOptions(values);
}
