export type { EndpointName, EndpointReply, EndpointRequest } from './client/call/endpoint-types.js';
export type { CallOptions, ClientOptions, Logger, RetryEvent } from './client/client-options.js';
export type { RequestEvent } from './client/diagnostics.js';
export { loadConfig } from './config/load-config.js';
export type { SettingKey, Settings } from './config/setting-keys.js';
export type { ColumnDescription, TableDescription } from './connector/database/catalog.js';
export type { ChangeOptions, Changes } from './connector/database/changes.js';
export { connect, type Database } from './connector/database/database.js';
export type { InsertOptions } from './connector/database/insert.js';
export type { NearestOptions, Neighbor, VectorField } from './connector/database/nearest.js';
export type { OrderBy } from './connector/database/ordering.js';
export type { Key } from './connector/database/primary-key.js';
export type { TableReadOptions } from './connector/database/select.js';
export type { DatabaseTable } from './connector/database/table.js';
export type { Condition, FieldName, FieldValue, Where } from './connector/database/where.js';
export { expr, type ExpressionValue } from './connector/expression.js';
export { type CreateTableOptions, GPUdbUtil } from './connector/gpudb-util.js';
export type { ExecuteResult } from './connector/query/execute.js';
export type { QueryOptions } from './connector/query/server-query.js';
export {
  sql,
  type SqlFragment,
  type SqlParameter,
  type SqlTag,
} from './connector/query/sql-tag.js';
export type { ColumnBatch, ColumnValues } from './connector/reader/column-pager.js';
export { GPUdbReader } from './connector/reader/gpudb-reader.js';
export type { ReadOptions, ReadRowsOptions } from './connector/reader/read-options.js';
export { AvroWrapper } from './connector/receiver/avro-wrapper.js';
export { GPUdbReceiver } from './connector/receiver/gpudb-receiver.js';
export type {
  Cursor,
  Gap,
  GapReason,
  ReceiverOptions,
} from './connector/receiver/receiver-options.js';
export type { IndexOptions, PartitionOptions, TableOptions } from './connector/table-options.js';
export type { ArrowRecordBatch } from './connector/writer/arrow-columns.js';
export type { ColumnSource, WritableBatch } from './connector/writer/column-source.js';
export { GPUdbWriter } from './connector/writer/gpudb-writer.js';
export type { RowSource } from './connector/writer/pump.js';
export type { WriteResult, WriterOptions } from './connector/writer/write-options.js';
export { type Accumulator, accumulator } from './dataset/accumulator.js';
export { type BatchesOptions, Dataset, type PartitionMapper } from './dataset/dataset.js';
export type { PartitionInfo, Source } from './dataset/source.js';
export type { Stats } from './dataset/statistics.js';
export {
  type ErrorCode,
  type ErrorReason,
  GPUdbError,
  GPUdbRequestError,
  GPUdbWriteError,
} from './errors.js';
export { csvFile, type CsvFileOptions } from './files/csv-file.js';
export { jsonLinesFile, textFile, type TextFileOptions } from './files/text-file.js';
export type { ColumnOptions, ColumnTypeName } from './records/column-options.js';
export { ColumnProperty } from './records/column-property.js';
export type { PlainRowOptions } from './records/plain-rows.js';
export {
  Column,
  type DefinedRecord,
  defineRecord,
  type FromJsonOptions,
  type RecordClass,
  RecordObject,
  type Row,
} from './records/record-object.js';
export { type RecordJson, toJSON } from './records/to-json.js';
export { DStream } from './stream/dstream.js';
export type { CheckpointOptions } from './stream/graph.js';
export type { Clock, StreamOptions } from './stream/pace.js';
export type { SourceOptions } from './stream/sources.js';
export type { StateOptions, StateUpdate } from './stream/state.js';
export type { WindowOptions } from './stream/windows.js';
