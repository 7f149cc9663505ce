import { ENDPOINTS } from './endpoints.js';
import { signaturesOf } from './signature-layouts.js';

/** Every endpoint of release 7.2.3, in the notation of signature-layouts.ts. */
export const SIGNATURES = {
  // Only servers before 6.2 have the one that is left out.
  ...signaturesOf(ENDPOINTS, '/admin/getshardassignments'),
  '/admin/add/host': 'host_address -> added_host',
  '/admin/add/ranks':
    'hosts:array<string> config_params:array<map<string>> -> added_ranks:array<string>',
  '/admin/alter/configuration': 'config_string -> status',
  '/admin/alter/host': 'host ->',
  '/admin/alter/shards': `
    version:long use_index:boolean rank:array<int> tom:array<int> index:array<int>
    backup_map_list:array<int> backup_map_values:array<array<int>>
    -> version:long`,
  '/admin/backup/begin': '->',
  '/admin/backup/end': '->',
  '/admin/ha/offline': 'offline:boolean ->',
  '/admin/ha/refresh': '->',
  '/admin/offline': 'offline:boolean -> is_offline:boolean',
  '/admin/rebalance': '->',
  '/admin/remove/host': 'host ->',
  '/admin/remove/ranks': 'ranks:array<string> -> removed_ranks:array<string>',
  '/admin/repair/table': `
    table_names:array<string> table_types:map<string>
    -> table_names:array<string> repair_status:array<string>`,
  '/admin/send/alert': 'message label log_level ->',
  '/admin/show/alerts':
    'num_alerts:int -> timestamps:array<string> types:array<string> params:array<map<string>>',
  '/admin/show/cluster/operations': `
    history_index:int
    -> history_index:int history_size:int in_progress:boolean start_time end_time endpoint
    endpoint_schema overall_status user_stopped:boolean percent_complete:int dry_run:boolean
    messages:array<string> add_ranks:boolean add_ranks_status ranks_being_added:array<int>
    rank_hosts:array<string> add_ranks_percent_complete:int remove_ranks:boolean
    remove_ranks_status ranks_being_removed:array<int> remove_ranks_percent_complete:int
    rebalance:boolean rebalance_unsharded_data:boolean rebalance_unsharded_data_status
    unsharded_rebalance_percent_complete:int rebalance_sharded_data:boolean
    shard_array_version:long rebalance_sharded_data_status num_shards_changing:int
    sharded_rebalance_percent_complete:int`,
  '/admin/show/configuration': '-> config_string',
  '/admin/shutdown': 'exit_type authorization -> exit_status',
  '/admin/switchover': 'processes:array<string> destinations:array<string> ->',
  '/admin/verifydb':
    '-> verified_ok:boolean error_list:array<string> orphaned_tables_total_size:long',
  '/aggregate/convexhull': `
    table_name x_column_name y_column_name
    -> x_vector:array<double> y_vector:array<double> count:int is_valid:boolean`,
  '/aggregate/histogram': `
    table_name column_name start:double end:double interval:double
    -> counts:array<double> start:double end:double`,
  '/aggregate/kmeans': `
    table_name column_names:array<string> k:int tolerance:double
    -> means:array<array<double>> counts:array<long> rms_dists:array<double> count:long
    rms_dist:double tolerance:double num_iters:int`,
  '/aggregate/minmax/geometry':
    'table_name column_name -> min_x:double max_x:double min_y:double max_y:double',
  '/aggregate/statistics': 'table_name column_name stats -> stats:map<double>',
  '/aggregate/statistics/byrange': `
    table_name select_expression column_name value_column_name stats start:double end:double
    interval:double
    -> stats:map<array<double>>`,
  '/aggregate/unique': `
    table_name column_name offset:long limit:long encoding
    -> table_name response_schema_str binary_encoded_response:bytes json_encoded_response
    has_more_records:boolean`,
  '/aggregate/unpivot': `
    table_name column_names:array<string> variable_column_name value_column_name
    pivoted_columns:array<string> encoding
    -> table_name response_schema_str binary_encoded_response:bytes json_encoded_response
    total_number_of_records:long has_more_records:boolean`,
  '/alter/backup': `
    backup_name action value datasink_name
    -> backup_name backup_id:bigint total_bytes:long total_files:long total_number_of_records:long`,
  '/alter/credential': 'credential_name credential_updates_map:map<string> -> credential_name',
  '/alter/datasink': 'name datasink_updates_map:map<string> -> updated_properties_map:map<string>',
  '/alter/datasource':
    'name datasource_updates_map:map<string> -> updated_properties_map:map<string>',
  '/alter/directory': 'directory_name directory_updates_map:map<string> -> directory_name',
  '/alter/environment': 'environment_name action value -> environment_name',
  '/alter/graph': 'graph_name action action_arg -> action action_arg',
  '/alter/model': 'model_name action value -> model_name action value',
  '/alter/resourcegroup':
    'name tier_attributes:map<map<string>> ranking adjoining_resource_group -> name',
  '/alter/role': 'name action value -> name',
  '/alter/schema': 'schema_name action value -> schema_name',
  '/alter/system/properties':
    'property_updates_map:map<string> -> updated_properties_map:map<string>',
  '/alter/table/columns': `
    table_name column_alterations:array<map<string>>
    -> table_name type_id type_definition properties:map<array<string>> label
    column_alterations:array<map<string>>`,
  '/alter/table/metadata': `
    table_names:array<string> metadata_map:map<string>
    -> table_names:array<string> metadata_map:map<string>`,
  '/alter/tablemonitor': 'topic_id monitor_updates_map:map<string> -> topic_id',
  '/alter/tier': 'name -> name',
  '/alter/user': 'name action value -> name',
  '/alter/user/reveal': 'user_name password ->',
  '/alter/video': 'path -> path',
  '/alter/wal': 'table_names:array<string> ->',
  '/append/records': 'table_name source_table_name field_map:map<string> -> table_name',
  '/check/table': `
    table_names:array<string>
    -> table_names:array<string> ids:array<string> locations:array<string> errors:array<string>`,
  '/clear/statistics': 'table_name column_name -> table_name column_name',
  '/clear/tables': 'table_names:array<string> -> tables:map<string>',
  '/clear/trigger': 'trigger_id -> trigger_id',
  '/collect/statistics':
    'table_name column_names:array<string> -> table_name column_names:array<string>',
  '/create/backup': `
    backup_name backup_type backup_objects_map:map<string> datasink_name
    -> backup_name backup_id:bigint copied_bytes:long copied_files:long copied_records:long
    total_number_of_records:long`,
  '/create/catalog': 'name table_format location type credential datasource -> name',
  '/create/container/registry': 'registry_name uri credential -> registry_name entity_id:int',
  '/create/credential': 'credential_name type identity secret -> credential_name',
  '/create/datasink': 'name destination -> name',
  '/create/datasource': 'name location user_name password -> name',
  '/create/deltatable': 'delta_table_name table_name -> delta_table_name',
  '/create/directory': 'directory_name -> directory_name',
  '/create/environment': 'environment_name -> environment_name',
  '/create/graph': `
    graph_name directed_graph:boolean nodes:array<string> edges:array<string>
    weights:array<string> restrictions:array<string>
    -> result:boolean num_nodes:long num_edges:long edges_ids:array<bigint>`,
  '/create/job': 'endpoint request_encoding data:bytes data_str -> job_id:long',
  '/create/jointable': `
    join_table_name table_names:array<string> column_names:array<string> expressions:array<string>
    -> join_table_name count:long`,
  '/create/materializedview': 'table_name -> table_name view_id',
  '/create/proc':
    'proc_name execution_mode files:map<bytes> command args:array<string> -> proc_name',
  '/create/resourcegroup':
    'name tier_attributes:map<map<string>> ranking adjoining_resource_group -> name',
  '/create/role': 'name -> name',
  '/create/statetable': 'table_name input_table_name init_table_name -> table_name',
  '/create/table/external': `
    table_name filepaths:array<string> modify_columns:map<map<string>>
    create_table_options:map<string>
    -> table_name type_id type_definition type_label type_properties:map<array<string>>
    count_inserted:long count_skipped:long count_updated:long info:map<string> files:array<string>`,
  '/create/trigger/byarea': `
    request_id table_names:array<string> x_column_name x_vector:array<double> y_column_name
    y_vector:array<double>
    -> trigger_id`,
  '/create/trigger/byrange':
    'request_id table_names:array<string> column_name min:double max:double -> trigger_id',
  '/create/union': `
    table_name table_names:array<string> input_column_names:array<array<string>>
    output_column_names:array<string>
    -> table_name`,
  '/create/user/external': 'name -> name',
  '/create/user/internal': 'name password -> name',
  '/create/user/reveal': 'user_name password first_name last_name email ->',
  '/create/video': `
    attribute begin duration_seconds:double end frames_per_second:double style path
    style_parameters
    -> job_id:long path`,
  '/delete/directory': 'directory_name -> directory_name',
  '/delete/files': 'file_names:array<string> -> file_names:array<string>',
  '/delete/graph': 'graph_name -> result:boolean',
  '/delete/proc': 'proc_name -> proc_name',
  '/delete/resourcegroup': 'name -> name',
  '/delete/role': 'name -> name',
  '/delete/user': 'name -> name',
  '/download/files': `
    file_names:array<string> read_offsets:array<long> read_lengths:array<long>
    -> file_names:array<string> file_data:array<bytes>`,
  '/drop/backup': 'backup_name datasink_name -> backup_name backup_names:array<string>',
  '/drop/catalog': 'name -> name',
  '/drop/container/registry': 'registry_name -> registry_name',
  '/drop/credential': 'credential_name -> credential_name',
  '/drop/datasink': 'name -> name',
  '/drop/datasource': 'name -> name',
  '/drop/environment': 'environment_name -> environment_name',
  '/drop/model': 'model_name -> model_name',
  '/drop/schema': 'schema_name -> schema_name',
  '/evaluate/model': `
    model_name replicas:int deployment_mode source_table destination_table
    -> model_name destination_table`,
  '/execute/proc': `
    proc_name params:map<string> bin_params:map<bytes> input_table_names:array<string>
    input_column_names:map<array<string>> output_table_names:array<string>
    -> run_id`,
  '/export/query/metrics': '->',
  '/export/records/tofiles': `
    table_name filepath
    -> table_name count_exported:long count_skipped:long files:array<string> last_timestamp:bigint
    data_text:array<string> data_bytes:array<bytes>`,
  '/export/records/totable': `
    table_name remote_query
    -> table_name count_inserted:long count_skipped:long count_updated:long`,
  '/filter/byarea': `
    table_name view_name x_column_name x_vector:array<double> y_column_name y_vector:array<double>
    -> count:long`,
  '/filter/byarea/geometry':
    'table_name view_name column_name x_vector:array<double> y_vector:array<double> -> count:long',
  '/filter/bybox': `
    table_name view_name x_column_name min_x:double max_x:double y_column_name min_y:double
    max_y:double
    -> count:long`,
  '/filter/bybox/geometry': `
    table_name view_name column_name min_x:double max_x:double min_y:double max_y:double
    -> count:long`,
  '/filter/bygeometry': 'table_name view_name column_name input_wkt operation -> count:long',
  '/filter/bylist': 'table_name view_name column_values_map:map<array<string>> -> count:long',
  '/filter/byradius': `
    table_name view_name x_column_name x_center:double y_column_name y_center:double radius:double
    -> count:long`,
  '/filter/byradius/geometry':
    'table_name view_name column_name x_center:double y_center:double radius:double -> count:long',
  '/filter/byrange':
    'table_name view_name column_name lower_bound:double upper_bound:double -> count:long',
  '/filter/byseries': 'table_name view_name track_id target_track_ids:array<string> -> count:long',
  '/filter/bystring': `
    table_name view_name expression mode column_names:array<string>
    -> count:long info:map<string> stats_data:bytes`,
  '/filter/bytable':
    'table_name view_name column_name source_table_name source_table_column_name -> count:long',
  '/filter/byvalue':
    'table_name view_name is_string:boolean value:double value_str column_name -> count:long',
  '/get/graph/entities': `
    graph_name offset:long limit:long
    -> result:boolean entities_int:array<bigint> entities_string:array<string>
    entities_double:array<double> entities_weight:array<float> labels:array<string>`,
  '/get/job': `
    job_id:long
    -> endpoint job_status running:boolean progress:int successful:boolean response_encoding
    job_response:bytes job_response_str status_map:map<string>`,
  '/get/records/byseries': `
    table_name world_table_name offset:int limit:int encoding
    -> table_names:array<string> type_names:array<string> type_schemas:array<string>
    list_records_binary:array<array<bytes>> list_records_json:array<array<string>>`,
  '/get/records/fromcollection': `
    table_name offset:long limit:long encoding
    -> table_name type_names:array<string> records_binary:array<bytes> records_json:array<string>
    record_ids:array<string>`,
  '/get/vectortile': `
    table_names:array<string> column_names:array<string> layers:map<array<string>> tile_x:int
    tile_y:int zoom:int
    -> encoded_data`,
  '/grant/permission':
    'principal object object_type permission -> principal object object_type permission',
  '/grant/permission/credential':
    'name permission credential_name -> name permission credential_name',
  '/grant/permission/datasource':
    'name permission datasource_name -> name permission datasource_name',
  '/grant/permission/directory': 'name permission directory_name -> name permission directory_name',
  '/grant/permission/proc': 'name permission proc_name -> name permission proc_name',
  '/grant/permission/system': 'name permission -> name permission',
  '/grant/permission/table':
    'name permission table_name filter_expression -> name permission table_name filter_expression',
  '/grant/role': 'role member -> role member',
  '/has/permission': `
    principal object object_type permission
    -> principal object object_type permission has_permission:boolean filters:map<string>`,
  '/has/proc': 'proc_name -> proc_name proc_exists:boolean',
  '/has/role': 'principal role -> principal role has_role:boolean',
  '/has/type': 'type_id -> type_id type_exists:boolean',
  '/import/model':
    'model_name registry_name container run_function model_type -> model_name entity_id:int',
  '/insert/records/fromfiles': `
    table_name filepaths:array<string> modify_columns:map<map<string>>
    create_table_options:map<string>
    -> table_name type_id type_definition type_label type_properties:map<array<string>>
    count_inserted:long count_skipped:long count_updated:long info:map<string> files:array<string>`,
  '/insert/records/frompayload': `
    table_name data_text data_bytes:bytes modify_columns:map<map<string>>
    create_table_options:map<string>
    -> table_name type_id type_definition type_label type_properties:map<array<string>>
    count_inserted:long count_skipped:long count_updated:long`,
  '/insert/records/fromquery': `
    table_name remote_query modify_columns:map<map<string>> create_table_options:map<string>
    -> table_name type_id type_definition type_label type_properties:map<array<string>>
    count_inserted:long count_skipped:long count_updated:long`,
  '/insert/records/random':
    'table_name count:long options:map<map<double>> -> table_name count:long',
  '/insert/symbol': 'symbol_id symbol_format symbol_data:bytes -> symbol_id',
  '/kill/proc': 'run_id -> run_ids:array<string>',
  '/list/graph': `
    graph_name
    -> result:boolean graph_names:array<string> num_nodes:array<long> num_edges:array<long>`,
  '/lock/table': 'table_name lock_type -> lock_type',
  '/match/graph': `
    graph_name sample_points:array<string> solve_method solution_table
    -> result:boolean match_score:float`,
  '/modify/graph': `
    graph_name nodes:array<string> edges:array<string> weights:array<string>
    restrictions:array<string>
    -> result:boolean num_nodes:long num_edges:long edges_ids:array<bigint>`,
  '/query/graph': `
    graph_name queries:array<string> restrictions:array<string> adjacency_table rings:int
    -> result:boolean adjacency_list_int_array:array<bigint>
    adjacency_list_string_array:array<string> adjacency_list_wkt_array:array<string>`,
  '/repartition/graph': 'graph_name -> result:boolean',
  '/reserve/resource':
    'component name action bytes_requested:long owner_id:long -> component name reservation:long',
  '/restore/backup': `
    backup_name restore_objects_map:map<string> datasource_name
    -> backup_name backup_id:bigint restored_bytes:long restored_files:long restored_records:long
    restored_objects:map<string> renamed_objects:map<string> failed_objects:map<string>`,
  '/revoke/permission':
    'principal object object_type permission -> principal object object_type permission',
  '/revoke/permission/credential':
    'name permission credential_name -> name permission credential_name',
  '/revoke/permission/datasource':
    'name permission datasource_name -> name permission datasource_name',
  '/revoke/permission/directory':
    'name permission directory_name -> name permission directory_name',
  '/revoke/permission/proc': 'name permission proc_name -> name permission proc_name',
  '/revoke/permission/system': 'name permission -> name permission',
  '/revoke/permission/table': 'name permission table_name -> name permission table_name',
  '/revoke/role': 'role member -> role member',
  '/show/backup': `
    backup_name datasource_name
    -> backup_name backup_description:array<map<string>> backup_ids:array<map<string>>
    backup_contents:array<map<string>> deleted_backup_ids:array<map<string>>`,
  '/show/container/registry': `
    registry_name
    -> registry_name registry_names:array<string> entity_ids:array<int> uri_list:array<string>
    credential_list:array<string>`,
  '/show/credential': `
    credential_name
    -> credential_names:array<string> credential_types:array<string>
    credential_identities:array<string> credentials:array<string>
    additional_info:array<map<string>>`,
  '/show/datasink': `
    name
    -> datasink_names:array<string> destination_types:array<string>
    additional_info:array<map<string>>`,
  '/show/datasource': `
    name
    -> datasource_names:array<string> storage_provider_types:array<string>
    additional_info:array<map<string>>`,
  '/show/directories': `
    directory_name
    -> directories:array<string> users:array<string> creation_times:array<long>
    data_usages:array<long> data_limits:array<bigint> permissions:array<string>`,
  '/show/environment':
    'environment_name -> environment_names:array<string> packages:array<array<string>>',
  '/show/files': `
    paths:array<string>
    -> file_names:array<string> sizes:array<long> users:array<string> creation_times:array<long>`,
  '/show/functions': `
    names:array<string>
    -> function_names:array<string> return_types:array<string> parameters:array<array<string>>
    optional_parameter_count:array<int> flags:array<int> type_schemas:array<string>
    properties:array<map<array<string>>>`,
  '/show/graph': `
    graph_name
    -> result:boolean load:array<int> memory:array<long> graph_names:array<string>
    graph_server_ids:array<int> graph_owner_user_names:array<string>
    graph_owner_resource_groups:array<string> directed:array<boolean> num_nodes:array<long>
    num_edges:array<long> num_bytes:array<long> resource_capacity:array<bigint>
    is_persisted:array<boolean> is_partitioned:array<boolean> is_sync_db:array<boolean>
    has_insert_table_monitor:array<boolean> original_request:array<string>`,
  '/show/graph/grammar': '-> result:boolean components_json',
  '/show/model': `
    model_names:array<string>
    -> model_names:array<string> entity_ids:array<int> input_schemas:array<string>
    output_schemas:array<string> registry_list:array<string> container_list:array<string>
    run_function_list:array<string> deployments:array<string> options:array<map<string>>`,
  '/show/proc': `
    proc_name
    -> proc_names:array<string> execution_modes:array<string> files:array<map<bytes>>
    commands:array<string> args:array<array<string>> options:array<map<string>>`,
  '/show/proc/status': `
    run_id
    -> proc_names:map<string> params:map<map<string>> bin_params:map<map<bytes>>
    input_table_names:map<array<string>> input_column_names:map<map<array<string>>>
    output_table_names:map<array<string>> options:map<map<string>> overall_statuses:map<string>
    statuses:map<map<string>> messages:map<map<string>> results:map<map<map<string>>>
    bin_results:map<map<map<bytes>>> output:map<map<map<array<string>>>>
    timings:map<map<map<long>>>`,
  '/show/resource/objects': '-> rank_objects:map<string>',
  '/show/resource/statistics': '-> statistics_map:map<string>',
  '/show/resourcegroups': 'names:array<string> -> groups:array<map<string>> rank_usage:map<string>',
  '/show/schema': `
    schema_name
    -> schema_name schema_names:array<string> schema_tables:array<array<string>>
    additional_info:array<map<string>>`,
  '/show/security': `
    names:array<string>
    -> types:map<string> roles:map<array<string>> permissions:map<array<map<string>>>
    resource_groups:map<string>`,
  '/show/sql/proc': `
    procedure_name
    -> procedure_names:array<string> procedure_definitions:array<string>
    additional_info:array<map<string>>`,
  '/show/statistics': `
    table_names:array<string>
    -> table_names:array<string> stastistics_map:array<array<map<string>>>`,
  '/show/system/timing': '-> endpoints:array<string> time_in_ms:array<float> jobIds:array<string>',
  '/show/table/metadata':
    'table_names:array<string> -> table_names:array<string> metadata_maps:array<map<string>>',
  '/show/tables/bytype': 'type_id label -> table_names:array<string>',
  '/show/triggers': 'trigger_ids:array<string> -> trigger_map:map<map<string>>',
  '/show/video': `
    paths:array<string>
    -> creation_times:array<string> elapsed_render_time_seconds:array<long> job_ids:array<long>
    paths:array<string> rendered_bytes:array<long> rendered_frames:array<long>
    rendered_percents:array<long> requests:array<string> status:array<string> ttls:array<long>`,
  '/show/wal': `
    table_names:array<string>
    -> table_names:array<string> sizes:array<array<long>> capacities:array<bigint>
    uncommitted:array<array<long>> settings:array<map<string>>`,
  '/solve/graph': `
    graph_name weights_on_edges:array<string> restrictions:array<string> solver_type
    source_nodes:array<string> destination_nodes:array<string> solution_table
    -> result:boolean result_per_destination_node:array<float>`,
  '/upload/files': 'file_names:array<string> file_data:array<bytes> ->',
  '/upload/files/fromurl': `
    file_names:array<string> urls:array<string>
    -> successful_file_names:array<string> successful_urls:array<string>`,
  '/verify/backup': `
    backup_name datasource_name
    -> backup_name backup_names:array<string> backup_ids:array<array<bigint>>
    errors:array<array<string>>`,
  '/visualize/getfeatureinfo': `
    table_names:array<string> x_column_names:array<string> y_column_names:array<string>
    geometry_column_names:array<string> query_column_names:array<array<string>> projection
    min_x:double max_x:double min_y:double max_y:double width:int height:int x:int y:int
    radius:int limit:long encoding
    -> table_names:array<string> type_schemas:array<string> records_binary:array<bytes>
    records_json:array<string> geojson_encoded_response text_encoded_response`,
  '/visualize/image': `
    table_names:array<string> world_table_names:array<string> x_column_name y_column_name
    symbol_column_name geometry_column_name track_ids:array<array<string>> min_x:double
    max_x:double min_y:double max_y:double width:int height:int projection bg_color:long
    style_options:map<array<string>>
    -> width:double height:double bg_color:long image_data:bytes`,
  '/visualize/image/chart': `
    table_name x_column_names:array<string> y_column_names:array<string> min_x:double max_x:double
    min_y:double max_y:double width:int height:int bg_color style_options:map<array<string>>
    -> min_x:double max_x:double min_y:double max_y:double width:int height:int bg_color
    image_data:bytes axes_info:map<array<string>>`,
  '/visualize/image/classbreak': `
    table_names:array<string> world_table_names:array<string> x_column_name y_column_name
    symbol_column_name geometry_column_name track_ids:array<array<string>> cb_attr
    cb_vals:array<string> cb_pointcolor_attr cb_pointcolor_vals:array<string> cb_pointalpha_attr
    cb_pointalpha_vals:array<string> cb_pointsize_attr cb_pointsize_vals:array<string>
    cb_pointshape_attr cb_pointshape_vals:array<string> min_x:double max_x:double min_y:double
    max_y:double width:int height:int projection bg_color:long style_options:map<array<string>>
    options:map<string> cb_transparency_vec:array<int>
    -> width:double height:double bg_color:long image_data:bytes`,
  '/visualize/image/contour': `
    table_names:array<string> x_column_name y_column_name value_column_name min_x:double
    max_x:double min_y:double max_y:double width:int height:int projection
    style_options:map<string>
    -> width:int height:int bg_color:long image_data:bytes grid_data:bytes fill_n0:double
    fill_nn:double min_level:double max_level:double samples_used:long`,
  '/visualize/image/heatmap': `
    table_names:array<string> x_column_name y_column_name value_column_name geometry_column_name
    min_x:double max_x:double min_y:double max_y:double width:int height:int projection
    style_options:map<string>
    -> width:int height:int bg_color:long image_data:bytes`,
  '/visualize/image/labels': `
    table_name x_column_name y_column_name x_offset y_offset text_string font text_color
    text_angle text_scale draw_box draw_leader line_width line_color fill_color
    leader_x_column_name leader_y_column_name filter min_x:double max_x:double min_y:double
    max_y:double width:int height:int projection
    -> width:double height:double bg_color:long image_data:bytes`,
  '/visualize/isochrone': `
    graph_name source_node max_solution_radius:double weights_on_edges:array<string>
    restrictions:array<string> num_levels:int generate_image:boolean levels_table
    style_options:map<string> solve_options:map<string> contour_options:map<string>
    -> width:int height:int bg_color:long image_data:bytes info:map<string> solve_info:map<string>
    contour_info:map<string>`,
} as const;
