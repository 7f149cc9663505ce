import { describe, expect, test, vi } from 'vitest';
import { type Options, type RawClient, row, serve, serveTable } from './raw-http.js';

test.each([
  [undefined, '7.2.3.24.20261014183705'],
  ['7.1.9.30.20240101000000', '7.1.9.30.20240101000000'],
])('the version option %s is reported as %s', async (version, reported) => {
  const { db } = await serve({ version });
  const { property_map } = await db.call('/show/system/properties');
  expect(property_map['version.gpudb_core_version']).toBe(reported);
});

test('the caller has every permission on an object that exists', async () => {
  const { db } = await serveTable(0);
  const ask = (request: object, options?: Options) =>
    db.call(
      '/has/permission',
      { principal: '', object: 't', object_type: 'table', permission: 'insert', ...request },
      options,
    );
  expect(await ask({})).toMatchObject({ object: 't', has_permission: true, filters: {} });
  expect((await ask({ object: 'ki_home', object_type: 'schema' })).has_permission).toBe(true);
  const lenient = { no_error_if_not_exists: 'true' };
  expect((await ask({ object: 'gone' }, lenient)).has_permission).toBe(false);
  await expect(ask({ object: 'gone' })).rejects.toThrow("The table 'gone' does not exist");
  await expect(ask({ permission: 'fly' })).rejects.toThrow("'fly' not a valid parameter");
  await expect(ask({ principal: 'other' })).rejects.toThrow('The local server lacks');
});

describe('jobs', () => {
  const ENDLESS =
    '/* mine */ SELECT SUM(a.id * b.id + c.id * d.id) FROM t a, t b, t c, t d WHERE a.id + b.id <> c.id + d.id';
  const cancel = (db: RawClient, job_ids: unknown) =>
    db.call('/admin/alter/jobs', { job_ids, action: 'cancel' });
  const jobsOnce = (db: RawClient, count: number) =>
    vi.waitFor(async () => {
      const jobs = await db.call('/admin/show/jobs');
      expect(jobs.job_id).toHaveLength(count);
      return jobs;
    }, 10_000);

  test('a running query is listed and cancelled, and a waiting insert goes on', async () => {
    const { db } = await serveTable(3000);
    const query = db.select(ENDLESS).catch(String);
    await jobsOnce(db, 1);
    const insert = db.insert('t', [row(-1)]);
    const jobs = await jobsOnce(db, 2);
    expect(jobs).toMatchObject({
      status: ['RUNNING', 'PENDING'],
      endpoint_name: ['/execute/sql', '/insert/records'],
      query_text: [ENDLESS, ''],
    });
    expect((await cancel(db, jobs.job_id)).status).toEqual([
      'Job marked for cancellation.',
      'Job cannot be cancelled.',
    ]);
    expect(await query).toContain('was cancelled');
    expect((await insert).count_inserted).toBe(1);
    await jobsOnce(db, 0);
    expect((await cancel(db, jobs.job_id)).status).toEqual(['Job not found.', 'Job not found.']);
  });

  test('a job that is cancelled while it waits never runs', async () => {
    const { db, server } = await serveTable(3000);
    const query = db.select(ENDLESS).catch(String);
    await jobsOnce(db, 1);
    const drop = db.clear('t').catch(String);
    const [running, waiting] = (await jobsOnce(db, 2)).job_id as number[];
    await cancel(db, [waiting]);
    expect(await drop).toContain('was cancelled');
    await cancel(db, [running]);
    await query;
    expect(server.stats().tables).toEqual(['ki_home.t']);
  });

  test('an old release has them, so their absence is ours', async () => {
    const { db } = await serve({ version: '7.0.20.0' });
    await expect(db.call('/admin/show/jobs')).rejects.toThrow('The local server lacks the job');
  });

  test('closing the server ends a running query', async () => {
    const { db, server } = await serveTable(3000);
    const query = db.select(ENDLESS).catch(() => 'failed');
    await jobsOnce(db, 1);
    await server.close();
    expect(await query).toBe('failed');
  });
});
