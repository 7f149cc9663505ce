import { expect, test } from 'vitest';
import { connect } from '../../src/index.js';
import { KEYED, makeTable, ownServer, someRows, temporariesOn } from '../support/fixture.js';

const groupOf = ({ headers }) => headers['x-kinetica-group'];

test('what a query stores stays on one cluster, and a write reaches the ring', async () => {
  const server = await ownServer({ maxGetRecordsSize: 5 });
  const { name, proxy, settings } = await makeTable(server, KEYED, someRows(8));
  await using db = connect(settings);
  await db.query(`SELECT a.id FROM ${name} a JOIN ${name} b ON a.id = b.id`).collect();
  await db.query(`SELECT * FROM ${name}`, { snapshot: true }).collect();
  const [statements, drops] = [proxy.callsTo('/execute/sql'), proxy.callsTo('/clear/table')];
  expect(drops.length).toBeGreaterThanOrEqual(2);
  expect(new Set([...statements, ...drops].map(groupOf))).toEqual(new Set(['REPL_NONE']));
  const copy = statements.find(({ request }) => request.statement.includes('CREATE'));
  expect(copy.request.statement).toContain('/* KI_HINT_REPL_NONE */');

  proxy.calls.length = 0;
  await db.execute(`DELETE FROM ${name} WHERE id = 1`);
  await db.query(`DELETE FROM ${name} WHERE id = 2`).collect();
  expect(proxy.callsTo('/execute/sql').map(groupOf)).toEqual([undefined, undefined]);
});

test('a snapshot holds unlimited text where a memory-only table cannot', async () => {
  const server = await ownServer({ version: '7.2.0.0', maxGetRecordsSize: 5 });
  const { name, settings } = await makeTable(server, KEYED, someRows(8));
  await using db = connect(settings);
  const options = { snapshot: true, as: 'number' } as const;
  expect(await db.query(`SELECT * FROM ${name} ORDER BY id`, options).collect()).toEqual(
    someRows(8),
  );
  expect(temporariesOn(server)).toEqual([]);
});
