import type { TABLES } from '../../../assumptions/tables.js';
import { pause } from '../../../client/backoff.js';
import type { TableOptions } from '../../../database/table-options.js';
import { hasCode } from '../../../errors.js';
import { fetchRecords } from '../../../paging/record-page.js';
import { createView } from '../../../paging/stored-rows.js';
import { scratchName } from '../../../paging/temporaries.js';
import { sql } from '../../../query/sql-tag.js';
import type { ColumnOptions } from '../../../records/column-options.js';
import {
  createTable,
  describeTable,
  findTable,
  locate,
  type Table,
} from '../../../table/tables.js';
import { expectFailure, expectSame, type Probe } from '../probe.js';
import { type CheckSession, KEY_COLUMN, type Scratch, Skipped } from '../session.js';

const COLUMNS = { id: KEY_COLUMN, value: { type: 'int' } } as const;
const ROWS = [1, 2, 3].map((id) => ({ id, value: 0 }));

function describe(
  { client, signal }: CheckSession,
  { name }: Pick<Scratch, 'name'>,
): Promise<Table> {
  return describeTable(client, name, signal);
}

async function describeNew(session: CheckSession, options: TableOptions): Promise<Table> {
  return await describe(session, await session.scratch(COLUMNS, [], options));
}

function firstPage(
  { client, signal }: CheckSession,
  from: string,
): ReturnType<typeof fetchRecords> {
  return fetchRecords(client, { from, where: '', limit: 1 }, signal);
}

export const TABLES_PROBES: Record<keyof typeof TABLES, Probe> = {
  'table descriptions': {
    async run(session) {
      const { table } = await session.scratch({
        z: KEY_COLUMN,
        a: { type: 'char4', properties: ['primary_key', 'shard_key'] },
      });
      const { columns, primaryKey, shardKey } = await session.db.describe(table.name);
      const listed = columns.map(({ name, type }) => `${name} ${type}`);
      expectSame('the list of columns', listed, ['z int', 'a char4']);
      expectSame('the primary key', primaryKey, ['z', 'a']);
      expectSame('the shard key', shardKey, ['a']);
    },
  },
  'known words for a missing table': {
    isReadOnly: true,
    async run({ client, signal }) {
      const request = { table_name: scratchName(), options: {} };
      const showing = client.call('/show/table', request, signal);
      const error = await expectFailure('a request for a missing table', showing);
      if (!hasCode(error, 'TABLE_NOT_FOUND')) throw error;
    },
  },
  'distinct type ids': {
    async run(session) {
      const variants: ColumnOptions[] = [{ type: 'int' }, { type: 'int8' }, KEY_COLUMN];
      const [described, named] = [new Set(), new Set()];
      for (const id of variants) {
        const scratch = await session.scratch({ id }, [{ id: 1 }]);
        described.add((await describe(session, scratch)).typeId);
        // A page that names no type is never trusted.
        named.add((await firstPage(session, scratch.name)).typeId || id);
      }
      expectSame('the number of type ids among three tables', described.size, 3);
      expectSame('the number of type names among their pages', named.size, 3);
    },
  },
  'type names in pages': {
    async run(session) {
      const { typeId } = await firstPage(session, (await session.scratch(COLUMNS, ROWS)).name);
      expectSame('whether a page names its type', Boolean(typeId), true);
    },
  },
  'times and counts in /show/table': {
    async run(session) {
      const scratch = await session.scratch(COLUMNS);
      const { table } = scratch;
      const writes = {
        'an insert': () => table.insert(ROWS),
        'an update': () => table.update({ id: 1 }, { value: 1 }),
        'an upsert': () => table.insert(ROWS, { onConflict: 'update' }),
        'a statement': () =>
          session.db.execute(sql`UPDATE ${sql.id(scratch.name)} SET "value" = 2`),
        'a delete': () => table.delete({ id: 2 }),
        'a delete of every row': () => table.delete({}, { all: true }),
      };
      let before = await describe(session, scratch);
      expectSame('whether a creation time is given', before.created !== undefined, true);
      for (const [what, write] of Object.entries(writes)) {
        await write();
        const now = await describe(session, scratch);
        expectSame(`the creation time after ${what}`, now.created?.time, before.created?.time);
        expectSame(`whether ${what} is counted`, now.writeCount !== before.writeCount, true);
        before = now;
      }
    },
  },
  'distinct creation times': {
    async run(session) {
      const scratch = await session.scratch(COLUMNS);
      const { created, typeId = '' } = await describe(session, scratch);
      if (!created) throw new Skipped('the server gives no creation time');
      // The server may count in whole seconds.
      for (const waitMs of [0, 1000]) {
        await pause(waitMs, session.signal);
        await scratch.table.drop();
        // Without a signal, Ctrl-C cannot let the creation come after the clean-up.
        await createTable(session.client, scratch.table.name, typeId, undefined);
        if ((await describe(session, scratch)).created?.time !== created.time) return;
      }
      throw new Error('a recreated table has the creation time of the old one');
    },
  },
  'table sizes': {
    async run(session) {
      const { name } = await session.scratch(COLUMNS, ROWS);
      const request = { table_name: name, options: { get_sizes: 'true', show_children: 'false' } };
      const { sizes } = await session.client.call('/show/table', request, session.signal);
      expectSame('the list of sizes', sizes.map(Number), [ROWS.length]);
    },
  },
  'marked views': {
    async run(session) {
      const { name: from } = await session.scratch(COLUMNS, ROWS);
      const view = await createView(session.client, { from, where: 'id > 1' }, session.signal);
      session.defer(() => view.drop());
      const { isDerived } = await describe(session, view);
      expectSame('whether a view is described as one', isDerived, true);
    },
  },
  'table listings': {
    async run(session) {
      const bare = (await session.scratch(COLUMNS)).name.replace(/^.*\./, '');
      const request = { table_name: '*', options: { show_children: 'true' } };
      const { table_names } = await session.client.call('/show/table', request, session.signal);
      const isListed = table_names.some((name) => name.endsWith(bare));
      expectSame('whether a new table is listed', isListed, true);
    },
  },
  'repeatable creation': {
    async run(session) {
      const scratch = await session.scratch(COLUMNS, ROWS);
      const { typeId = '' } = await describe(session, scratch);
      // Without a signal, Ctrl-C cannot let the creation come after the clean-up.
      await createTable(session.client, scratch.table.name, typeId, undefined);
      expectSame('the number of rows', await scratch.table.count(), ROWS.length);
    },
  },
  'table renames': {
    async run(session) {
      const { client, server, signal } = session;
      const { name: table_name } = await session.scratch(COLUMNS, ROWS);
      const { name } = locate(session.scratchName(), server);
      const value = name.replace(/^.*\./, '');
      // Without a signal, Ctrl-C cannot let the rename come after the clean-up.
      await client.call(
        '/alter/table',
        { table_name, action: 'rename_table', value, options: {} },
        undefined,
      );
      const isLeft = (await findTable(client, table_name, signal)) !== undefined;
      expectSame('whether the old name is still taken', isLeft, false);
      expectSame('the number of rows', (await firstPage(session, name)).total, ROWS.length);
    },
  },
  'replicated tables': {
    async run(session) {
      const { table } = await session.scratch(COLUMNS, ROWS, { replicated: true });
      expectSame('the number of rows', await table.count(), ROWS.length);
    },
  },
  'table lifetimes': {
    async run(session) {
      const { ttl } = await describeNew(session, { ttlMinutes: 7 });
      expectSame('the ttl', Number(ttl), 7);
    },
  },
  partitions: {
    async run(session) {
      const partitionBy = {
        type: 'interval',
        fields: ['id'],
        definitions: 'STARTING (0) INTERVAL (10)',
      } as const;
      const { partitionType } = await describeNew(session, { partitionBy });
      expectSame('the type of partitioning', partitionType, 'INTERVAL');
    },
  },
  'column indexes': {
    async run(session) {
      const { indexes = [] } = await describeNew(session, { indexes: ['value'] });
      expectSame('whether the index is listed', indexes.includes('value'), true);
    },
  },
  'index types': {
    async run(session) {
      const index = { field: 'value', type: 'chunk_skip' } as const;
      const { indexes = [] } = await describeNew(session, { indexes: [index] });
      // Older releases may list only the column indexes, so it must merely not be one of those.
      expectSame('whether a column index was made', indexes.includes('value'), false);
    },
  },
  schemas: {
    async run(session) {
      const { client, signal } = session;
      const { qualifiedName = '' } = await describeNew(session, {});
      const [schema_name = '', bare] = qualifiedName.split('.');
      expectSame('whether a table has a schema', bare !== undefined, true);
      const reply = await client.call('/has/schema', { schema_name, options: {} }, signal);
      expectSame('whether that schema exists', reply.schema_exists, true);
      await describe(session, { name: qualifiedName });
    },
  },
  'types as column lists': {
    async run({ client, signal }) {
      const request = {
        type_definition: '[["id","int"]]',
        label: 'gpudb_connector_check',
        properties: {},
        options: {},
      };
      const { type_id } = await client.call('/create/type', request, signal);
      expectSame('whether the type has an id', type_id !== '', true);
    },
  },
  'the name Kinetica': {
    isReadOnly: true,
    async run({ client, signal }) {
      const isRunning = await client.isRunning(client.headUrl, signal);
      expectSame('whether the head node says that it is running', isRunning, true);
    },
  },
};
