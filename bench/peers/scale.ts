// The connector on a table of the local server.
import { GPUdbReader, GPUdbReceiver, type Row } from 'gpudb-connector';
import { answerRuns, type Run, type ServerAddresses } from '../protocol.js';
import { classOf, IdTally, nameOf, SCATTERED, type ScatteredTable, store } from '../scattered.js';

export interface ScaleJob extends ServerAddresses, ScatteredTable {
  readonly task: 'write' | 'rows' | 'compare' | 'columns' | 'fill';
  readonly threads?: number;
  readonly partitions?: number;
}

const job = JSON.parse(process.argv[2]!) as ScaleJob;
const { url, streamUrl, kind, rowCount, threads, partitions } = job;
const [table, recordClass] = [nameOf(job), classOf(job)];
const names = Object.keys(SCATTERED[kind].columns);
const reader = new GPUdbReader({ 'gpudb.url': url, 'gpudb.threads': threads });

function readRows(check?: (row: Row) => void): Run {
  return async (startClock) => {
    const ids = new IdTally(job);
    const dataset = reader.readTable(recordClass, table, undefined, { partitions });
    // A reader asks for the server's version only once, which is no part of a read.
    await dataset.take(1);
    startClock();
    for await (const rows of dataset.batches()) {
      for (const row of rows) {
        ids.add(row.id as number);
        check?.(row);
      }
    }
    return ids.requireAll();
  };
}

const TASKS: Record<ScaleJob['task'], Run> = {
  async write() {
    await store(url, job);
    return rowCount;
  },

  rows: readRows(),

  compare: readRows((row) => {
    const written = SCATTERED[kind].row(row.id as number);
    if (names.every((name) => Object.is(row[name], written[name]))) return;
    throw new Error(`${JSON.stringify(written)} came back as ${JSON.stringify(row)}.`);
  }),

  async columns() {
    const ids = new IdTally(job);
    for await (const { columns } of reader.readColumns(table, names))
      for (const id of columns.id!) ids.add(Number(id));
    return ids.requireAll();
  },

  async fill(startClock) {
    const options = { cursorColumn: 'id', from: 'beginning' } as const;
    await using receiver = new GPUdbReceiver(url, streamUrl, table, options);
    await receiver.start();
    startClock();
    let next = 0;
    for await (const rows of receiver.batches(recordClass)) {
      for (const { id } of rows)
        if (id !== next++) throw new Error(`The id ${next - 1} did not come in its turn.`);
      if (next === rowCount) return next;
    }
    throw new Error(`The fill ended after ${next} of ${rowCount} rows.`);
  },
};

answerRuns(TASKS[job.task]);
