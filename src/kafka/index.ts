export { buildIndexes, type IndexOptions } from './build-indexes.js';
export type { Where } from './conditions.js';
export { csvValues, jsonKeysAndValues, jsonPaths, jsonValues } from './deserializers.js';
export type { Deserializer, KafkaMessage, MessageInfo, TopicOptions } from './options.js';
export { readTopic } from './read-topic.js';
