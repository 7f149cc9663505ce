import { onTestFinished } from 'vitest';
import { connect } from '../../src/index.js';
import { makeTable } from './fixture.js';

/** A new table on a connection that already knows its columns, and a record of what it sends next. */
export async function connectedTable(server, columns, rows = [], settings = {}) {
  const made = await makeTable(server, columns, [], settings);
  await made.insert(rows.map((row) => new made.Record(row)));
  const db = connect(made.settings);
  onTestFinished(() => db.close());
  const table = db.table(made.Record, made.name);
  await table.count();
  made.proxy.calls.length = 0;
  const sent = () => made.proxy.calls.splice(0).map(({ endpoint }) => endpoint);
  return { ...made, db, table, sent };
}
