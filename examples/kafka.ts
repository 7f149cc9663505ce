// Reads Kafka topics from their segment files, joins them in SQL, and loads the result.
import { fileURLToPath } from 'node:url';
import {
  type Dataset,
  defineRecord,
  GPUdbReader,
  GPUdbUtil,
  GPUdbWriter,
  type RecordClass,
  type Row,
} from 'gpudb-connector';
import { csvValues, jsonValues, readTopic } from 'gpudb-connector/kafka';
import { SqlSession } from 'gpudb-connector/sql';
import { readArguments, refuseUsage, runExample, textSetting } from './harness.js';

const USAGE = 'kafka [log-dir topic]';
const SAMPLE = fileURLToPath(new URL('kafka/segments', import.meta.url));

const Sale = defineRecord('Sale', {
  id: { type: 'long', properties: ['primary_key'] },
  placed: { type: 'timestamp' },
  item: { type: 'string' },
  cents: { type: 'int' },
  city: { type: 'string', nullable: true },
});

function sales(sql: SqlSession): Dataset<Row> {
  console.log('No topic was given, so this reads the sample topics orders and customers.');
  const order = jsonValues({ id: 'long', customer: 'int', item: 'string', cents: 'int' });
  const customer = csvValues({ id: 'int', city: 'string' });
  sql.register('orders', readTopic({ logDirs: SAMPLE, topic: 'orders', deserializer: order }));
  sql.register(
    'customers',
    readTopic({
      logDirs: SAMPLE,
      topic: 'customers',
      // A tombstone has its id in the key alone.
      deserializer: (message) => ({ ...customer(message), id: Number(String(message.key)) }),
    }),
  );
  // Compaction lags, so a customer may still have several rows. The last one counts.
  return sql.query(`
    WITH latest AS (FROM customers QUALIFY "offset" = max("offset") OVER (PARTITION BY id))
    SELECT orders.id, orders.timestamp AS placed, item, cents, city
    FROM orders LEFT JOIN latest ON latest.id = orders.customer`);
}

const Message = defineRecord('Message', {
  kafka_partition: { type: 'int', properties: ['primary_key'] },
  kafka_offset: { type: 'long', properties: ['primary_key'] },
  sent: { type: 'timestamp', nullable: true },
  message_key: { type: 'bytes', nullable: true },
  message_value: { type: 'bytes', nullable: true },
  same_key: { type: 'long', nullable: true },
});

/** Nothing is known of the user's messages, so each is joined with the count of its key. */
function messages(sql: SqlSession, logDirs: string, topic: string): Dataset<Row> {
  const rows = readTopic({ logDirs, topic }).map(
    ({ partition, offset, timestamp, key, value }) =>
      new Message({
        kafka_partition: partition,
        kafka_offset: offset,
        sent: timestamp,
        message_key: key,
        message_value: value,
        same_key: null,
      }),
  );
  return sql.register('messages', rows, Message).query(`
    WITH keys AS (SELECT message_key, count(*) AS uses FROM messages GROUP BY ALL)
    SELECT messages.* REPLACE (uses AS same_key) FROM messages LEFT JOIN keys USING (message_key)`);
}

const { positionals, values } = readArguments(USAGE, 2);
const [logDir, topic] = positionals;
if (positionals.length === 1) refuseUsage(USAGE);

await runExample(values.config, async (settings) => {
  const table = textSetting(settings, 'kafka.table');
  await using sql = new SqlSession();
  const [rows, recordClass]: [Dataset<Row>, RecordClass] =
    topic === undefined ? [sales(sql), Sale] : [messages(sql, logDir!, topic), Message];
  await GPUdbUtil.createTable(settings, table, recordClass, { replace: true });
  const { inserted } = await new GPUdbWriter(settings, { table }).write(rows);
  console.log(`Loaded ${inserted} rows into ${table}. The first are:`);
  const first = await new GPUdbReader(settings).readRows(table).take(10);
  const readable = (value: unknown): unknown =>
    value instanceof Uint8Array ? Buffer.from(value).toString('utf8', 0, 40) : value;
  console.table(
    first.map((row) =>
      Object.fromEntries(Object.entries(row).map(([name, value]) => [name, readable(value)])),
    ),
  );
});
