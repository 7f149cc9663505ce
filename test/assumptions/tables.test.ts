import { beforeEach, expect, onTestFinished, vi } from 'vitest';
import { TABLES } from '../../src/assumptions/tables.js';
import { Client } from '../../src/client/client.js';
import { resolveConfig } from '../../src/config/config.js';
import { loadFile } from '../../src/files/index.js';
import { connect, defineRecord } from '../../src/index.js';
import { createView } from '../../src/paging/stored-rows.js';
import { WriteWatch } from '../../src/paging/write-watch.js';
import { scratchFolder } from '../support/child.js';
import { fileOf } from '../support/files.js';
import { KEY, KEYED, KEYLESS, someRows, sortedIds } from '../support/fixture.js';
import { errorReply, okReply } from '../support/http-proxy.js';
import { testBreaking } from './breaking.js';
import { changingReplies, ignoringOptions, refusing } from './rewriting.js';

const NAME = 'test.sample';
const Sample = defineRecord('Sample', KEYED);

beforeEach(() => {
  vi.stubEnv('TMPDIR', scratchFolder({}));
  onTestFinished(() => vi.unstubAllEnvs());
});

function open(settings) {
  const db = connect(settings);
  onTestFinished(() => db.close());
  return db;
}

/** Makes the table anew, round the proxy. */
async function fill({ settings }, columns, rows) {
  const table = open(settings).table(defineRecord('Sample', columns), NAME);
  await table.create({ replace: true });
  await table.insert(rows);
  return table;
}

const creationFails =
  (options, message) =>
  ({ settings }) =>
    expect(open(settings).table(Sample, NAME).create(options)).rejects.toThrow(message);

/** What a connection reads from a column that was a long when it last looked. */
async function readAfterRetyping({ server, settings }) {
  const table = open(settings).table(NAME);
  const id = { type: 'int', properties: KEY };
  await fill(server, { id, at: { type: 'long' } }, [{ id: 1, at: 5n }]);
  await table.get({ id: 1 });
  await fill(server, { id, at: { type: 'timestamp' } }, [{ id: 1, at: new Date(5) }]);
  return (await table.get({ id: 1 })).at;
}

/** Stops a load after its first two rows, and gives a way to go on. */
async function interruptedLoad({ server, proxy, settings }) {
  await fill(server, KEYLESS, []);
  const breaking = proxy.intercept;
  proxy.intercept = (call) =>
    call.endpoint === '/insert/records' && call.nth === 2 ? errorReply('No room') : breaking(call);
  const path = fileOf('id,name\n1,a\n2,a\n3,a\n4,a\n', 'data.csv');
  const small = { ...settings, 'gpudb.insert.size': 2, 'gpudb.threads': 1 };
  const load = (options) => loadFile(small, path, { table: NAME, ...options });
  await expect(load({})).rejects.toThrow('No room');
  return () => load({ resume: true });
}

const throughHead = () => ({ 'gpudb.multihead': false });

testBreaking(TABLES, {
  'table descriptions': {
    intercept: changingReplies('/show/table', () => ({ properties: [{}] })),
    expect: creationFails({}, 'the primary key is (id) in the class and (none) in the table'),
  },
  'known words for a missing table': {
    intercept: async ({ endpoint, forward }) =>
      endpoint === '/show/table' && (await forward()).status !== 200
        ? errorReply('Eh?')
        : undefined,
    async expect({ settings }) {
      expect(await open(settings).table(NAME).exists()).toBe(false);
    },
  },
  'distinct type ids': {
    setUp: throughHead,
    intercept: async (call) =>
      (await changingReplies('/get/records', () => ({ type_name: '1' }))(call)) ??
      (await changingReplies('/show/table', () => ({ type_ids: ['1'] }))(call)),
    async expect(broken) {
      expect(await readAfterRetyping(broken)).toBe(5n);
    },
  },
  'type names in pages': {
    setUp: throughHead,
    intercept: changingReplies('/get/records', () => ({ type_name: '' })),
    async expect(broken) {
      expect(await readAfterRetyping(broken)).toEqual(new Date(5));
    },
  },
  'times and counts in /show/table': {
    intercept: ignoringOptions('/show/table', /get_access_data/),
    async expect(broken) {
      const resume = await interruptedLoad(broken);
      await fill(broken.server, KEYLESS, someRows(2, 100));
      await expect(resume()).rejects.toThrow('lacks rows that the load had stored');
    },
  },
  'distinct creation times': {
    intercept: changingReplies('/show/table', ({ additional_info: [info] }) => ({
      additional_info: [{ ...info, created_time: '2020-01-02 03:04:05.000' }],
    })),
    async expect(broken) {
      const resume = await interruptedLoad(broken);
      const table = await fill(broken.server, KEYLESS, someRows(2, 100));
      await resume();
      expect(sortedIds(await table.read().collect())).toEqual([3, 4, 100, 101]);
    },
  },
  'table sizes': {
    intercept: ignoringOptions('/show/table', /get_sizes/),
    async expect(broken) {
      await expect((await interruptedLoad(broken))()).rejects.toThrow('cannot be resumed');
    },
  },
  'marked views': {
    intercept: changingReplies('/show/table', ({ additional_info: [info] }) => ({
      table_descriptions: [[]],
      // Nobody writes to a view itself.
      additional_info: [{ ...info, write_count: '0' }],
    })),
    async expect({ server, settings }) {
      const table = await fill(server, KEYED, someRows(3));
      const client = new Client(resolveConfig(settings));
      await using view = await createView(client, { from: NAME, where: 'id > 0' });
      await using watch = new WriteWatch(client, undefined);
      await watch.add(view.name);
      await table.delete({ id: 1 });
      expect(await watch.isQuiet()).toBe(true);
    },
  },
  'table listings': {
    intercept: refusing('/show/table', ({ table_name }) => table_name === '*'),
    expect: ({ settings }) => expect(open(settings).tables()).rejects.toThrow('Not on offer'),
  },
  'repeatable creation': {
    intercept: ignoringOptions('/create/table', /no_error_if_exists/),
    async expect(broken) {
      const breaking = broken.proxy.intercept;
      broken.proxy.intercept = async (call) => {
        if (call.endpoint === '/create/table') await fill(broken.server, KEYED, []);
        return await breaking(call);
      };
      await creationFails({}, /already exists/)(broken);
    },
  },
  'table renames': {
    intercept: ({ endpoint, request }) =>
      endpoint === '/alter/table'
        ? okReply(endpoint, {
            ...request,
            type_id: '',
            type_definition: '',
            properties: {},
            label: '',
          })
        : undefined,
    async expect({ server, settings }) {
      const table = await fill(server, KEYED, someRows(2));
      const path = fileOf('id,name\n7,a\n', 'data.csv');
      const loading = loadFile(settings, path, { table: NAME, replace: true });
      await expect(loading).rejects.toThrow(/did not rename it.*keeps its old rows/s);
      expect(sortedIds(await table.read().collect())).toEqual([0, 1]);
      expect(server.stats().tables).toEqual([NAME]);
    },
  },
  'replicated tables': {
    intercept: ignoringOptions('/create/table', /is_replicated/),
    expect: creationFails({ replicated: true }, 'is not replicated'),
  },
  'table lifetimes': {
    intercept: ignoringOptions('/create/table', /ttl/),
    expect: creationFails({ ttlMinutes: 5 }, 'created without ttlMinutes'),
  },
  partitions: {
    intercept: ignoringOptions('/create/table', /partition/),
    expect: creationFails(
      { partitionBy: { type: 'list', fields: ['id'] } },
      'created without partitionBy',
    ),
  },
  'column indexes': {
    intercept: refusing('/alter/table', ({ action }) => action === 'create_index'),
    expect: creationFails({ indexes: ['id'] }, 'Not on offer'),
  },
  'index types': {
    intercept: refusing('/alter/table', ({ options }) => options.index_type),
    expect: creationFails({ indexes: [{ field: 'id', type: 'chunk_skip' }] }, 'Not on offer'),
  },
  schemas: {
    intercept: refusing('/has/schema', () => true),
    expect: creationFails({}, 'Not on offer'),
  },
  'types as column lists': {
    intercept: refusing('/create/type', ({ type_definition }) => type_definition.startsWith('[')),
    expect: ({ settings }) =>
      expect(open(settings).table(Sample, NAME).create()).resolves.toBeUndefined(),
  },
  'the name Kinetica': {
    intercept: ({ endpoint }) =>
      endpoint === '/' ? { status: 200, body: Buffer.from('Welcome') } : undefined,
    async expect({ settings }) {
      expect(await (await fill({ settings }, KEYED, someRows(3))).count()).toBe(3);
    },
  },
});
