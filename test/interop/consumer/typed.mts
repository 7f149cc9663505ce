import { Column, ColumnProperty, GPUdbReader, GPUdbWriter, RecordObject } from 'gpudb-connector';
import { startLocalServer } from 'gpudb-connector/local';

export { exportTable, loadFile } from 'gpudb-connector/files';
export { runJob } from 'gpudb-connector/jobs';
export { readTopic } from 'gpudb-connector/kafka';
export { SqlSession } from 'gpudb-connector/sql';

class Person extends RecordObject {
  @Column({ type: 'long', properties: [ColumnProperty.PRIMARY_KEY] }) id!: bigint;
  @Column({ type: 'string', nullable: true }) name!: string | null;
}

export async function names(): Promise<(string | null)[]> {
  await using server = await startLocalServer();
  const writer = new GPUdbWriter<Person>(server.settings);
  await writer.write([{ id: 1n, name: 'Ada' }]);
  // @ts-expect-error This would pass if the package's types had decayed to `any`.
  await writer.write([{ id: 'one', name: 'Ada' }]);
  const people = new GPUdbReader(server.settings).readTable(Person);
  return await people.map((person) => person.name).collect();
}
