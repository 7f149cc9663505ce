import { totalmem } from 'node:os';
import { expect, onTestFinished, test, vi } from 'vitest';
import { SqlSession } from '../../src/dataset-sql/index.js';
import { underSmallHeap } from '../support/small-heap.js';

test('a result of wide rows streams through a heap that could not hold one chunk', async () => {
  const lines = await underSmallHeap(`
    const { SqlSession } = await import('gpudb-connector/sql');
    await report([() => new SqlSession().query("SELECT repeat('x', 60000) || range FROM range(2000)").count()]);`);
  expect(lines).toEqual(['2000']);
});

test('a statement that fills the memory is stopped, and the session goes on', async () => {
  const sql = new SqlSession();
  onTestFinished(() => sql.close());
  const rss = vi
    .spyOn(process.memoryUsage, 'rss')
    .mockReturnValueOnce(0)
    .mockReturnValue(totalmem());
  onTestFinished(() => rss.mockRestore());
  const endless = sql.query('SELECT range FROM range(1e15::BIGINT) WHERE hash(range) = 1');
  await expect(endless.count()).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(await sql.query('SELECT 1 AS n').collect()).toEqual([{ n: 1 }]);
});
