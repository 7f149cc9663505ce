import { expect, test } from 'vitest';
import { RecordLog } from '../../src/local/storage/record-log.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import { underSmallHeap } from '../support/small-heap.js';

test('a result that the heap cannot hold is refused, and the server goes on', async () => {
  const lines = await underSmallHeap(`
    const { connect } = await import('gpudb-connector');
    const { startLocalServer } = await import('gpudb-connector/local');
    const server = await startLocalServer();
    const db = await connect(server.settings);
    const copy = (count) => db.execute("CREATE TABLE t AS SELECT CONCAT(STRING(n), '" + wide() + "') AS text FROM GENERATE_SERIES(1, " + count + ") AS s(n)");
    console.log(await copy(2000).catch((error) => /The result takes more than 32 MiB/.exec(error.message)?.[0] ?? error.message));
    await copy(2);
    console.log((await db.query('SELECT * FROM t').collect()).length);
    await server.close();`);
  expect(lines).toEqual(['The result takes more than 32 MiB', '2']);
});

test('a page of records that no reply could hold is refused', () => {
  const record = new ByteWriter(2 ** 21);
  const start = record.beginSized(4);
  record.raw(Buffer.alloc(2 ** 20));
  record.endSized(start, 4);
  const log = new RecordLog();
  log.append({ count: 1, bytes: record.written() });
  expect(() => log.gather(new Uint32Array(5000))).toThrow(
    expect.objectContaining({ code: 'LIMIT_EXCEEDED' }),
  );
});
