import { expect, test } from 'vitest';
import { connect, GPUdbWriter } from '../../src/index.js';
import { MAX_RECORDS_BYTES } from '../../src/wire/record-loop.js';
import { KEYED, makeTable, range, useServer } from '../support/fixture.js';
import { okReply } from '../support/http-proxy.js';

const server = useServer();
const MB = 2 ** 20;
const wideRows = (count, bytes) => {
  const name = 'x'.repeat(bytes);
  return range(count).map((id) => ({ id, name }));
};

test.each([
  ['one by one', (writer, rows) => writer.write(rows.values())],
  // The first thousand rows of an array go one by one.
  ['in runs', (writer, rows) => writer.write([...wideRows(1000, 1), ...rows])],
  [
    'as columns',
    (writer, rows) => {
      const columns = { id: rows.map(({ id }) => id), name: rows.map(({ name }) => name) };
      return writer.writeColumns({ length: rows.length, columns, nulls: {} });
    },
  ],
])('a batch of wide rows that come %s ends by its bytes', async (_, write) => {
  const { settings, proxy } = await makeTable(server, KEYED, [], { 'gpudb.compression': 'none' });
  proxy.intercept = ({ endpoint, request }) =>
    endpoint === '/insert/records'
      ? okReply(endpoint, { record_ids: [], count_inserted: request.list.count, count_updated: 0 })
      : undefined;
  const { inserted } = await write(new GPUdbWriter(settings), wideRows(40, MB));
  expect(inserted % 1000).toBe(40);
  const sizes = proxy.callsTo('/insert/records').map(({ request }) => request.list.bytes.length);
  expect(sizes).toHaveLength(2);
  expect(Math.max(...sizes)).toBeLessThan(MAX_RECORDS_BYTES + 2 * MB);
});

const SMALL_REPLIES = { 'gpudb.reply.max.bytes': MB };

test('wide rows are read back in pages that fit', async () => {
  const { settings, proxy } = await makeTable(server, KEYED, [], SMALL_REPLIES);
  proxy.intercept = async ({ endpoint, nth, forward }) =>
    endpoint === '/insert/records' && nth === 1 ? (await forward(), 'reset') : undefined;
  const result = await new GPUdbWriter(settings).write(wideRows(200, 10_000));
  expect(result).toMatchObject({ inserted: 200, rejected: 0 });
});

test('getMany fetches wide rows in pages that fit', async () => {
  const rows = wideRows(200, 10_000);
  const { settings, name, Record } = await makeTable(server, KEYED, rows, SMALL_REPLIES);
  await using db = connect(settings);
  const found = await db.table(Record, name).getMany(range(201).map((id) => ({ id })));
  expect(found).toEqual([...rows, undefined]);
});
