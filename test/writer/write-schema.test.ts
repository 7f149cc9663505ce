import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { defineRecord, GPUdbReader, GPUdbUtil, GPUdbWriter } from '../../src/index.js';
import {
  failureOf,
  KEY,
  KEYED,
  KEYLESS,
  makeTable,
  ownServer,
  someRows,
  sortedIds,
  useServer,
} from '../support/fixture.js';
import { errorReply, stall } from '../support/http-proxy.js';

const server = useServer();
const older = useServer({ version: '7.2.3.17' });
const INSERT = '/insert/records';
const INT = { type: 'int' };

const recreate = (table, columns) =>
  GPUdbUtil.createTable(table.direct, table.name, defineRecord('Next', columns), { replace: true });
const stored = (table) =>
  new GPUdbReader(table.direct).readTable(defineRecord('Swapped', { b: INT, a: INT })).collect();

async function writerAfterChange(host, columns, options?) {
  const table = await makeTable(host, { a: INT, b: INT });
  const writer = new GPUdbWriter(table.settings, options);
  await writer.add({ a: 0, b: 0 });
  await writer.flush();
  await recreate(table, columns);
  return { table, writer };
}

describe('a table that is recreated under an open writer', () => {
  const row = { a: 1, b: 2 };

  test('gets each value in the column of its name', async () => {
    const { table, writer } = await writerAfterChange(server, { b: INT, a: INT });
    await writer.add(row);
    await writer.close();
    expect(await stored(table)).toEqual([row]);
    expect(table.proxy.callsTo('/show/table')).toHaveLength(1);
  });

  test.each([
    ['lacks a column', { a: INT }, /no column 'b'/],
    ['needs another', { a: INT, b: INT, c: INT }, /c .*no default/],
  ])('refuses the rows if it %s', async (_, columns, message) => {
    const { writer } = await writerAfterChange(server, columns);
    await writer.add(row);
    const error = await failureOf(writer.close());
    expect(error.message).toMatch(message);
    expect([error.written, error.unwritten]).toEqual([1, [row]]);
  });

  test('makes a resend uncertain if it has lost its key', async () => {
    const table = await makeTable(server, KEYED);
    table.proxy.intercept = async ({ endpoint, nth, forward }) => {
      if (endpoint !== INSERT || nth > 1) return;
      await recreate(table, KEYLESS);
      await forward();
      return 'reset';
    };
    await expect(new GPUdbWriter(table.settings).write(someRows(2))).rejects.toMatchObject({
      code: 'TABLE_CHANGED',
      written: 0,
      uncertain: someRows(2),
    });
  });

  describe('with another key', () => {
    const TEXT_KEY = { type: 'string', properties: KEY };
    const rows = [
      { id: 1, name: 'a' },
      { id: 1, name: 'b' },
    ];

    async function failureAfterChange(before, after, given, options) {
      const table = await makeTable(server, before);
      const writer = new GPUdbWriter(table.settings, options);
      await writer.add(given[0]);
      await writer.flush();
      await recreate(table, after);
      for (const row of given) await writer.add(row);
      return await failureOf(writer.close());
    }

    test.each(['update', 'ignore'])('does not %s rows by the old one', async (onConflict) => {
      const error = await failureAfterChange(KEYED, { ...KEYED, name: TEXT_KEY }, rows, {
        onConflict,
      });
      expect(error).toMatchObject({ code: 'TABLE_CHANGED', written: 1, uncertain: rows });
    });

    test('does not reject rows by the old one', async () => {
      const onReject = vi.fn();
      const error = await failureAfterChange(KEYED, { ...KEYED, name: TEXT_KEY }, rows, {
        onReject,
      });
      expect(error).toMatchObject({ code: 'TABLE_CHANGED', written: 2, unwritten: [rows[1]] });
      expect(onReject).not.toHaveBeenCalled();
    });

    test('does not compare keys by their old type', async () => {
      const prices = [{ id: '1.5' }, { id: '1.50' }];
      const before = { id: { ...TEXT_KEY, type: 'decimal' } };
      const error = await failureAfterChange(before, { id: TEXT_KEY }, prices, {
        onConflict: 'update',
      });
      expect(error).toMatchObject({ code: 'TABLE_CHANGED', uncertain: prices });
    });
  });

  describe('on a server that takes values by position', () => {
    test('leaves the rows since the last check uncertain', async () => {
      const onProgress = vi.fn();
      const { writer } = await writerAfterChange(older, { b: INT, a: INT }, { onProgress });
      await writer.add(row);
      const error = await failureOf(writer.close());
      expect(error).toMatchObject({ code: 'TABLE_CHANGED', written: 1 });
      expect(error.uncertain.length + error.unwritten.length).toBe(1);
      expect(onProgress.mock.calls).toMatchObject([[{ inserted: 1 }]]);
    });

    test('lists as uncertain a request that met the new table', async () => {
      const table = await makeTable(older, { a: INT, b: INT });
      table.proxy.intercept = async ({ endpoint }) => {
        if (endpoint === INSERT) await recreate(table, { b: INT, a: INT });
      };
      const error = await failureOf(new GPUdbWriter(table.settings).write([row]));
      expect([error.written, error.unwritten, error.uncertain]).toEqual([0, [], [row]]);
    });

    test('does not blame the rows that no longer fit', async () => {
      const onReject = vi.fn();
      const { writer } = await writerAfterChange(older, { a: INT }, { onReject });
      await writer.add(row);
      await expect(writer.close()).rejects.toMatchObject({
        code: 'TABLE_CHANGED',
        unwritten: [row],
      });
      expect(onReject).not.toHaveBeenCalled();
    });

    test('is noticed before sending, after a quiet spell', async () => {
      const { table, writer } = await writerAfterChange(older, { b: INT, a: INT });
      const now = performance.now.bind(performance);
      const clock = vi.spyOn(performance, 'now').mockImplementation(() => now() + 5000);
      onTestFinished(() => clock.mockRestore());
      await writer.add(row);
      await expect(writer.close()).rejects.toMatchObject({ unwritten: [row], uncertain: [] });
      expect(await stored(table)).toEqual([]);
    });

    test('cannot be ruled out if the check fails', async () => {
      const table = await makeTable(older, { a: INT, b: INT });
      table.proxy.intercept = ({ endpoint, nth }) =>
        endpoint === '/show/table' && nth > 1 ? errorReply('No') : undefined;
      const error = await failureOf(new GPUdbWriter(table.settings).write([row]));
      expect([error.written, error.uncertain]).toEqual([0, [row]]);
    });

    test('is ruled out after an abort too, so that acknowledged rows count', async () => {
      const table = await makeTable(older, KEYED, [], {
        'gpudb.insert.size': 1,
        'gpudb.threads': 1,
      });
      const controller = new AbortController();
      table.proxy.intercept = ({ endpoint, nth }) =>
        endpoint === INSERT && nth === 2 ? (controller.abort(), stall()) : undefined;
      const writer = new GPUdbWriter(table.settings, { signal: controller.signal });
      await expect(writer.write(someRows(3))).rejects.toMatchObject({
        code: 'ABORTED',
        written: 1,
        uncertain: someRows(1, 1),
        unwritten: someRows(1, 2),
      });
    });

    test('is no fault if its columns are the same', async () => {
      const { writer } = await writerAfterChange(older, { a: INT, b: INT });
      await writer.add(row);
      expect(await writer.close()).toMatchObject({ inserted: 2 });
    });
  });
});

describe('a column with a default', () => {
  const COLUMNS = {
    id: { ...INT, properties: KEY },
    state: { type: 'char16', default: "It's New" },
    tries: { ...INT, nullable: true, default: { expression: '1 + 2' } },
  };

  test('gets it where a row leaves it out, and keeps null', async () => {
    const table = await makeTable(server, COLUMNS);
    await table.insert([
      { id: 1 },
      { id: 2, state: 'done', tries: null },
      new table.Record({ id: 3, tries: 7 }),
      { id: 4, state: '', tries: undefined },
    ]);
    expect(await table.rows()).toEqual([
      { id: 1, state: "It's New", tries: 3 },
      { id: 2, state: 'done', tries: null },
      { id: 3, state: "It's New", tries: 7 },
      { id: 4, state: '', tries: 3 },
    ]);
  });

  test('does not change which row of a key wins', async () => {
    const table = await makeTable(server, COLUMNS);
    const rows = [{ id: 1 }, { id: 1, state: 'a', tries: 1 }, { id: 2, state: 'b' }, { id: 2 }];
    await table.insert(rows, { onConflict: 'update' });
    expect(await table.rows()).toEqual([rows[1], { id: 2, state: "It's New", tries: 3 }]);
  });

  test.each([{}, { onConflict: 'update' }])(
    'keeps the order of one thread, with %j',
    async (options) => {
      const table = await makeTable(server, COLUMNS, [], {
        'gpudb.threads': 1,
        'gpudb.multihead': false,
      });
      const storedBefore = [];
      table.proxy.intercept = async ({ endpoint }) => {
        if (endpoint === INSERT) storedBefore.push(sortedIds(await table.rows()));
      };
      const rows = [{ id: 1, state: 'a' }, { id: 2 }, { id: 3 }, { id: 4, state: 'b' }];
      await new GPUdbWriter(table.settings, options).write(rows);
      expect(storedBefore).toEqual([[], [1], [1, 2, 3]]);
      expect(sortedIds(await table.rows())).toEqual([1, 2, 3, 4]);
    },
  );

  test('costs several threads one request for each set of columns', async () => {
    const table = await makeTable(server, COLUMNS, [], { 'gpudb.threads': 2 });
    await new GPUdbWriter(table.settings).write([{ id: 1 }, { id: 2, tries: 1 }, { id: 3 }]);
    expect(table.proxy.callsTo(INSERT)).toHaveLength(2);
  });

  test('may be missing from a class that is written, unlike other columns', async () => {
    const table = await makeTable(server, COLUMNS);
    const Short = defineRecord('Short', { id: COLUMNS.id, tries: { ...INT, nullable: true } });
    await table.insert([new Short({ id: 1, tries: 7 }), new Short({ id: 2 })]);
    expect(await table.rows()).toEqual([
      { id: 1, state: "It's New", tries: 7 },
      { id: 2, state: "It's New", tries: 3 },
    ]);
    const NoId = defineRecord('NoId', { tries: COLUMNS.tries });
    await expect(table.insert([new NoId({ tries: 1 })])).rejects.toThrow(
      /id \(int\) is not in the class/,
    );
  });

  test('may be a shard key that the class lacks', async () => {
    const cluster = await ownServer({ workers: 2 });
    const table = await makeTable(cluster, { id: { ...COLUMNS.id, default: -7 }, n: INT });
    await table.insert([new (defineRecord('Short', { n: INT }))({ n: 1 })]);
    expect(await table.rows()).toEqual([{ id: -7, n: 1 }]);
  });

  test('leaves a row without any column a bad row', async () => {
    const table = await makeTable(server, { state: COLUMNS.state });
    const reasons = [];
    await table.insert([{}, { stat: 'a' }, { state: 'b' }], {
      onReject: (_, reason) => reasons.push(reason),
    });
    expect(reasons).toEqual([
      expect.stringContaining('leaves out every column'),
      expect.stringMatching(/stat.* is not a column/),
    ]);
    expect(await table.rows()).toEqual([{ state: 'b' }]);
  });

  test('is no conflict after a lost reply', async () => {
    const table = await makeTable(server, COLUMNS);
    table.proxy.intercept = async ({ endpoint, nth, forward }) =>
      endpoint === INSERT && nth === 1 ? (await forward(), 'reset') : undefined;
    const result = await new GPUdbWriter(table.settings).write([{ id: 1 }, { id: 2, tries: 1 }]);
    expect(result.inserted).toBe(2);
  });

  test('may be the key of a sharded table', async () => {
    const cluster = await ownServer({ workers: 2 });
    const table = await makeTable(cluster, { id: { ...COLUMNS.id, default: -7 }, n: INT });
    await table.insert([{ n: 1 }, { id: 1, n: 2 }], { onReject() {} });
    expect(await table.rows()).toEqual([
      { id: -7, n: 1 },
      { id: 1, n: 2 },
    ]);
  });

  test('cannot be created on an older server', async () => {
    await expect(makeTable(older, COLUMNS)).rejects.toThrow(/default/);
  });

  test.each([null, NaN, {}, { expression: '' }])('cannot be declared as %j', (value) => {
    expect(() => defineRecord('Bad', { n: { ...INT, default: value } })).toThrow(
      /Bad\.n: default must be/,
    );
  });
});
