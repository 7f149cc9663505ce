import { featureOf } from '../../../assumptions/assumptions.js';
import { sql } from '../../../query/sql-tag.js';
import { parseColumnType } from '../../../records/column-type.js';
import type { Row } from '../../../records/record-object.js';
import { expr } from '../../../wire/expression.js';
import { expectSame, type Probe } from '../probe.js';
import { type CheckSession, KEY_COLUMN, type Scratch } from '../session.js';
import { isRefused } from './plain-inserts.js';

/** For each type, two values that a careless reading of a constant would take for one. */
const CLOSE_VALUES = {
  long: [2n ** 53n, 2n ** 53n + 1n],
  ulong: [2n ** 64n - 2n, 2n ** 64n - 1n],
  float: [Math.fround(0.1), Math.fround(0.10000001)],
  double: [0.3, 0.1 + 0.2],
  decimal: ['12345678901234.5678', '12345678901234.5679'],
  timestamp: [new Date(1_600_000_000_000), new Date(1_600_000_000_001)],
  datetime: ['2020-01-02 03:04:05.006', '2020-01-02 03:04:05.007'],
  date: ['2020-01-02', '2020-02-01'],
  time: ['03:04:05.006', '03:04:05.007'],
  ipv4: ['10.0.0.1', '10.0.0.10'],
  uuid: ['00000000-0000-4000-8000-000000000001', '00000000-0000-4000-8000-000000000002'],
  char8: ['a', 'A'],
  string: ['é', 'e'],
} as const;

/** For each type, two ascending values that their text, their sign or their last byte would put the other way round. */
const ASCENDING_VALUES = {
  long: [-1n, 1n],
  ulong: [9n, 2n ** 63n + 1n],
  double: [-2.5, -1.5],
  decimal: ['9.0000', '10.0000'],
  timestamp: [new Date(-1000), new Date(1000)],
  datetime: ['1899-12-31 23:59:59.999', '2020-01-01 00:00:00.000'],
  date: ['1899-12-31', '2020-01-01'],
  time: ['09:59:59.999', '20:00:00.000'],
  char8: ['az', 'ba'],
} as const;

/** The most keys that `getMany` sends in one list. */
const LONGEST_LIST = 10_000;

/** Rows 0 and 1, which hold each type's two values in a column of its own. */
async function pairsOf(
  session: CheckSession,
  pairs: Readonly<Record<string, readonly unknown[]>>,
): Promise<{
  scratch: Scratch;
  cases: { type: string; field: string; values: readonly unknown[] }[];
}> {
  const cases = Object.entries(pairs)
    .filter(([type]) => session.server.has(featureOf(parseColumnType(type)!)))
    .map(([type, values]) => ({ type, values, field: `of_${type}` }));
  const columns = Object.fromEntries(cases.map(({ field, type }) => [field, { type }]));
  const rows = [0, 1].map((id) => ({
    id,
    ...Object.fromEntries(cases.map(({ field, values }) => [field, values[id]])),
  }));
  return { scratch: await session.scratch({ id: KEY_COLUMN, ...columns }, rows), cases };
}

async function idsOf(scratch: Scratch, where: object): Promise<unknown[]> {
  return (await rowsOf(scratch, where)).map(({ id }) => id);
}

function threeRows(session: CheckSession): Promise<Scratch> {
  const rows = [1, 2, 3].map((id) => ({ id, note: 'old' }));
  return session.scratch({ id: KEY_COLUMN, note: { type: 'char32' } }, rows);
}

async function rowsOf({ table }: Scratch, where = {}): Promise<Row[]> {
  const rows = await table.read({ where }).collect();
  return rows.sort((a, b) => Number(a.id) - Number(b.id));
}

export const CHANGE_PROBES = {
  'counts of changed rows': {
    async run(session) {
      const { table, name } = await threeRows(session);
      expectSame('the count of an update', await table.update({ id: [1, 2] }, { note: 'new' }), 2);
      expectSame('the count of a delete', await table.delete({ id: [1, 9] }), 1);
      if (!session.server.has('SQL')) return;
      const { affected } = await session.db.execute(sql`DELETE FROM ${sql.id(name)} WHERE id > 0`);
      expectSame('the count of a statement', affected, 2);
    },
  },

  'filtered changes': {
    async run(session) {
      const scratch = await threeRows(session);
      await scratch.table.update({ id: { min: 3 } }, { note: 'new' });
      await scratch.table.delete({ id: 1, note: 'old' });
      expectSame('the changed table', await rowsOf(scratch), [
        { id: 2, note: 'old' },
        { id: 3, note: 'new' },
      ]);
    },
  },

  'all-or-nothing changes': {
    async run(session) {
      const scratch = await threeRows(session);
      const table = sql.id(scratch.name);
      const changes: (() => Promise<unknown>)[] = [
        () => scratch.table.update({ id: 1 }, { id: 2, note: 'new' }),
      ];
      const insert = sql`INSERT INTO ${table} (id, note) VALUES (4, 'new'), (3, 'new'), (5, 'new')`;
      if (session.server.has('SQL')) changes.push(() => session.db.execute(insert));
      for (const change of changes) {
        const before = await rowsOf(scratch);
        if (await isRefused(change()))
          expectSame('the table after a refused change', await rowsOf(scratch), before);
      }
    },
  },

  'constants in updates': {
    async run(session) {
      const { table } = await threeRows(session);
      for (const note of ["'quoted'", 'id + 1', '']) {
        await table.update({ id: 1 }, { note });
        expectSame('an updated row', await table.get({ id: 1 }), { id: 1, note });
      }
    },
  },

  'moving rows between partitions': {
    async run(session) {
      const definitions = 'low MIN(0) MAX(10), high MIN(10) MAX(20)';
      const partitionBy = { type: 'range', fields: ['id'], definitions } as const;
      const scratch = await session.scratch({ id: { type: 'int' } }, [{ id: 1 }], { partitionBy });
      await scratch.table.update({ id: 1 }, { id: 11 });
      expectSame('the moved row', await rowsOf(scratch, { id: 11 }), [{ id: 11 }]);
    },
  },

  delete_all_records: {
    async run(session) {
      const { name, table } = await threeRows(session);
      const options = { delete_all_records: 'true' };
      const request = { table_name: name, expressions: [], options };
      const reply = await session.client.send('/delete/records', request, session.signal);
      expectSame('the number of rows left', await table.count(), 0);
      expectSame('the count of deleted rows', reply.count_deleted, 3);
    },
  },

  'exact constants in filters': {
    async run(session) {
      const { scratch, cases } = await pairsOf(session, CLOSE_VALUES);
      for (const { type, field, values } of cases) {
        const ids = await idsOf(scratch, { [field]: values[1] });
        expectSame(`the list of rows equal to a ${type}`, ids, [1]);
      }
    },
  },

  'nulls in filters': {
    async run(session) {
      const rows = [null, 0].map((grade, id) => ({ id, grade }));
      const columns = { id: KEY_COLUMN, grade: { type: 'int', nullable: true } } as const;
      const scratch = await session.scratch(columns, rows);
      expectSame('the list of rows with a null', await idsOf(scratch, { grade: null }), [0]);
      for (const grade of [0, [0, 1], { min: -1 }, { max: 1 }])
        expectSame('the list of rows that match a value', await idsOf(scratch, { grade }), [1]);
    },
  },

  'ranges in filters': {
    async run(session) {
      const { scratch, cases } = await pairsOf(session, ASCENDING_VALUES);
      for (const { type, field, values } of cases) {
        const low = await idsOf(scratch, { [field]: { max: values[0] } });
        const high = await idsOf(scratch, { [field]: { min: values[1] } });
        expectSame(`the list of rows in two ranges of ${type}`, [low, high], [[0], [1]]);
      }
    },
  },

  'NaN and infinity in filters': {
    async run(session) {
      const values = [NaN, Infinity, -Infinity, 0];
      const rows = values.map((value, id) => ({ id, value }));
      const scratch = await session.scratch({ id: KEY_COLUMN, value: { type: 'double' } }, rows);
      for (const { id, value } of rows)
        expectSame(`the list of rows that hold ${value}`, await idsOf(scratch, { value }), [id]);
    },
  },

  'long lists in filters': {
    async run(session) {
      const ids = [0, LONGEST_LIST / 2, LONGEST_LIST - 1];
      const rows = [...ids, LONGEST_LIST].map((id) => ({ id }));
      const scratch = await session.scratch({ id: KEY_COLUMN }, rows);
      const id = Array.from({ length: LONGEST_LIST }, (_, at) => at);
      expectSame('the list of rows that match a long list', await idsOf(scratch, { id }), ids);
    },
  },

  'plain backslashes in text': {
    async run(session) {
      const rows = ['a\\\\b', 'a\\b', "a\\'b", 'a\\'].map((note, id) => ({ id, note }));
      const scratch = await session.scratch({ id: KEY_COLUMN, note: { type: 'char8' } }, rows);
      for (const row of rows) {
        for (const where of [{ note: row.note }, expr`note = ${row.note}`])
          expectSame('the match of text with a backslash', await rowsOf(scratch, where), [row]);
        if (!session.server.has('SQL')) continue;
        const selected = await session.db.query(expr`SELECT ${row.note} AS note`).collect();
        expectSame('text with a backslash in SQL', selected, [{ note: row.note }]);
      }
    },
  },
} satisfies Record<string, Probe>;
