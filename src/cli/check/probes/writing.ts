import type { WRITING } from '../../../assumptions/writing.js';
import { hasCode, messageOf } from '../../../errors.js';
import { GPUdbWriter } from '../../../writer/gpudb-writer.js';
import { refusalsIn } from '../../../writer/insert-reply.js';
import { expectFailure, expectSame, type Probe } from '../probe.js';
import { type CheckSession, KEY_COLUMN, type Scratch } from '../session.js';
import { CLUSTER_PROBES } from './clusters.js';
import { isRefused, LABEL_COLUMNS, labelled, plainInsert, storedRows } from './plain-inserts.js';

const OLD_ROW = { id: 0, label: 'old' };
const NEW_ROWS = labelled('new');
const TOO_LONG = { id: 99, label: 'too long' };

/** A table whose one row has the key of the first of `NEW_ROWS`. */
async function withTakenKey(session: CheckSession): Promise<Scratch> {
  const scratch = await session.scratch(LABEL_COLUMNS);
  await plainInsert(session, scratch, [OLD_ROW]);
  return scratch;
}

export const WRITING_PROBES: Record<keyof typeof WRITING, Probe> = {
  ...CLUSTER_PROBES,

  'all-or-nothing inserts': {
    async run(session) {
      for (const rows of [[...NEW_ROWS.slice(1), TOO_LONG], NEW_ROWS]) {
        const scratch = await withTakenKey(session);
        if (await isRefused(plainInsert(session, scratch, rows)))
          expectSame('the count after a refused insert', await scratch.table.count(), 1);
      }
    },
  },

  'visible inserts': {
    async run(session) {
      const scratch = await session.scratch(LABEL_COLUMNS);
      await plainInsert(session, scratch, NEW_ROWS);
      expectSame('the table just after an insert', await storedRows(scratch), NEW_ROWS);
    },
  },

  'insert counts': {
    async run(session) {
      const reply = await plainInsert(session, await session.scratch(LABEL_COLUMNS), NEW_ROWS);
      expectSame('the count of inserted rows', reply.count_inserted, NEW_ROWS.length);
      expectSame('the count of updated rows', reply.count_updated, 0);
    },
  },

  'unique primary keys': {
    async run(session) {
      const scratch = await withTakenKey(session);
      const insert = plainInsert(session, scratch, NEW_ROWS.slice(0, 1));
      if (!(await isRefused(insert)))
        expectSame('the count for a taken key', (await insert).count_inserted, 0);
      expectSame('the table after a taken key', await storedRows(scratch), [OLD_ROW]);
    },
  },

  'unique keys within a request': {
    async run(session) {
      const scratch = await session.scratch(LABEL_COLUMNS);
      const insert = plainInsert(session, scratch, [OLD_ROW, NEW_ROWS[0]!]);
      const counted = (await isRefused(insert)) ? 0 : (await insert).count_inserted;
      if (counted > 1) throw new Error('two rows with one key were counted as inserted');
      expectSame('the number of rows after a repeated key', await scratch.table.count(), counted);
    },
  },

  upserts: {
    async run(session) {
      const scratch = await withTakenKey(session);
      const reply = await plainInsert(session, scratch, NEW_ROWS, {
        update_on_existing_pk: 'true',
      });
      const counts = [reply.count_inserted, reply.count_updated];
      expectSame('the count of inserted and updated rows', counts, [NEW_ROWS.length - 1, 1]);
      expectSame('the table after an upsert', await storedRows(scratch), NEW_ROWS);
    },
  },

  'errors for taken keys': {
    async run(session) {
      const insert = plainInsert(session, await withTakenKey(session), NEW_ROWS);
      const error = await expectFailure('a taken key', insert);
      if (!hasCode(error, 'SERVER_ERROR')) throw error;
    },
  },

  'known words for a taken key': {
    async run(session) {
      const insert = plainInsert(session, await withTakenKey(session), NEW_ROWS);
      const error = await expectFailure('a taken key', insert);
      if (!hasCode(error, 'SERVER_ERROR') || error.reason !== 'duplicate-key')
        throw new Error(`the refusal of a taken key is not recognised: ${messageOf(error)}`);
    },
  },

  ignore_existing_pk: {
    async run(session) {
      const scratch = await withTakenKey(session);
      const reply = await plainInsert(session, scratch, NEW_ROWS, { ignore_existing_pk: 'true' });
      expectSame('the count of inserted rows', reply.count_inserted, NEW_ROWS.length - 1);
      expectSame('the table', await storedRows(scratch), NEW_ROWS.with(0, OLD_ROW));
    },
  },

  'partial batches': {
    async run(session) {
      const scratch = await session.scratch(LABEL_COLUMNS);
      const options = { allow_partial_batch: 'true', return_individual_errors: 'true' };
      const rows = NEW_ROWS.toSpliced(7, 0, TOO_LONG);
      const reply = await plainInsert(session, scratch, rows, options);
      const refused = [...refusalsIn(reply.info ?? {}, rows.length).keys()];
      expectSame('the list of refused rows', refused, [7]);
      expectSame('the count of inserted rows', reply.count_inserted, NEW_ROWS.length);
      expectSame('the table', await storedRows(scratch), NEW_ROWS);
    },
  },

  'column defaults': {
    async run(session) {
      const int = { type: 'int' } as const;
      const scratch = await session.scratch({ id: KEY_COLUMN, a: int, b: { ...int, default: 7 } });
      for (const row of [
        { id: 1, b: 3, a: 2 },
        { id: 2, a: 4 },
      ] as Record<string, number>[]) {
        const request_schema_str = JSON.stringify(Object.keys(row).map((name) => [name, 'int']));
        await plainInsert(session, scratch, [row], { request_schema_str });
      }
      expectSame('the table', await storedRows(scratch), [
        { id: 1, a: 2, b: 3 },
        { id: 2, a: 4, b: 7 },
      ]);
    },
  },

  'snappy requests': {
    async run(session) {
      const scratch = await session.scratch({ id: KEY_COLUMN, label: { type: 'char256' } });
      const rows = labelled('compressible '.repeat(16));
      const settings = { 'gpudb.compression': 'snappy', 'gpudb.multihead': false };
      const writer = new GPUdbWriter(
        { ...scratch.settings, ...settings, 'gpudb.insert.size': rows.length, 'gpudb.retries': 0 },
        { signal: session.signal },
      );
      await writer.write(rows);
      expectSame('the table after a compressed insert', await storedRows(scratch), rows);
    },
  },
};
