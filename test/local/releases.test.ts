import { expect, test } from 'vitest';
import { ALL, type Options, type RawClient, serve, serveTable } from './raw-http.js';

async function infoOf(db: RawClient, options?: Options): Promise<Options> {
  const { additional_info } = await db.call('/show/table', { table_name: 't' }, options);
  return (additional_info as Options[])[0]!;
}

test('access data comes from 7.2.3, and only when it is asked for', async () => {
  const asking = { get_access_data: 'true' };
  const old = await serveTable(1, { version: '7.2.2.13' });
  await expect(infoOf(old.db, asking)).rejects.toThrow("'get_access_data' is not a valid");
  const { db } = await serveTable(1, { version: '7.2.3.0' });
  for (const key of ['created_time', 'write_count']) {
    expect(await infoOf(old.db)).not.toHaveProperty(key);
    expect(await infoOf(db)).not.toHaveProperty(key);
    expect(await infoOf(db, asking)).toHaveProperty(key);
  }
});

test.each([
  ['7.1.10.0', 'string', []],
  ['7.1.10.0', 'int', ['store_only']],
  ['7.2.2.13', 'bytes', []],
])('a memory-only table of %s holds no %s %j', async (version, type, properties) => {
  const { db } = await serve({ version });
  const fields = [
    { name: 'id', type: 'int' },
    { name: 'x', type },
  ];
  const { type_id } = await db.call('/create/type', {
    type_definition: JSON.stringify({ type: 'record', name: 'type_name', fields }),
    label: '',
    properties: { x: properties },
  });
  const table = { table_name: 't', type_id };
  const refusal = 'Column x cannot be part of a result table';
  await expect(db.call('/create/table', table, { is_result_table: 'true' })).rejects.toThrow(
    refusal,
  );
  await db.call('/create/table', table);
  await expect(db.copy('t', ['*'])).rejects.toThrow('Column x');
  expect(await db.rows(await db.copy('t', ['id']))).toEqual([]);
});

test('a TEMP table holds an unlimited string from 7.2.3', async () => {
  const statement = 'CREATE TEMP TABLE t (x VARCHAR)';
  const [old, current] = [await serve({ version: '7.2.2.13' }), await serve()];
  await expect(old.db.select(statement)).rejects.toThrow('cannot be part of a result table');
  await current.db.select(statement);
  expect(await current.db.rows(await current.db.copy('t', ['*']), {})).toEqual([]);
});

test('query parameters come with 7.1.9', async () => {
  const request = { statement: 'SELECT ? AS n', ...ALL, request_schema_str: '', data: [] };
  const ask = async (version: string): Promise<unknown> =>
    (await serve({ version })).db.call('/execute/sql', request, { query_parameters: '[1]' });
  await expect(ask('7.1.8.0')).rejects.toThrow("'query_parameters' is not a valid");
  await expect(ask('7.1.9.0')).resolves.toMatchObject({ total_number_of_records: 1 });
});
