import {
  Column,
  connect,
  GPUdbReader,
  GPUdbReceiver,
  GPUdbWriter,
  RecordObject,
} from 'gpudb-connector';
import { startLocalServer } from 'gpudb-connector/local';

/** Its columns get their types from the emitted metadata. */
export class Visit extends RecordObject {
  @Column() page!: string;
  @Column() at!: Date;
  @Column({ type: 'bytes' }) token!: Uint8Array;
}

export async function roundTrip(): Promise<string[]> {
  const server = await startLocalServer();
  const settings = { ...server.settings, 'gpudb.table': 'visits' };
  const db = connect(settings);
  await db.table(Visit, 'visits').create();
  const receiver = new GPUdbReceiver(settings);
  await receiver.start();

  await new GPUdbWriter(settings).write([{ page: '/', at: new Date(5), token: Uint8Array.of(7) }]);
  const visits = await new GPUdbReader(settings).readTable(Visit).collect();
  for await (const row of receiver) {
    visits.push(row.decode(Visit));
    break;
  }

  await receiver.stop();
  await db.close();
  await server.close();
  return visits.map(({ page, at, token }) => `${page} ${at.getTime()} ${token[0]}`);
}
