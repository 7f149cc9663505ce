import { GPUdbError } from '../../../errors.js';
import { pageRequest } from '../../../paging/pager.js';
import { dropTemporary } from '../../../paging/temporaries.js';
import { bindStatement } from '../../../query/bind-statement.js';
import { sql } from '../../../query/sql-tag.js';
import type { Row } from '../../../records/record-object.js';
import { locate } from '../../../table/tables.js';
import { abortAfterGrace } from '../../../util/signals.js';
import type { Reply } from '../../../wire/messages.js';
import { NO_RECORDS } from '../../../wire/record-list.js';
import { decodeResult } from '../../../wire/result-decoder.js';
import { expectFailure, expectSame, type Probe } from '../probe.js';
import { type CheckSession, KEY_COLUMN, Skipped } from '../session.js';

const IDS = [1, 2, 3, 4, 5, 6];
/** This differs from the server's default, so that it shows whether the option was read. */
const TTL_MINUTES = '17';
const AWKWARD_TEXT = "it's \\' ? $1 -- é";
/** After Ctrl-C, only the reply says what a statement has stored. */
const REPLY_GRACE_MS = 15_000;

interface Asking {
  readonly offset?: number;
  readonly limit?: number;
  readonly options?: Record<string, string>;
}

/** Sends a statement as it is. What it stores stays on one cluster, and is dropped at the end. */
async function ask(
  session: CheckSession,
  statement: string,
  { offset = 0, limit = 100, options = {} }: Asking = {},
): Promise<Reply<'/execute/sql'>> {
  const client = session.client.onOneCluster();
  const form = { encoding: 'binary', request_schema_str: '', data: NO_RECORDS };
  using grace = abortAfterGrace(session.signal, REPLY_GRACE_MS);
  const request = { ...form, statement, offset, limit, options };
  const reply = await client.send('/execute/sql', request, grace.signal);
  if (reply.paging_table && reply.paging_table !== options.paging_table) {
    const names = [reply.paging_table, ...(reply.info?.result_table_list?.split(',') ?? [])];
    for (const name of names.map((each) => each.trim()).filter(Boolean))
      session.defer(() => dropTemporary(client, name));
  }
  return reply;
}

const rowsOf = (reply: Reply<'/execute/sql'>): Row[] =>
  decodeResult(reply.response_schema_str, reply.binary_encoded_response);
const idsOf = (reply: Reply<'/execute/sql'>): unknown[] => rowsOf(reply).map(({ id }) => id);
const quoted = (name: string): string => bindStatement(sql.id(name)).text;

/** The quoted name of a new table that holds `IDS`. */
async function numbers(session: CheckSession): Promise<string> {
  const { name } = await session.scratch(
    { id: KEY_COLUMN },
    IDS.map((id) => ({ id })),
  );
  return quoted(name);
}

/** Copies `IDS` to a table with a lifetime, and returns its name. */
async function copyOfNumbers(session: CheckSession): Promise<string> {
  const from = await numbers(session);
  const { name } = locate(session.scratchName(), session.server);
  const statement = `CREATE TEMP TABLE ${quoted(name)} AS (SELECT id FROM ${from})`;
  await ask(session, statement, { options: { ttl: TTL_MINUTES } });
  return name;
}

export const SQL_PROBES = {
  SQL: {
    isReadOnly: true,
    async run(session) {
      expectSame(
        'the result of 1 + 2',
        idsOf(await ask(session, 'SELECT 1 + 2 AS id')).map(Number),
        [3],
      );
    },
  },

  'query parameters': {
    isReadOnly: true,
    async run(session) {
      const options = { query_parameters: JSON.stringify([AWKWARD_TEXT, -7]) };
      for (const [text, number] of [
        ['?', '?'],
        ['$1', '$2'],
      ]) {
        const statement = `SELECT ${text} AS a, CAST(${number} AS INTEGER) AS b`;
        const rows = rowsOf(await ask(session, statement, { options }));
        expectSame(`the row bound to ${text}`, rows, [{ a: AWKWARD_TEXT, b: -7 }]);
      }
    },
  },

  'bytes in SQL': {
    async run(session) {
      const rows = [{ id: 1, raw: Buffer.of(1) }];
      const { table } = await session.scratch({ id: KEY_COLUMN, raw: { type: 'bytes' } }, rows);
      for (const hex of ['000aff', '']) {
        await table.update({ id: 1 }, { raw: Buffer.from(hex, 'hex') });
        const { raw } = (await table.get({ id: 1 })) ?? {};
        expectSame('the hex of updated bytes', Buffer.from(raw as Uint8Array).toString('hex'), hex);
      }
    },
  },

  'column types in results': {
    async run(session) {
      const rows = [{ moment: new Date(1_600_000_000_123) }];
      const { name } = await session.scratch({ moment: { type: 'timestamp' } }, rows);
      const page = { offset: 0, limit: 1, encoding: 'binary', options: {} };
      const request = { ...page, table_name: name, column_names: ['moment'] };
      const reply = session.server.has('SQL')
        ? await ask(session, `SELECT moment FROM ${quoted(name)}`)
        : await session.client.call('/get/records/bycolumn', request, session.signal);
      const result = decodeResult(reply.response_schema_str, reply.binary_encoded_response);
      expectSame('a selected timestamp', result, rows);
    },
  },

  'pages of SQL results': {
    async run(session) {
      const statement = `SELECT id FROM ${await numbers(session)} ORDER BY id`;
      for (const offset of [0, 4]) {
        const page = await ask(session, statement, { offset, limit: 4 });
        expectSame(
          `the page at ${offset}`,
          { ids: idsOf(page), total: page.total_number_of_records, more: page.has_more_records },
          { ids: IDS.slice(offset, offset + 4), total: IDS.length, more: offset === 0 },
        );
      }
    },
  },

  'a steady order of SQL results': {
    async run(session) {
      const statement = `SELECT id FROM ${await numbers(session)}`;
      const all = idsOf(await ask(session, statement));
      for (const offset of [0, 2, 4]) {
        const page = await ask(session, statement, { offset, limit: 2 });
        expectSame(`the page at ${offset}`, idsOf(page), all.slice(offset, offset + 2));
      }
    },
  },

  'paging tables': {
    async run(session) {
      const from = await numbers(session);
      const statement = `SELECT a.id AS id FROM ${from} a JOIN ${from} b ON a.id = b.id ORDER BY 1`;
      const options = { paging_table_ttl: TTL_MINUTES };
      const { paging_table } = await ask(session, statement, { limit: 2, options });
      if (!paging_table) throw new Skipped('the server made none, which it need not');
      await session.db.execute(`DELETE FROM ${from} WHERE id = 3`);
      const later = { offset: 2, limit: 2, options: { ...options, paging_table } };
      expectSame(
        'a stored page after a delete',
        idsOf(await ask(session, statement, later)),
        [3, 4],
      );
    },
  },

  'lists of result tables': {
    async run(session) {
      const from = await numbers(session);
      const statement = `SELECT a.id AS id FROM ${from} a JOIN ${from} b ON a.id = b.id`;
      const options = { paging_table_ttl: TTL_MINUTES };
      const { paging_table, info } = await ask(session, statement, { limit: 2, options });
      if (!paging_table) throw new Skipped('the server made no paging table, which it need not');
      const bare = from.replaceAll('"', '').replace(/^.*\./, '');
      const listed = [paging_table, ...(info?.result_table_list?.split(',') ?? [])];
      if (listed.some((name) => name.trim().replace(/^.*\./, '') === bare))
        throw new Error('the table that a query read is listed as one to drop');
    },
  },

  'paging tables as tables': {
    async run(session) {
      const from = await numbers(session);
      const statement = `SELECT a.id AS id FROM ${from} a JOIN ${from} b ON a.id = b.id`;
      const options = { paging_table_ttl: TTL_MINUTES };
      const { paging_table } = await ask(session, statement, { limit: 2, options });
      if (!paging_table) throw new Skipped('the server made no paging table, which it need not');
      const request = {
        ...pageRequest({ from: paging_table, where: '', limit: 1 }),
        column_names: ['*'],
      };
      const page = await session.client.call('/get/records/bycolumn', request, session.signal);
      expectSame('the size of a paging table', page.total_number_of_records, IDS.length);
    },
  },

  'copies of SQL results': {
    async run(session) {
      const statement = `SELECT id FROM ${quoted(await copyOfNumbers(session))} ORDER BY 1`;
      expectSame('the content of a copy', idsOf(await ask(session, statement)), IDS);
    },
  },

  'lifetimes of SQL results': {
    async run(session) {
      const request = { table_name: await copyOfNumbers(session), options: {} };
      const { additional_info } = await session.client.call('/show/table', request, session.signal);
      expectSame('the lifetime of a copy', additional_info[0]?.table_ttl, TTL_MINUTES);
    },
  },

  'statements in /admin/show/jobs': {
    isReadOnly: true,
    async run({ client, signal }) {
      const { job_id, query_text } = await client.call('/admin/show/jobs', { options: {} }, signal);
      expectSame('the number of listed statements', query_text.length, job_id.length);
      return 'jobs are listed, and none was cancelled, since that takes a long statement';
    },
  },

  'duplicate keys in SQL': {
    async run(session) {
      const columns = { id: KEY_COLUMN, n: { type: 'int' } } as const;
      const { name, table } = await session.scratch(columns, [{ id: 1, n: 0 }]);
      const insert = (hint: string, n: number): Promise<unknown> =>
        session.db.execute(`INSERT INTO ${quoted(name)} ${hint} (id, n) VALUES (1, ${n})`);
      const error = await expectFailure('an INSERT of a stored key', insert('', 1));
      if (!(error instanceof GPUdbError) || error.code !== 'SERVER_ERROR') throw error;
      await insert('/* KI_HINT_UPDATE_ON_EXISTING_PK */', 2);
      await insert('/* KI_HINT_IGNORE_EXISTING_PK */', 3);
      expectSame('a replaced and then kept row', await table.get({ id: 1 }), { id: 1, n: 2 });
    },
  },

  information_schema: {
    async run(session) {
      const { name } = await session.scratch({ id: KEY_COLUMN });
      const statement = sql`
        SELECT column_name AS id FROM information_schema.columns
        WHERE table_name = ${name.split('.').at(-1)!}`;
      expectSame('the list of columns', await session.db.query(statement).collect(), [
        { id: 'id' },
      ]);
    },
  },
} satisfies Record<string, Probe>;
