// Kysely 0.29 passes a query's signal to the connection, as these tests do.
import { CompiledQuery } from 'kysely';
import { expect, onTestFinished, test } from 'vitest';
import { GPUdbDialect } from '../../src/kysely/index.js';
import { failureOf, KEYED, makeTable, someRows, useServer } from '../support/fixture.js';

const server = useServer({ maxGetRecordsSize: 5 });

async function setUp(options?) {
  const table = await makeTable(server, KEYED, someRows(20));
  const driver = new GPUdbDialect(table.settings, options).createDriver();
  onTestFinished(() => driver.destroy());
  return { ...table, connection: await driver.acquireConnection() };
}

test('an insert that is aborted before it is sent is not stored', async () => {
  const { connection, name, rows } = await setUp();
  const stop = new AbortController();
  const insert = CompiledQuery.raw(`INSERT INTO ${name} VALUES (99, 'x')`);
  const inserting = connection.executeQuery(insert, { signal: stop.signal });
  stop.abort();
  expect((await failureOf(inserting)).code).toBe('ABORTED');
  expect(await rows()).toHaveLength(20);
});

test.each([0, 1])("the query's signal and the dialect's both end a stream (%i)", async (which) => {
  const stops = [new AbortController(), new AbortController()];
  const { connection, name, proxy } = await setUp({ signal: stops[1].signal });
  const query = CompiledQuery.raw(`SELECT * FROM ${name}`);
  const pages = connection.streamQuery(query, 100, { signal: stops[0].signal });
  await pages.next();
  stops[which].abort();
  expect((await failureOf(pages.next())).code).toBe('ABORTED');
  expect(proxy.callsTo('/execute/sql')).toHaveLength(1);
});
