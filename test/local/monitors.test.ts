import { expect, onTestFinished, test } from 'vitest';
import { Subscriber } from 'zeromq';
import { recordType } from './raw-avro.js';
import { type Options, range, type RawClient, row, serveTable } from './raw-http.js';

const ROW = recordType({ id: 'long', n: 'int', s: 'string' });

async function monitor(db: RawClient, options: Options = {}): Promise<string> {
  return (await db.call('/create/tablemonitor', { table_name: 't' }, options)).topic_id;
}

/** Subscribes to every topic. Each call of the result gives a message's topic and its first fields. */
async function subscribe(db: RawClient, streamUrl: string): Promise<() => Promise<unknown[]>> {
  const socket = new Subscriber({ linger: 0 });
  onTestFinished(() => socket.close());
  socket.subscribe();
  socket.connect(streamUrl);

  // Only a message proves that the subscription has reached the server.
  await db.create('probe', [['id', 'int']]);
  await db.call('/create/tablemonitor', { table_name: 'probe' }, { monitor_id: 'probe' });
  let isLive = false;
  const first = socket.receive().then(() => (isLive = true));
  while (!isLive) await db.insert('probe', [{ id: 0 }]);
  await first;
  await db.clear('probe');

  return async function next(): Promise<unknown[]> {
    const [topic, ...records] = await socket.receive();
    if (String(topic) === 'probe') return next();
    const isCount = (record: Buffer): boolean => record.length === 1;
    return [
      String(topic),
      ...records.map((record) => (isCount(record) ? record[0]! / 2 : ROW.fromBuffer(record).id)),
    ];
  };
}

test('publishes one message per insert, with only the rows that were added', async () => {
  const { server, db } = await serveTable(1);
  const next = await subscribe(db, server.streamUrl);
  const topic = await monitor(db);
  await expect(db.insert('t', [row(7), row(0)])).rejects.toThrow('Primary Key already exists');
  await db.insert('t', [row(8)], { dry_run: 'true' });
  await db.insert('t', [row(2), row(0), row(1)], { ignore_existing_pk: 'true' });
  await db.insert('t', [row(3)]);
  expect([await next(), await next()]).toEqual([
    [topic, 2, 1],
    [topic, 3],
  ]);
});

test('filters inserts, and counts updates and deletes', async () => {
  const { server, db } = await serveTable(0);
  const next = await subscribe(db, server.streamUrl);
  await monitor(db, { monitor_id: 'zeros', expression: 'n = 0' });
  await monitor(db, { monitor_id: 'updates', event: 'update' });
  await monitor(db, { monitor_id: 'deletes', event: 'delete' });
  await db.insert(
    't',
    range(5).map((id) => row(id)),
  );
  await db.insert('t', [row(1), row(5)], { update_on_existing_pk: 'true' });
  await db.update('t', { 'id < 2': { s: 'b' } });
  await db.delete('t', ['id > 1']);
  const messages = [await next(), await next(), await next(), await next()];
  expect(messages).toEqual([
    ['zeros', 0, 3],
    ['updates', 1],
    ['updates', 2],
    ['deletes', 4],
  ]);
});

test('publishes concurrent inserts in commit order, and drops none for a late reader', async () => {
  const { server, db } = await serveTable(0);
  const next = await subscribe(db, server.streamUrl);
  await monitor(db);
  const commits: [number, number][] = [];
  await Promise.all(
    range(4).map(async (writer) => {
      for (const id of range(300, writer * 300)) {
        const { record_ids } = await db.insert('t', [row(id)], { return_record_ids: 'true' });
        commits.push([Number(record_ids[0]), id]);
      }
    }),
  );
  const received = [];
  while (received.length < commits.length) received.push((await next())[1]);
  expect(received).toEqual(commits.sort(([a], [b]) => a - b).map(([, id]) => id));
});

test('lists monitors until they or their table are cleared', async () => {
  const { server, db } = await serveTable(0);
  const topic_id = await monitor(db);
  await monitor(db, { monitor_id: 'named', expression: 'n = 0' });
  await expect(monitor(db, { monitor_id: 'named' })).rejects.toThrow('already exists');
  await expect(monitor(db, { expression: 'nope = 0' })).rejects.toThrow('Unknown column');
  await db.call('/clear/tablemonitor', { topic_id });
  await expect(db.call('/clear/tablemonitor', { topic_id })).rejects.toThrow('does not exist');
  expect(await db.call('/show/tablemonitors', { monitor_ids: [] })).toMatchObject({
    monitor_ids: ['named'],
    table_names: ['ki_home.t'],
    filter_expressions: ['n = 0'],
  });
  await db.clear('t');
  expect(server.stats().monitors).toEqual([]);
});

test('SQL statements publish what the native endpoints would', async () => {
  const { server, db } = await serveTable(1);
  const next = await subscribe(db, server.streamUrl);
  for (const event of ['insert', 'update', 'delete'])
    await monitor(db, { event, monitor_id: event });
  await db.select("INSERT INTO t VALUES (5, 0, 'x'), (4, 0, 'y')");
  await db.select('UPDATE t SET n = 9');
  await db.select('DELETE FROM t WHERE id > 0');
  expect([await next(), await next(), await next()]).toEqual([
    ['insert', 5, 4],
    ['update', 3],
    ['delete', 2],
  ]);
});
