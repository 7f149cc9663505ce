import { runJob } from 'gpudb-connector/jobs';
import { readTopic } from 'gpudb-connector/kafka';
import { SqlSession } from 'gpudb-connector/sql';
import { roundTrip } from './visits';

// @ts-expect-error The package's types do not bring those of reflect-metadata along.
export type Leaked = typeof Reflect.getMetadata;

async function main(): Promise<void> {
  const { rows } = await runJob(`${__dirname}/job.js`);
  const names = [readTopic.name, SqlSession.name];
  console.log(JSON.stringify({ visits: await roundTrip(), rows, names }));
}
void main();
