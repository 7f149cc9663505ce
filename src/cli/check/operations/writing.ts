import { readFileSync, writeFileSync } from 'node:fs';
import { Workers } from '../../../client/workers.js';
import { GPUdbWriteError } from '../../../errors.js';
import { exportTable } from '../../../files/export/export-table.js';
import { loadFile } from '../../../files/load/load-file.js';
import { sql } from '../../../query/sql-tag.js';
import type { Row } from '../../../records/record-object.js';
import { ScratchFolder } from '../../../util/scratch-folder.js';
import { expectFailure, expectSame } from '../probe.js';
import { expectRows, numberedRows, numberedTable, type Operation } from './rows.js';

const CHANGED = { id: 1, team: 9, name: 'changed' };

export const WORKER_ROUTING: Operation = {
  fix: "Open the workers' HTTP ports to this machine, or set gpudb.multihead=false. No rows are lost either way.",
  async run(session) {
    const { client, signal, warnings } = session;
    if (!client.config.multihead) return 'turned off by gpudb.multihead';
    const workers = new Workers(client);
    await workers.discover(signal);
    await numberedTable(session);
    if (warnings.length > 0) throw new Error([...new Set(warnings)].join(' '));
    const count = workers.routes?.urls.filter(Boolean).length;
    return count
      ? `rows went straight to ${count} workers`
      : 'the server takes inserts at its head node only';
  },
};

export const WRITES: Record<string, Operation> = {
  'create, describe and drop': {
    async run(session) {
      const { db } = session;
      const { table } = await numberedTable(session, 0);
      const { columns, primaryKey } = await db.describe(table.name);
      const described = columns.map(({ name, type }) => `${name} ${type}`);
      expectSame(
        'the description',
        [described, primaryKey],
        [['id int', 'team int', 'name string'], ['id']],
      );
      await db.tables();
      expectSame(
        'what drop and then exists give',
        [await table.drop(), await table.exists()],
        [true, false],
      );
    },
  },
  'insert with key conflicts': {
    async run(session) {
      const { table } = await numberedTable(session, 3);
      const [first, , third, fourth, fifth] = numberedRows(5) as [Row, Row, Row, Row, Row];
      const error = await expectFailure('a repeated key', table.insert([CHANGED]));
      if (!(error instanceof GPUdbWriteError)) throw error;
      expectSame('what the error lists as unwritten', error.unwritten, [CHANGED]);
      const rejected: Row[] = [];
      await table.insert([CHANGED, fourth], { onReject: (row) => rejected.push(row) });
      expectSame('what onReject gets', rejected, [CHANGED]);
      await table.insert([CHANGED, fifth], { onConflict: 'ignore' });
      expectRows(
        'the table after ignored conflicts',
        await table.read().collect(),
        numberedRows(5),
      );
      const { updated } = await table.insert([CHANGED], { onConflict: 'update' });
      expectSame('the count of an upsert', updated, 1);
      const expected = [first, CHANGED, third, fourth, fifth];
      expectRows('the table after an upsert', await table.read().collect(), expected);
    },
  },
  'writer and columnar write': {
    async run(session) {
      const { table } = await numberedTable(session, 0);
      const writer = table.writer();
      for (const row of numberedRows(2)) await writer.add(row);
      await writer.flush();
      const columns = {
        id: Int32Array.of(2, 3),
        team: Int32Array.of(2, 3),
        name: ['row 2', 'row 3'],
      };
      await writer.writeColumns({ length: 2, columns, nulls: {} });
      await writer.close();
      expectRows('the table', await table.read().collect(), numberedRows(4));
    },
  },
  'update and delete': {
    async run(session) {
      const { table } = await numberedTable(session, 8);
      const counts = [
        await table.update({ id: 1 }, { team: 9, name: 'changed' }),
        await table.delete({ id: { min: 2 } }),
      ];
      expectSame('the counts of an update and a delete', counts, [1, 6]);
      expectRows('the table', await table.read().collect(), [...numberedRows(1), CHANGED]);
      await table.delete({}, { all: true });
      expectSame('the count after all rows were deleted', await table.count(), 0);
    },
  },
  'SQL statement with parameters': {
    async run(session) {
      const { name, table } = await numberedTable(session, 2);
      const text = "it's 100% \\ text";
      const { affected } = await session.db.execute(
        sql`UPDATE ${sql.id(name)} SET name = ${text} WHERE id = ${1}`,
      );
      expectSame('the count of an UPDATE', affected, 1);
      expectSame('the stored text', (await table.get({ id: 1 }))?.name, text);
    },
  },
  'load and export': {
    async run(session) {
      const { signal } = session;
      const { settings, table } = await numberedTable(session, 0);
      using folder = new ScratchFolder();
      const lines = numberedRows(20).map((row) => JSON.stringify(row));
      writeFileSync(folder.file('in.jsonl'), lines.join('\n'));
      await loadFile(settings, folder.file('in.jsonl'), { signal });
      expectRows('the loaded table', await table.read().collect(), numberedRows(20));
      await exportTable(settings, folder.file('out.csv'), { signal });
      const exported = readFileSync(folder.file('out.csv'), 'utf8').trim().split(/\r?\n/).slice(1);
      const expected = numberedRows(20).map((row) => Object.values(row).join());
      expectSame('the exported lines', exported.sort(), expected.sort());
    },
  },
  call: {
    isReadOnly: true,
    async run({ db }) {
      const { table_exists } = await db.call('/has/table', {
        table_name: 'gpudb_connector_absent',
      });
      expectSame('whether a made-up table exists', table_exists, false);
    },
  },
};
