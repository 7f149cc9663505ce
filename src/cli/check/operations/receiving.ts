import type { GPUdbReceiver } from '../../../receiver/gpudb-receiver.js';
import type { Row } from '../../../records/record-object.js';
import { expectRows, numberedRows, numberedTable, type Operation, ROW_COUNT } from './rows.js';

const STREAM_WAIT_MS = 10_000;
const FIX =
  'Open gpudb.port.stream (9002) to this machine and port 9003 between the hosts, and grant monitor_create.';

/** Stops at `count` rows, or when they are overdue. */
async function takeRows(receiver: GPUdbReceiver, count: number): Promise<Row[]> {
  const timer = setTimeout(() => void receiver.stop(), STREAM_WAIT_MS).unref();
  const rows: Row[] = [];
  try {
    for await (const batch of receiver.batches()) if (rows.push(...batch) >= count) break;
  } finally {
    clearTimeout(timer);
  }
  return rows;
}

export const LIVE_STREAM: Operation = {
  fix: FIX,
  async run(session) {
    const { table } = await numberedTable(session, 0);
    await using receiver = table.receiver();
    await receiver.start();
    await table.insert(numberedRows());
    expectRows('the stream', await takeRows(receiver, ROW_COUNT), numberedRows());
    return `${ROW_COUNT} inserts arrived`;
  },
};

export const RECEPTIONS: Record<string, Operation> = {
  'stream from a cursor': {
    fix: FIX,
    needsStream: true,
    async run(session) {
      const { table } = await numberedTable(session, 20);
      await using receiver = table.receiver({ cursorColumn: 'id', from: 9 });
      await receiver.start();
      await table.insert(numberedRows(5, 20));
      expectRows('the stream', await takeRows(receiver, 15), numberedRows(15, 10));
    },
  },
};
