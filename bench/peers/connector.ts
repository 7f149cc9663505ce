import {
  type ColumnOptions,
  defineRecord,
  GPUdbReader,
  GPUdbReceiver,
  GPUdbUtil,
  GPUdbWriter,
  type RecordClass,
  type Row,
  type WritableBatch,
} from 'gpudb-connector';
import { BATCH_ROWS, type Job, pageOffsets, type Run } from '../protocol.js';
import { isText, rowsOf, tableName, TABLES } from '../tables.js';
import { type Peer, startPublishing, toucher } from './peer.js';

function classOf(
  { kind }: Job,
  change = (column: ColumnOptions): ColumnOptions => column,
): RecordClass<Row> {
  const columns = Object.entries<ColumnOptions>(TABLES[kind].columns).map(
    ([name, column]) => [name, change(column)] as const,
  );
  return defineRecord('Bench', Object.fromEntries(columns));
}

function touchAll(rows: readonly Row[], touch: (row: Row) => number): number {
  let sum = 0;
  for (const row of rows) sum += touch(row);
  return sum;
}

function read(job: Job, recordClass = classOf(job)): Run {
  const touch = toucher(job);
  const reader = new GPUdbReader(job.url);
  return async () => {
    let sum = 0;
    for await (const rows of reader.readTable(recordClass, job.table).batches())
      sum += touchAll(rows, touch);
    return sum;
  };
}

function write(job: Job, url: string, rows = rowsOf(job.kind, job.rowCount)): Run {
  const writer = new GPUdbWriter(
    { 'gpudb.url': url, 'gpudb.compression': job.compression },
    { table: job.table },
  );
  return async () => (await writer.write(rows)).inserted;
}

/** The numeric columns of some trips, in the arrays that `readColumns` gives. */
function numericBatch(start: number, length: number): WritableBatch {
  const rows = Array.from({ length }, (_, offset) => TABLES.trips.row(start + offset));
  const numbers = (name: string): number[] => rows.map((row) => Number(row[name]));
  return {
    columns: {
      id: BigInt64Array.from(numbers('id'), BigInt),
      ts: Float64Array.from(numbers('ts')),
      lon: Float64Array.from(numbers('lon')),
      lat: Float64Array.from(numbers('lat')),
      passengers: Int32Array.from(numbers('passengers')),
      fare: Float32Array.from(numbers('fare')),
      tip: Float64Array.from(numbers('tip')),
    },
    nulls: { tip: Uint8Array.from(rows, ({ tip }) => Number(tip === null)) },
  };
}

/** `consume` resolves to the checksum once it has seen every row. */
function receive(job: Job, consume: (receiver: GPUdbReceiver) => Promise<number>): Run {
  return async (startClock) => {
    await using receiver = new GPUdbReceiver(job.url, job.streamUrl, job.table);
    await receiver.start();
    startClock();
    const [sum] = await Promise.all([consume(receiver), startPublishing(job)]);
    return sum;
  };
}

/** Kept to one array type each, as a user's loop over a column is. */
const sumOf = {
  Float64Array(values: Float64Array): number {
    let sum = 0;
    for (let index = 0; index < values.length; index++) sum += values[index]!;
    return sum;
  },
  Float32Array(values: Float32Array): number {
    let sum = 0;
    for (let index = 0; index < values.length; index++) sum += values[index]!;
    return sum;
  },
  Int32Array(values: Int32Array): number {
    let sum = 0;
    for (let index = 0; index < values.length; index++) sum += values[index]!;
    return sum;
  },
  BigInt64Array(values: BigInt64Array): number {
    let sum = 0n;
    for (let index = 0; index < values.length; index++)
      sum = BigInt.asIntN(64, sum + values[index]!);
    return Number(sum);
  },
};

export const connector: Record<string, Peer> = {
  connector: {
    read,
    write: (job) => write(job, job.url),
    receive(job) {
      const [recordClass, touch] = [classOf(job), toucher(job)];
      return receive(job, async (receiver) => {
        let [sum, count] = [0, 0];
        for await (const rows of receiver.batches(recordClass)) {
          sum += touchAll(rows, touch);
          if ((count += rows.length) === job.rowCount) break;
        }
        return sum;
      });
    },
    copy: (job) => async () => {
      const rows = new GPUdbReader(job.url).readTable(classOf(job), job.table);
      return (await new GPUdbWriter(job.url, { table: job.table }).write(rows)).inserted;
    },
    store(job) {
      const [writeAll, readAll] = [write(job, job.url), read(job)];
      return async (startClock) => {
        await GPUdbUtil.createTable(job.url, job.table, classOf(job), { replace: true });
        startClock();
        await writeAll(startClock);
        return await readAll(startClock);
      };
    },
  },

  'connector, row by row': {
    read(job) {
      const [recordClass, touch] = [classOf(job), toucher(job)];
      const reader = new GPUdbReader(job.url);
      return async () => {
        let sum = 0;
        for await (const row of reader.readTable(recordClass, job.table)) sum += touch(row);
        return sum;
      };
    },
    receive(job) {
      const [recordClass, touch] = [classOf(job), toucher(job)];
      return receive(job, async (receiver) => {
        let [sum, count] = [0, 0];
        for await (const wrapper of receiver) {
          sum += touch(wrapper.decode(recordClass));
          if (++count === job.rowCount) break;
        }
        return sum;
      });
    },
  },

  'connector, bigint and Date': {
    read: (job) =>
      read(
        job,
        classOf(job, (column) => ({ ...column, as: undefined })),
      ),
    write(job) {
      const rows = rowsOf(job.kind, job.rowCount);
      return write(
        job,
        job.url,
        rows.map((row) => ({
          ...row,
          id: BigInt(row.id as number),
          ts: new Date(row.ts as number),
        })),
      );
    },
  },

  'connector, 4 workers': { write: (job) => write(job, job.clusterUrl) },

  'connector, numeric columns': {
    write({ url, rowCount }) {
      const batches = pageOffsets(rowCount).map((start) =>
        numericBatch(start, Math.min(BATCH_ROWS, rowCount - start)),
      );
      const writer = new GPUdbWriter(url, { table: tableName('numeric', rowCount) });
      return async () => (await writer.writeColumns(batches.values())).inserted;
    },
    read(job) {
      const names = Object.entries<ColumnOptions>(TABLES[job.kind].columns).flatMap(
        ([name, column]) => (isText(column) ? [] : [name]),
      );
      const reader = new GPUdbReader(job.url);
      return async () => {
        let sum = 0;
        for await (const { columns } of reader.readColumns(job.table, names)) {
          for (const values of Object.values(columns))
            sum += sumOf[values.constructor.name as keyof typeof sumOf](values as never);
        }
        return sum;
      };
    },
  },
};
