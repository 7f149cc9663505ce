import { describe, expect, test } from 'vitest';
import { callBinary, ENDPOINTS, postBinary } from './raw-avro.js';
import { ALL, columnsOf, RawClient, row, serve, serveTable } from './raw-http.js';

describe('workers', () => {
  test('are not advertised by default', async () => {
    const { db } = await serve();
    const { property_map } = await db.call('/show/system/properties');
    expect(property_map['conf.enable_worker_http_servers']).toBe('FALSE');
  });

  // The shards are those that the vendor's client computes.
  test.each([
    ['int', 1, 12_886],
    ['string', 'abc', 9363],
    ['timestamp', 1_577_934_245_678, 13_476],
  ])('store a misrouted %s key, and say so', async (type, id, shard) => {
    const { server, db } = await serve({ workers: 3 });
    await db.create('t', [['id', type, 'shard_key']]);
    const { property_map } = await db.call('/show/system/properties');
    const urls = property_map['conf.worker_http_server_urls']!.split(';');
    const owner = (await db.call('/admin/show/shards')).rank[shard]!;
    expect(urls[0]).toBe(server.url);

    for (const [rank, url] of urls.entries()) {
      const { info } = await new RawClient(url).insert('t', [{ id }]);
      expect(info).toEqual(rank === 0 || rank === owner ? {} : { data_rerouted: 'true' });
    }
    expect(await db.ids('t')).toHaveLength(4);
    expect(server.stats()).toMatchObject({ rowsByRank: [1, 1, 1, 1], misroutedRows: 2 });
  });
});

describe('older versions', () => {
  test('5.2 has its own liveness text and shard endpoint, and few types', async () => {
    const { server, db } = await serveTable(1, { version: '5.2.0.0' });
    expect(await (await fetch(server.url)).text()).toBe('GPUdb is running!');
    await expect(db.call('/admin/show/shards')).rejects.toThrow(/^404/);
    expect((await db.call('/admin/getshardassignments')).rank).toHaveLength(16_384);
    await expect(db.filter('t', '1 = 1', 'v', { ttl: '1' })).rejects.toThrow(
      'not a valid parameter',
    );
    const reply = await db.call('/get/records/bycolumn', {
      table_name: 't',
      column_names: ['id'],
      ...ALL,
    });
    expect(Object.keys(columnsOf(reply))).toEqual(['column_1', 'column_headers']);
    const type_definition = '{"type":"record","name":"t","fields":[{"name":"x","type":"string"}]}';
    await expect(
      db.call('/create/type', { type_definition, label: '', properties: { x: ['date'] } }),
    ).rejects.toThrow('unknown property');
  });

  test('6.2 sends no info, and has collections in place of schemas', async () => {
    const { server, db } = await serveTable(0, { version: '6.2.0.0' });
    expect((await postBinary(db, '/has/table', Buffer.from('027400', 'hex'))).toString('hex')).toBe(
      '027401',
    );
    await expect(db.call('/create/schema', { schema_name: 'c' })).rejects.toThrow(/^404/);
    const [type_id] = (await db.call('/show/table', { table_name: 't' })).type_ids as string[];
    await db.call('/create/table', { table_name: 'u', type_id }, { collection_name: 'c' });
    expect(server.stats().tables).toEqual(['t', 'u']);
    expect(await db.call('/show/table', { table_name: 'c' })).toMatchObject({ table_names: ['u'] });
    await db.clear('c');
    expect(server.stats().tables).toEqual(['t']);
  });

  test.each([
    ['7.0.19.0', undefined],
    ['7.0.20.0', '0'],
    ['7.1.8.0', '0'],
  ])('%s discards a key collision, and on request reports %s', async (version, reported) => {
    const { db } = await serveTable(1, { version });
    expect(await db.insert('t', [row(0), row(1)])).toMatchObject({ count_inserted: 1 });
    const { info } = await db.insert('t', [row(0)], { allow_partial_batch: 'true' });
    expect(info.bad_record_indices).toBe(reported);
    await expect(db.insert('t', [], { ignore_existing_pk: 'true' })).rejects.toThrow(
      'not a valid parameter',
    );
  });

  test('7.1 lists monitors with fewer fields', async () => {
    const { db } = await serveTable(0, { version: '7.1.8.0' });
    await db.call('/create/tablemonitor', { table_name: 't' }, { monitor_id: 'm' });
    const names =
      'monitor_ids table_names events increasing_columns filter_expressions refresh_method refresh_period refresh_start_time datasink_names additional_info info';
    const { response } = ENDPOINTS['/show/tablemonitors']!;
    const fields = Object.fromEntries(names.split(' ').map((name) => [name, response[name]!]));
    const reply = await callBinary(db, '/show/tablemonitors', { monitor_ids: [] }, fields);
    expect(reply).toMatchObject({ monitor_ids: ['m'], refresh_method: ['on_change'] });
  });
});
