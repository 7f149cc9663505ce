export type { EndpointName, EndpointReply, EndpointRequest } from './client/call/endpoint-types.js';
export type { CallOptions, ClientOptions, Logger, RetryEvent } from './client/client-options.js';
export type { RequestEvent } from './client/diagnostics.js';
export { loadConfig } from './config/load-config.js';
export type { SettingKey, Settings } from './config/setting-keys.js';
export type { ColumnDescription, TableDescription } from './database/catalog.js';
export type { ChangeOptions, Changes } from './database/changes.js';
export { connect, type Database } from './database/database.js';
export type { InsertOptions } from './database/insert.js';
export type { NearestOptions, Neighbor, VectorField } from './database/nearest.js';
export type { OrderBy } from './database/ordering.js';
export type { Key } from './database/primary-key.js';
export type { TableReadOptions } from './database/select.js';
export type { DatabaseTable } from './database/table.js';
export type { Condition, FieldName, FieldValue, Where } from './database/where.js';
export { expr, type ExpressionValue } from './wire/expression.js';
export { type CreateTableOptions, GPUdbUtil } from './database/gpudb-util.js';
export type { ExecuteResult } from './query/execute.js';
export type { QueryOptions } from './query/server-query.js';
export { sql, type SqlFragment, type SqlParameter, type SqlTag } from './query/sql-tag.js';
export type { ColumnBatch, ColumnValues } from './paging/column-pager.js';
export { GPUdbReader } from './reader/gpudb-reader.js';
export type { ReadOptions, ReadRowsOptions } from './reader/read-options.js';
export { AvroWrapper } from './receiver/avro-wrapper.js';
export { GPUdbReceiver } from './receiver/gpudb-receiver.js';
export type {
  Cursor,
  Gap,
  GapReason,
  ReceiverOptions,
} from './receiver/shared/receiver-options.js';
export type { IndexOptions, PartitionOptions, TableOptions } from './database/table-options.js';
export type { ArrowRecordBatch } from './writer/arrow-columns.js';
export type { ColumnSource, WritableBatch } from './writer/column-source.js';
export { GPUdbWriter } from './writer/gpudb-writer.js';
export type { RowSource } from './writer/pump.js';
export type { WriteResult, WriterOptions } from './writer/write-options.js';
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
export { csvFile, type CsvFileOptions } from './files/datasets/csv-file.js';
export { jsonLinesFile, textFile, type TextFileOptions } from './files/datasets/text-file.js';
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
