import { connect } from '../../../database/database.js';
import { GPUdbError } from '../../../errors.js';
import { sql } from '../../../query/sql-tag.js';
import { GPUdbReader } from '../../../reader/gpudb-reader.js';
import { expr } from '../../../wire/expression.js';
import { expectSame } from '../probe.js';
import type { CheckSession, Scratch } from '../session.js';
import {
  expectRows,
  numberedRows,
  numberedTable,
  type Operation,
  ROW_COUNT,
  SMALL_PAGES,
} from './rows.js';

const PARTITIONS = 4;

function readerOf({ signal, logger }: CheckSession, { settings }: Scratch): GPUdbReader {
  return new GPUdbReader({ ...settings, ...SMALL_PAGES }, { signal, logger });
}

export const PARTITIONED_READ: Operation = {
  async run(session) {
    for (const hasKey of [true, false]) {
      const reader = readerOf(session, await numberedTable(session, ROW_COUNT, hasKey));
      const rows = await reader.readRows({ partitions: PARTITIONS }).collect();
      expectRows(`a read ${hasKey ? 'with' : 'without'} a key`, rows, numberedRows());
    }
    return `${ROW_COUNT} rows in ${PARTITIONS} partitions, with a primary key and without`;
  },
};

export const READS: Record<string, Operation> = {
  'read of gpudb.table': {
    isReadOnly: true,
    fix: 'Grant table_read on that table.',
    async run({ db, ownTable }) {
      try {
        if (!(await db.table(ownTable).exists())) return 'it does not exist yet';
        await db.table(ownTable).read({ limit: 1 }).collect();
      } catch (error) {
        // The server's text may quote the user's rows.
        if (error instanceof GPUdbError)
          throw new GPUdbError(error.code, error.reason ?? error.code);
        throw error;
      }
    },
  },
  'filtered read': {
    async run(session) {
      const scratch = await numberedTable(session);
      const dataset = readerOf(session, scratch).readRows(undefined, expr`team = ${1}`);
      const expected = numberedRows().filter(({ team }) => team === 1);
      expectRows('a filtered read', await dataset.collect(), expected);
      expectSame('its count', await dataset.count(), expected.length);
      expectSame('the number of rows that take(3) gives', (await dataset.take(3)).length, 3);
    },
  },
  'snapshot read': {
    async run(session) {
      const scratch = await session.scratch(
        { id: { type: 'int' } },
        numberedRows().map(({ id }) => ({ id })),
      );
      const rows = [];
      for await (const row of readerOf(session, scratch).readRows({ snapshot: true })) {
        if (rows.push(row) === 1) await scratch.table.delete({ id: { min: ROW_COUNT / 2 } });
      }
      expectRows(
        'a snapshot',
        rows,
        numberedRows().map(({ id }) => ({ id })),
      );
    },
  },
  'columnar read': {
    async run(session) {
      const reader = readerOf(session, await numberedTable(session));
      const batches = await reader.readColumns(undefined, ['id', 'team', 'name']).collect();
      const rows = batches.flatMap(({ length, columns: { id, team, name } }) =>
        Array.from({ length }, (_, at) => ({ id: id[at], team: team[at], name: name[at] })),
      );
      expectRows('a columnar read', rows, numberedRows());
    },
  },
  'ordered read': {
    async run(session) {
      const { settings } = await numberedTable(session);
      await using db = connect({ ...settings, ...SMALL_PAGES }, { signal: session.signal });
      const idsBy = (orderBy: Record<string, 'asc' | 'desc'>): Promise<unknown[]> =>
        db
          .table()
          .read({ orderBy, limit: 120 })
          .map(({ id }) => id)
          .collect();
      const descending = numberedRows().reverse();
      const firstIds = (rows: typeof descending): unknown[] =>
        rows.slice(0, 120).map(({ id }) => id);
      expectSame('the order by one field', await idsBy({ id: 'desc' }), firstIds(descending));
      if (!session.server.has('sorting by several columns')) return 'by one field';
      const ofFirstTeam = firstIds(descending.filter(({ team }) => team === 0));
      expectSame('the order by two fields', await idsBy({ team: 'asc', id: 'desc' }), ofFirstTeam);
    },
  },
  'get and getMany': {
    async run(session) {
      const { table } = await numberedTable(session, 20);
      const rows = numberedRows(20);
      expectSame('the row of a key', await table.get({ id: 7 }), rows[7]);
      const found = await table.getMany(numberedRows(21).map(({ id }) => ({ id }) as never));
      expectSame('the rows of 21 keys', found, [...rows, undefined]);
    },
  },
  count: {
    async run(session) {
      const { table } = await numberedTable(session, 20);
      const counts = [await table.count(), await table.count({ team: [1, 2], id: { max: 9 } })];
      expectSame('the count of all rows and of some', counts, [20, 5]);
    },
  },
  nearest: {
    async run(session) {
      const rows = [1, 5, 9].map((id) => ({ id, at: Float32Array.of(id, 0) }));
      const { table } = await session.scratch(
        { id: { type: 'int' }, at: { type: 'vector(2)' } },
        rows,
      );
      const found = await table.nearest('at', [8, 0], { limit: 2 });
      const answer = found.map(({ row, distance }) => [row.id, distance]);
      expectSame('the nearest ids, with their distances,', answer, [
        [9, 1],
        [5, 3],
      ]);
    },
  },
  'SQL query': {
    async run(session) {
      const scratch = await numberedTable(session, 200);
      const query = sql`SELECT id, team FROM ${sql.id(scratch.name)} WHERE id >= 20 ORDER BY id`;
      const expected = numberedRows(180, 20).map(({ id, team }) => ({ id, team }));
      for (const snapshot of [false, true]) {
        const rows = await readerOf(session, scratch).query(query, { snapshot }).collect();
        expectSame(`the result ${snapshot ? 'with' : 'without'} a snapshot`, rows, expected);
      }
    },
  },
};
