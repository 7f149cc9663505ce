import { describe, expect, test, vi } from 'vitest';
import { GPUdbWriter } from '../../src/index.js';
import { failureOf, KEYED, makeTable, named, someRows, useServer } from '../support/fixture.js';

// An array is encoded in runs once its first thousand rows are past, and an iterator row by row.
describe.each([0, 3])('with %i workers, an array', (workers) => {
  const server = useServer({ workers });

  async function bothWays(rowsFor, write) {
    const outcomes = [];
    for (const wrap of [(rows) => rows, (rows) => rows.values()]) {
      const table = await makeTable(server, KEYED);
      const settings = { ...table.direct, 'gpudb.threads': 1, 'gpudb.insert.size': 300 };
      const outcome = await write(settings, wrap(rowsFor(table.Record)));
      const stored = (await table.rows()).map(({ id, name }) => `${id} ${name}`).sort();
      outcomes.push({ outcome, stored });
    }
    expect(outcomes[0]).toEqual(outcomes[1]);
    return outcomes[0];
  }

  test('of good, bad and mixed rows ends as an iterator of them does', async () => {
    const rowsFor = (Record) =>
      someRows(3000).map((row, at) => {
        if (at % 97 === 0) return [null, { ...row, name: 5 }, { ...row, id: 'x' }][at % 3];
        return at % 500 < 20 ? new Record(row) : row;
      });
    const { outcome, stored } = await bothWays(rowsFor, async (settings, rows) => {
      const [rejected, progress] = [[], []];
      await new GPUdbWriter(settings, {
        onReject: (_row, _reason, index) => void rejected.push(index),
        onProgress: ({ inserted }) => void progress.push(inserted),
      }).write(rows);
      return { rejected, progress };
    });
    expect(outcome.rejected).toEqual(Array.from({ length: 31 }, (_, at) => at * 97));
    expect([stored.length, outcome.progress[0]]).toEqual([2969, 300]);
  });

  test('fails at a bad row, ahead of a later key that throws', async () => {
    const table = await makeTable(server, KEYED);
    const odd = Object.defineProperty(named(1501), 'id', { get: () => expect.fail('Unreadable') });
    const rows = [...someRows(1500), { id: 1500, name: 5 }, odd];
    const error = await failureOf(new GPUdbWriter(table.direct).write(rows));
    expect(error.message).toMatch(/Row 1500: column name/);
  });

  test.each(['id', 'name'])(
    'fails at the row whose %s throws, and lists the rest',
    async (field) => {
      const table = await makeTable(server, KEYED);
      // The getter would succeed if it were asked again.
      const get = vi.fn(() => 1500).mockImplementationOnce(() => expect.fail('Unreadable'));
      const odd = Object.defineProperty(named(1500), field, { get });
      const rows = [...someRows(1500), odd, ...someRows(99, 1501)];
      const settings = { ...table.direct, 'gpudb.insert.size': 300 };
      const error = await failureOf(new GPUdbWriter(settings).write(rows));
      const stored = (await table.rows()).map(({ id }) => id);
      const unwritten = error.unwritten.map((row) => rows.indexOf(row));
      expect(error.message).toContain('Unreadable');
      expect(Math.max(...stored)).toBeLessThan(1500);
      expect([...stored, ...unwritten].sort((a, b) => a - b)).toEqual([...rows.keys()]);
    },
  );
});
