// The probes of temporary views and copies.
import type { READING } from '../../../assumptions/reading.js';
import { fitsInMemory } from '../../../paging/copier.js';
import { rowPager } from '../../../paging/row-pager.js';
import { createCopy, createView, type Stored } from '../../../paging/stored-rows.js';
import { Temporary, TTL_MINUTES } from '../../../paging/temporaries.js';
import type { Kind } from '../../../records/column-kinds.js';
import type { Row } from '../../../records/record-object.js';
import { describeTable } from '../../../table/tables.js';
import { expectSame, type Probe } from '../probe.js';
import { SAMPLES } from '../samples.js';
import { type CheckSession, KEY_COLUMN, Skipped } from '../session.js';
import { columnsOf, IDS, numbers, sortedIdsIn, update } from './reading-requests.js';

/** It differs from the server's default, so that an ignored option shows. */
const ODD_TTL = '7';

export const COPY_PROBES = {
  'complete slices': {
    async run(session) {
      const nullable = session.server.has('nullable columns');
      const rows = IDS.map((id) => ({ id, grade: nullable && id === 0 ? null : id }));
      const columns = { id: KEY_COLUMN, grade: { type: 'int', nullable } } as const;
      const { name } = await session.scratch(columns, rows);
      const slices = [
        nullable ? '(IS_NULL(grade)) or (grade < 4)' : 'grade < 4',
        '(grade >= 4) and (grade < 8)',
        'grade >= 8',
      ];
      for (const [at, where] of slices.entries()) {
        const ids = await sortedIdsIn(session, await copyOf(session, name, where));
        expectSame(`the copy of ${where}`, ids, IDS.slice(4 * at, 4 * at + 4));
      }
    },
  },

  'filtered views': {
    async run(session) {
      const { name, table } = await numbers(session);
      const view = await viewOf(session, name, 'third = 0');
      expectSame('the count of a view', view.rows, 4);
      await table.insert([{ id: 12, third: 0 }]);
      expectSame('a view after an insert', await sortedIdsIn(session, view.name), [0, 3, 6, 9]);
      const inner = await viewOf(session, view.name, 'id > 3');
      expectSame('a view of a view', await sortedIdsIn(session, inner.name), [6, 9]);
    },
  },

  'views that lose changed rows': {
    async run(session) {
      const { name } = await numbers(session);
      const view = await viewOf(session, name, 'id < 4');
      await update(session, name, 1);
      await remove(session, name, 2);
      const ids = await sortedIdsIn(session, view.name);
      expectSame('a view after an update and a delete', ids, [0, 3]);
    },
  },

  'dropped views': {
    async run(session) {
      const { name } = await numbers(session);
      await (await viewOf(session, name, 'id < 4')).drop();
      expectSame('a table after its view was dropped', await sortedIdsIn(session, name), IDS);
    },
  },

  snapshots: {
    async run(session) {
      const { name, table } = await numbers(session);
      const copy = await copyOf(session, name, '');
      await table.insert([{ id: 12, third: 0 }]);
      await update(session, name, 1);
      await remove(session, name, 2);
      expectSame('a copy after writes', await sortedIdsIn(session, copy, 'third < 3'), IDS);
    },
  },

  'exact copies': {
    async run(session) {
      const { client, db, server, signal } = session;
      const samples = Object.entries(SAMPLES).filter(([kind]) =>
        server.has(`${kind as Kind} columns`),
      );
      const nullable = server.has('nullable columns');
      const columns = samples.map(([kind, [type]]) => [`of_${kind}`, { type, nullable }] as const);
      const row = Object.fromEntries(samples.map(([kind, [, value]]) => [`of_${kind}`, value]));
      const rows = [{ ...row, id: 0 }, ...(nullable ? [{ id: 1 }] : [])];
      const { name } = await session.scratch(
        { id: KEY_COLUMN, ...Object.fromEntries(columns) },
        rows,
      );
      const table = await describeTable(client, name, signal);
      const held = table.columns.filter((column) => fitsInMemory([column], server));
      const copy = await createCopy(client, { from: name, where: '' }, held, signal);
      untilTheEnd(session, copy);
      // A read decodes the pages of a copy by the columns of its table.
      const pager = rowPager<Row>(client, { ...table, columns: held }, undefined);
      const query = { from: copy.name, where: '', sortBy: { name: 'id' }, limit: rows.length };
      const copied = (await pager.fetch(query, signal)).pick([...rows.keys()]);
      const stored = await db
        .table(name)
        .read({ orderBy: { id: 'asc' } })
        .collect();
      for (const { name: column } of held) {
        const [actual, expected] = [copied, stored].map((all) => all.map((each) => each[column]));
        expectSame(`the copy of column ${column}`, actual, expected);
      }
    },
  },

  'unlimited strings in memory-only tables': {
    async run(session) {
      await copyUnlimited(session, false);
    },
  },

  'persisted copies': {
    async run(session) {
      if (session.server.has('unlimited strings in memory-only tables'))
        throw new Skipped('this release does not need them');
      await expectLifetime(session, await copyUnlimited(session, true), TTL_MINUTES);
    },
  },

  'temporary view lifetimes': {
    async run(session) {
      const { name } = await numbers(session);
      const view = await viewWith(session, name, { ttl: ODD_TTL });
      await expectLifetime(session, view, ODD_TTL);
    },
  },

  'generated temporary names': {
    async run(session) {
      const { name } = await numbers(session);
      const view = await viewWith(session, name, {});
      if (view.startsWith('gpudb_connector_')) throw new Error('create_temp_table was refused');
      expectSame('a view that the server named', await sortedIdsIn(session, view), IDS);
    },
  },

  'copies of the first rows': {
    async run(session) {
      const { name } = await numbers(session);
      const top = { limit: 3, orderBy: 'third desc, id desc' };
      const ids = await sortedIdsIn(session, await copyOf(session, name, '', { top }));
      expectSame('a copy of the first three rows', ids, [5, 8, 11]);
    },
  },
} satisfies Partial<Record<keyof typeof READING, Probe>>;

function untilTheEnd<T extends Temporary>(session: CheckSession, temporary: T): T {
  session.defer(() => temporary.drop());
  return temporary;
}

async function viewOf(session: CheckSession, from: string, where: string): Promise<Stored> {
  return untilTheEnd(session, await createView(session.client, { from, where }, session.signal));
}

/** The name of a view of every row, which is made with further options. */
async function viewWith(
  session: CheckSession,
  table_name: string,
  more: Record<string, string>,
): Promise<string> {
  const view = await Temporary.create(
    session.client,
    (view_name, usual, signal, attempt) => {
      const options = { ...usual, ...more };
      const request = { table_name, view_name, expression: 'id >= 0', options };
      return attempt.send('/filter', request, signal);
    },
    session.signal,
  );
  return untilTheEnd(session, view).name;
}

/** The name of a copy with every column. */
async function copyOf(
  session: CheckSession,
  from: string,
  where: string,
  options?: Parameters<typeof createCopy>[4],
): Promise<string> {
  const { client, signal } = session;
  const { columns } = await describeTable(client, from, signal);
  const copy = await createCopy(client, { from, where }, columns, signal, options);
  return untilTheEnd(session, copy).name;
}

async function copyUnlimited(session: CheckSession, persist: boolean): Promise<string> {
  // No charN holds so many characters.
  const text = 'x'.repeat(300);
  // Before that release bytes are store_only, which no copy takes.
  const hasBytes = session.server.has('ordered strings');
  const { name } = await session.scratch(
    { id: KEY_COLUMN, text: { type: 'string' }, ...(hasBytes && { data: { type: 'bytes' } }) },
    [{ id: 1, text, ...(hasBytes && { data: Uint8Array.of(0, 255) }) }],
  );
  const copy = await copyOf(session, name, '', { persist });
  const [[copied, data] = []] = await columnsOf(
    session,
    copy,
    hasBytes ? ['text', 'data'] : ['text'],
  );
  expectSame('a copied string', copied, text);
  if (hasBytes) expectSame('a copy of bytes', [...(data as Uint8Array)], [0, 255]);
  return copy;
}

async function expectLifetime(
  { client, signal }: CheckSession,
  table_name: string,
  minutes: string,
): Promise<void> {
  const { additional_info } = await client.call('/show/table', { table_name, options: {} }, signal);
  const shown = additional_info[0]?.table_ttl;
  if (shown === undefined) throw new Skipped('the server does not show lifetimes');
  expectSame('the lifetime in minutes', shown, minutes);
}

async function remove(
  { client, signal }: CheckSession,
  table_name: string,
  id: number,
): Promise<void> {
  const request = { table_name, expressions: [`id = ${id}`], options: {} };
  await client.call('/delete/records', request, signal);
}
