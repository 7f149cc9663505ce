export { avroValues, type AvroValuesOptions } from './avro-values.js';
export { buildIndexes, type IndexOptions } from './build-indexes.js';
export type { Predicate, Where } from './conditions.js';
export {
  csvValues,
  type CsvValuesOptions,
  jsonKeysAndValues,
  jsonPaths,
  jsonValues,
} from './deserializers.js';
export type { FieldType } from './field-types.js';
export type {
  Deserializer,
  KafkaMessage,
  MessageInfo,
  RawFields,
  TopicOptions,
} from './options.js';
export { readTopic } from './read-topic.js';
