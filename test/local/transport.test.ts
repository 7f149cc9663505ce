import { once } from 'node:events';
import { type IncomingMessage, request } from 'node:http';
import avro from 'avsc';
import fc from 'fast-check';
import { compress } from 'snappyjs';
import { describe, expect, test } from 'vitest';
import { callBinary, encode, fixture, postBinary } from './raw-avro.js';
import { ALL, serve, serveTable } from './raw-http.js';

const STATUS = '/show/system/status';
const NO_OPTIONS = '{"options":{}}';

describe('HTTP', () => {
  test('answers the liveness check and times each request', async () => {
    const { server, db } = await serve();
    expect(await (await fetch(server.url)).text()).toBe('Kinetica is running!');
    const response = await db.post(STATUS, NO_OPTIONS);
    expect(response.headers.get('x-request-time-secs')).toMatch(/^\d+\.\d+$/);
    expect(await response.json()).toMatchObject({
      status: 'OK',
      data_type: 'show_system_status_response',
    });
  });

  test('takes a snappy body', async () => {
    const { db } = await serveTable(0);
    const body = encode('/has/table', { table_name: 't' });
    const data = await postBinary(db, '/has/table', compress(body), 'application/x-snappy');
    expect(data.toString('hex')).toBe('02740100');
  });

  test('names what is wrong with a request', async () => {
    const { server, db } = await serve();
    const untyped = await fetch(server.url + STATUS, { method: 'POST', body: Buffer.from([0]) });
    expect(await untyped.text()).toContain('contentType is not allowed');
    await expect(db.call('/visualize/image')).rejects.toThrow(
      '400 The local server lacks the endpoint',
    );
    await expect(db.call('/has/table')).rejects.toThrow('lacks the field table_name');
    await expect(db.call('/has/table', { table_name: 1 })).rejects.toThrow(
      'where a string belongs',
    );
    await expect(db.call(STATUS, {}, { x: '1' })).rejects.toThrow(
      "key: 'x' is not a valid parameter",
    );
    await expect(db.create('t', [['a', 'int']], { foreign_shard_key: 'a' })).rejects.toThrow(
      'lacks the /create/table option foreign_shard_key',
    );
  });

  test('refuses damaged binary requests with its own errors', async () => {
    const { db } = await serveTable(0);
    const list = [Buffer.from('02020261', 'hex')];
    const valid = encode('/insert/records', {
      table_name: 't',
      list,
      list_str: [],
      list_encoding: 'binary',
    });
    const damage = fc.tuple(
      fc.nat(valid.length - 1),
      fc.nat(255),
      fc.constantFrom('application/octet-stream', 'application/x-snappy'),
    );
    await fc.assert(
      fc.asyncProperty(damage, async ([index, byte, contentType]) => {
        const body = contentType.includes('snappy') ? compress(valid) : Buffer.from(valid);
        body[index] = byte;
        const response = await db.post('/insert/records', body, { 'content-type': contentType });
        expect([200, 400], await response.text()).toContain(response.status);
      }),
      { seed: 1, numRuns: 300 },
    );
  });

  test.each([
    ['Basic', `Basic ${Buffer.from('ann:pä:ss').toString('base64')}`, 200],
    ['Bearer', 'Bearer t0ken', 200],
    ['a wrong password', `Basic ${Buffer.from('ann:x').toString('base64')}`, 401],
    ['a password as a token', 'Bearer ann:pä:ss', 401],
    ['no credentials', '', 401],
  ])('authorization: %s', async (_, authorization, status) => {
    const { db } = await serve({ users: { ann: 'pä:ss' }, tokens: ['t0ken'] });
    expect((await db.post(STATUS, NO_OPTIONS, { authorization })).status).toBe(status);
  });
});

describe('maxRequestBytes', () => {
  test.each([
    ['declared', { 'content-length': '1000000' }, 1],
    ['chunked', {}, 2000],
  ])('refuses a %s size before the body ends', async (_, headers, sent) => {
    const { server } = await serve({ maxRequestBytes: 1000 });
    const upload = request(server.url + STATUS, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
    });
    upload.write(' '.repeat(sent));
    const [response] = (await once(upload, 'response')) as [IncomingMessage];
    expect(response.statusCode).toBe(413);
    expect((await response.toArray()).join('')).toContain('limit of 1000 bytes');
    upload.destroy();
  });

  test('refuses the size that a snappy block claims', async () => {
    const { db } = await serve();
    const claim = Buffer.from('ffffffff07', 'hex');
    await expect(postBinary(db, STATUS, claim, 'application/x-snappy')).rejects.toThrow(/^413/);
  });
});

describe('records', () => {
  test("stores and returns each of the vendor client's records", async () => {
    const { db } = await serve();
    for (const [index, line] of fixture('records.jsonl').trim().split('\n').entries()) {
      const { type, nullable, hex } = JSON.parse(line);
      const table_name = `t${index}`;
      await db.create(table_name, [['x', type, ...(nullable ? ['nullable'] : [])]]);
      const list = [Buffer.from(hex, 'hex')];
      await callBinary(db, '/insert/records', {
        table_name,
        list,
        list_str: [],
        list_encoding: 'binary',
      });
      const page = { table_name, ...ALL, encoding: 'binary' };
      expect((await callBinary(db, '/get/records', page)).records_binary, line).toEqual(list);
      // A column of one value is a count of 1 and then the record.
      const byColumn = await callBinary(db, '/get/records/bycolumn', {
        ...page,
        column_names: ['x'],
      });
      expect((byColumn.binary_encoded_response as Buffer).toString('hex'), line).toMatch(
        new RegExp(`^02${hex}00`),
      );
    }
  });

  test('keeps awkward values exact in JSON', async () => {
    const { db } = await serve();
    await db.create('t', [
      ['id', 'long'],
      ['d', 'double'],
      ['s', 'string'],
      ['b', 'bytes'],
    ]);
    const rows = [
      '{"id":-9223372036854775808,"d":"NaN","s":"a\\u0000b","b":"\\u0000ÿ"}',
      '{"id":-4503599627370497,"d":-0.0,"s":"\ufeff12345678901234567","b":""}',
      '{"id":9007199254740993,"d":"-Infinity","s":"😀","b":"x"}',
    ];
    await db.insert('t', rows);
    const request = { table_name: 't', ...ALL, column_names: ['*'] };
    expect((await db.call('/get/records', request, { sort_by: 'id' })).records_json).toEqual(rows);
    const body = await db.post('/get/records', JSON.stringify({ ...request, options: {} }));
    expect(await body.text()).toMatch(/^[ -~]+$/);
    const byColumn = await db.call('/get/records/bycolumn', request, { sort_by: 'id' });
    expect(byColumn.json_encoded_response).toContain(
      '[-9223372036854775808,-4503599627370497,9007199254740993],"column_2":["NaN",-0.0,"-Infinity"],' +
        '"column_3":["a\\u0000b","\ufeff12345678901234567","😀"]',
    );
  });

  test('describes a dynamic result with a schema that decodes it', async () => {
    const { db } = await serveTable(2);
    const reply = await callBinary(db, '/get/records/bycolumn', {
      table_name: 't',
      ...ALL,
      encoding: 'binary',
      column_names: ['s', 'NULLIF(n, 0) as m'],
      options: { order_by: 'm desc' },
    });
    const type = avro.Type.forSchema(JSON.parse(reply.response_schema_str as string));
    expect({ ...type.fromBuffer(reply.binary_encoded_response as Buffer) }).toEqual({
      column_1: ['a', 'a'],
      column_2: [1, null],
      column_headers: ['s', 'm'],
      column_datatypes: ['char4', 'int'],
    });
  });
});
