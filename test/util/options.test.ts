import { expect, test } from 'vitest';
import {
  csvFile,
  Dataset,
  DStream,
  GPUdbReceiver,
  jsonLinesFile,
  textFile,
} from '../../src/index.js';
import { runJob } from '../../src/jobs/index.js';
import { buildIndexes, csvValues, readTopic } from '../../src/kafka/index.js';
import { startLocalServer } from '../../src/local/index.js';
import { SqlSession } from '../../src/dataset-sql/index.js';
import { KEYED, makeTable, named, useServer } from '../support/fixture.js';

const server = useServer();
const pairs = () => DStream.fromBatches([[['a', 1]]]);
const receiver = (table = 'unused') => new GPUdbReceiver(server.url, server.streamUrl, table);

test.each<[string, string, string, (options: never) => unknown]>([
  ['receiver.stream', 'interval', 'Did you mean intervalMs?', (o) => receiver().stream(o)],
  ['receiver.batches', 'signal', 'The valid options are: as.', (o) => receiver().batches(o)],
  ['DStream.from', 'maxrows', 'Did you mean maxRows?', (o) => DStream.from([], o)],
  [
    'fromBatches',
    'as',
    'The valid options are: intervalMs, clock.',
    (o) => DStream.fromBatches([], o),
  ],
  ['a window', 'slide', 'Did you mean slideMs?', (o) => pairs().reduceByKeyAndWindow((a) => a, o)],
  ['state', 'timeout', 'Did you mean idleTimeoutMs?', (o) => pairs().updateStateByKey(() => 1, o)],
  ['checkpoint', 'class', 'Did you mean classes?', (o) => pairs().checkpoint('unused', o)],
  ['dataset.batches', 'singal', 'Did you mean signal?', (o) => Dataset.from([]).batches(o)],
  ['textFile', 'partition', 'Did you mean partitions?', (o) => textFile('unused', o)],
  ['jsonLinesFile', 'encodng', 'Did you mean encoding?', (o) => jsonLinesFile('unused', o)],
  ['csvFile', 'headers', 'Did you mean header?', (o) => csvFile('unused', o)],
  ['readTopic', 'logDir', 'Did you mean logDirs?', (o) => readTopic(o)],
  ['buildIndexes', 'minmax', 'Did you mean minMax?', (o) => buildIndexes(o)],
  ['csvValues', 'delimeter', 'Did you mean delimiter?', (o) => csvValues({ a: 'int' }, o)],
  ['runJob', 'onRow', 'Did you mean onRows?', (o) => runJob('unused', o)],
  ['SqlSession', 'memory', 'There are no options.', (o) => new SqlSession(o)],
  ['startLocalServer', 'worker', 'Did you mean workers?', (o) => startLocalServer(o)],
])('%s refuses the option %s', async (_, name, advice, call) => {
  await expect(Promise.resolve({ [name]: 1 } as never).then(call)).rejects.toMatchObject({
    code: 'INVALID_ARGUMENT',
    message: `Unknown option '${name}'. ${advice}`,
  });
});

test("each way to receive plain rows takes as: 'number'", async () => {
  const table = await makeTable(server, KEYED, []);
  const receivers = [receiver(table.name), receiver(table.name), receiver(table.name)] as const;
  await Promise.all(receivers.map((each) => each.start()));
  await table.insert([named(7)]);
  await Promise.all(receivers.map((each) => each.stop()));

  const options = { as: 'number' } as const;
  const rows: object[] = await receivers[0].stream(options).collect();
  for await (const batch of receivers[1].batches(options)) rows.push(...batch);
  for await (const wrapper of receivers[2]) rows.push(wrapper.decode(options));
  expect(rows).toEqual(Array(3).fill({ id: 7, name: 'row 7' }));
});
