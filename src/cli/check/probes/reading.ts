import type { READING } from '../../../assumptions/reading.js';
import { takeBaseline } from '../../../paging/failover-check.js';
import { fetchRecords } from '../../../paging/record-page.js';
import { primaryKeyOf } from '../../../records/table-schema.js';
import { describeTable, findTable } from '../../../table/tables.js';
import { expectSame, type Probe } from '../probe.js';
import { KEY_COLUMN, Skipped } from '../session.js';
import { COPY_PROBES } from './reading-copies.js';
import { columnsOf, count, IDS, idsIn, numbers, sortedIdsIn, update } from './reading-requests.js';

export const READING_PROBES: Record<keyof typeof READING, Probe> = {
  ...COPY_PROBES,

  'totals in pages': {
    isReadOnly: true,
    async run({ client, ownTable, signal }) {
      const table = await findTable(client, ownTable, signal);
      if (!table || table.isLogical) throw new Skipped('it needs a stored table as gpudb.table');
      // This throws if the page contradicts itself.
      const page = await fetchRecords(client, { from: table.name, where: '', limit: 1 }, signal);
      expectSame('the length of a page of one row', page.length, Math.min(page.total, 1));
    },
  },

  'steady offsets': {
    async run(session) {
      const { name } = await numbers(session);
      const whole = await idsIn(session, name);
      for (const offset of [0, 3, 6, 9]) {
        const page = await idsIn(session, name, { offset, limit: 4 });
        expectSame(`the page at offset ${offset}`, page, whole.slice(offset, offset + 4));
      }
    },
  },

  'consistent pages': {
    async run(session) {
      const { name } = await numbers(session);
      for (const id of IDS.slice(0, 4)) {
        const [, ids] = await Promise.all([update(session, name, id), sortedIdsIn(session, name)]);
        expectSame('a page during an update', ids, IDS);
      }
    },
  },

  'pages of columns': {
    async run(session) {
      const { name } = await numbers(session);
      const rows = await columnsOf(session, name, ['third', 'id'], { expression: 'id = 7' });
      expectSame('a page of two columns', rows, [[1, 7]]);
    },
  },

  'filter expressions': {
    async run(session) {
      const { client, signal } = session;
      const { name } = await numbers(session);
      const where = '(third = 0) and (id >= 3)';
      const page = await fetchRecords(client, { from: name, where, limit: 2 }, signal);
      expectSame('the total of a filtered page', page.total, 3);
      expectSame('a filtered page', await sortedIdsIn(session, name, where), [3, 6, 9]);
      const columns = await columnsOf(session, name, ['id'], { expression: where });
      expectSame('a filtered page of columns', columns.flat().sort(), [3, 6, 9]);
      expectSame('the count of a filter', await count(session, name, where), 3);
    },
  },

  'samples by /aggregate/groupby': {
    async run(session) {
      const { name } = await numbers(session);
      const options = { expression: 'MOD(id, 2) = 0 and id < 9' };
      const columns = ['third', 'count(*)'];
      const groups = await columnsOf(session, name, columns, options, '/aggregate/groupby');
      expectSame('a sample', groups.map((group) => group.join(': ')).sort(), [
        '0: 2',
        '1: 1',
        '2: 2',
      ]);
    },
  },

  'the HASH function': {
    async run(session) {
      const { name } = await numbers(session);
      const parts: number[][] = [];
      for (const remainder of [0, 1, 2])
        parts.push(await sortedIdsIn(session, name, `ABS(MOD(HASH(id), 3)) = ${remainder}`));
      const ids = parts.flat().sort((a, b) => a - b);
      expectSame('the union of three slices by hash', ids, IDS);
      if (parts.some(({ length }) => length === IDS.length))
        throw new Error('one slice by hash has every row');
    },
  },

  'checksums of keys': {
    async run(session) {
      const { client, server, signal } = session;
      const { name: from } = await numbers(session);
      const key = primaryKeyOf((await describeTable(client, from, signal)).columns);
      const sums: unknown[] = [];
      for (const where of ['id < 6', 'id <= 5', 'id >= 6']) {
        const { rows, checksum } = await takeBaseline(client, server, { from, where }, key, signal);
        expectSame('the count beside a checksum', rows, 6);
        if (!checksum) throw new Error('the checksum was refused');
        sums.push(checksum.value);
      }
      expectSame('a second checksum of the same keys', sums[1], sums[0]);
      if (sums[2] === sums[0]) throw new Error('other keys have the same checksum');
    },
  },

  'the IF function': {
    async run(session) {
      const { name } = await numbers(session);
      const twice = '(IF(id < 5, 1, 0) + IF(id >= 3, 1, 0)) > 1';
      expectSame('the overlap of two filters', await count(session, name, twice), 2);
    },
  },

  'sorted pages': {
    async run(session) {
      const { name } = await numbers(session);
      const sorted = { sortBy: { name: 'id' }, offset: 1, limit: 3 };
      expectSame('an ascending page', await idsIn(session, name, sorted), [1, 2, 3]);
      const descending = await idsIn(session, name, { ...sorted, descending: true });
      expectSame('a descending page', descending, [10, 9, 8]);
    },
  },

  'sorting by several columns': {
    async run(session) {
      const { name } = await numbers(session);
      const rows = await columnsOf(session, name, ['id', 'third'], {
        order_by: 'third desc, id asc',
      });
      const ids = rows.map(([id]) => id);
      expectSame('the order by two columns', ids, [2, 5, 8, 11, 1, 4, 7, 10, 0, 3, 6, 9]);
    },
  },

  'ordered strings': {
    async run(session) {
      const rows = ['a', 'B', 'a b', '_', '9', 'ab', '10'].map((text, id) => ({ id, text }));
      const { name } = await session.scratch({ id: KEY_COLUMN, text: { type: 'string' } }, rows);
      const inRange = await sortedIdsIn(session, name, "text >= 'B' and text < 'ab'");
      expectSame('a range of strings', inRange, [0, 1, 2, 3]);
      const sorted = await idsIn(session, name, { sortBy: { name: 'text' } });
      expectSame('the order of strings', sorted, [6, 4, 1, 3, 0, 2, 5]);
    },
  },
};
