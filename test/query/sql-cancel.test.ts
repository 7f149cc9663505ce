import { expect, onTestFinished, test, vi } from 'vitest';
import { connect } from '../../src/index.js';
import { failureOf, KEYED, makeTable, ownServer, someRows, useServer } from '../support/fixture.js';
import { errorReply, httpProxy, stall } from '../support/http-proxy.js';
import { manualTimeout } from '../support/manual-timeout.js';
import { until } from '../support/receiving.js';

const server = useServer();

/** A connection through a proxy, and a query that would run for hours. */
async function setUp() {
  const { name, proxy, settings, direct, rows } = await makeTable(server, KEYED, someRows(3000));
  const warnings: string[] = [];
  const db = connect(settings, { logger: { warn: (message) => warnings.push(message) } });
  const observer = connect(direct);
  onTestFinished(async () => void (await Promise.all([db.close(), observer.close()])));
  await db.query('SELECT 1').first();
  const endless = `SELECT SUM(a.id * b.id + c.id * d.id) AS id, 'x' AS name FROM ${name} a, ${name} b, ${name} c, ${name} d WHERE a.id + b.id <> c.id + d.id`;
  const jobsOnce = (count: number) =>
    vi.waitFor(
      async () => {
        const { job_id } = await observer.call('/admin/show/jobs', {});
        expect(job_id).toHaveLength(count);
        return job_id;
      },
      { timeout: 30_000, interval: 5 },
    );
  return { db, name, proxy, rows, endless, jobsOnce, warnings };
}

test('an abort cancels its own statement, and not another with the same text', async () => {
  const { db, endless, jobsOnce } = await setUp();
  const [first, second] = [new AbortController(), new AbortController()];
  const running = failureOf(db.query(endless, { signal: first.signal }).collect());
  const kept = await jobsOnce(1);
  const waiting = failureOf(db.query(endless, { signal: second.signal }).collect());
  await jobsOnce(2);
  second.abort();
  expect((await waiting).code).toBe('ABORTED');
  expect(await jobsOnce(1)).toEqual(kept);
  first.abort();
  expect((await running).code).toBe('ABORTED');
  await jobsOnce(0);
});

test('one abort cancels many statements with one listing', async () => {
  const { db, proxy, endless, jobsOnce } = await setUp();
  const stop = new AbortController();
  const running = Array.from({ length: 100 }, () =>
    failureOf(db.query(endless, { signal: stop.signal }).collect()),
  );
  await jobsOnce(100);
  stop.abort();
  for (const { code } of await Promise.all(running)) expect(code).toBe('ABORTED');
  await jobsOnce(0);
  expect(proxy.callsTo('/admin/show/jobs')).toHaveLength(1);
  expect(proxy.callsTo('/admin/alter/jobs')).toHaveLength(1);
});

test('only a statement that works on rows is marked, so no definition holds the marker', async () => {
  const { db, name, proxy } = await setUp();
  const query = `SELECT /* KI_HINT_NO_PLAN_CACHE */ id FROM ${name}`;
  const marked = [query, `DELETE FROM ${name}`, `CREATE TEMP TABLE ${name}_copy AS (${query})`];
  const plain = [
    `CREATE MATERIALIZED VIEW ${name}_view AS ${query}`,
    `CREATE TABLE ${name}_empty (id INT)`,
    `DROP TABLE ${name}_copy`,
  ];
  for (const statement of [...marked, ...plain]) await db.execute(statement);
  const sent = proxy.callsTo('/execute/sql').slice(1);
  expect(
    sent.map(({ request }) => request.statement.replace(/^\/\* gpudb-connector \w+ \*\//, '#')),
  ).toEqual([...marked.map((statement) => `# ${statement}`), ...plain]);
});

test('a write that times out is cancelled, is not sent again, and may have run', async () => {
  const { db, name, proxy, rows, endless, jobsOnce } = await setUp();
  const timeout = manualTimeout();
  const writing = failureOf(
    db.execute(`INSERT INTO ${name} ${endless}`, { timeoutMs: timeout.ms }),
  );
  await jobsOnce(1);
  void timeout.stall();
  const error = await writing;
  expect(error).toMatchObject({ code: 'TIMEOUT', mayHaveRun: true });
  expect(error.message).toMatch(/3600000 ms.*told to cancel.*may have changed data/);
  await jobsOnce(0);
  expect([proxy.callsTo('/execute/sql').length, (await rows()).length]).toEqual([2, 3000]);
});

test('the server goes on with a statement whose connection has closed', async () => {
  const { db, endless, jobsOnce } = await setUp();
  await using direct = connect(server.settings);
  const stop = new AbortController();
  const request = { statement: endless, limit: 1, encoding: 'binary' };
  const calling = failureOf(direct.call('/execute/sql', request, { signal: stop.signal }));
  const job_ids = await jobsOnce(1);
  stop.abort();
  await calling;
  const { status } = await db.call('/admin/alter/jobs', { job_ids, action: 'cancel' });
  expect(status).toEqual(['Job marked for cancellation.']);
  await jobsOnce(0);
});

test('the server finishes an UPDATE that is cancelled after it began', async () => {
  const { db, name, rows, jobsOnce } = await setUp();
  const slow = `UPDATE a SET name = 'new' FROM ${name} a, ${name} b, ${name} c WHERE c.id < 20 AND a.id * 2 + b.id + c.id = a.id`;
  const updating = db.execute(slow);
  await db.call('/admin/alter/jobs', { job_ids: await jobsOnce(1), action: 'cancel' });
  expect(await updating).toEqual({ affected: 1 });
  expect(await rows()).toContainEqual({ id: 0, name: 'new' });
});

test('an abort that overtakes its statement still cancels it', async () => {
  const { db, proxy, endless, jobsOnce } = await setUp();
  const stop = new AbortController();
  proxy.intercept = async ({ endpoint }) => {
    if (endpoint !== '/execute/sql') return;
    stop.abort('enough');
    await until(() => expect(proxy.callsTo('/admin/show/jobs').length).toBeGreaterThan(1));
  };
  const error = await failureOf(db.execute(endless, { signal: stop.signal }));
  expect(error).toMatchObject({ code: 'ABORTED', mayHaveRun: true, cause: 'enough' });
  await jobsOnce(0);
});

test('a write that finishes in spite of an abort gives its count', async () => {
  const { db, name, proxy } = await setUp();
  const stop = new AbortController();
  proxy.intercept = ({ endpoint, forward }) =>
    endpoint === '/execute/sql' ? forward().finally(() => stop.abort()) : undefined;
  const deleting = db.execute(`DELETE FROM ${name} WHERE id < 3`, { signal: stop.signal });
  expect(await deleting).toEqual({ affected: 3 });
  expect(proxy.callsTo('/admin/alter/jobs')).toEqual([]);
});

test.each([
  ['a gateway gives up', { status: 504, body: Buffer.alloc(0) }],
  ['the connection breaks', 'reset'],
])('a query is cancelled when %s', async (_, reply) => {
  const { db, proxy, endless, jobsOnce } = await setUp();
  proxy.intercept = async ({ endpoint, nth, forward }) => {
    if (endpoint !== '/execute/sql') return undefined;
    if (nth > 2) return errorReply('Enough');
    void forward();
    await jobsOnce(1);
    return reply;
  };
  await failureOf(db.query(endless).collect());
  await jobsOnce(0);
});

test.each([
  ['is refused', () => errorReply('Access denied'), 'Access denied'],
  ['gets no answer', stall, 'did not answer'],
])('a cancellation that %s leaves the timeout as the error', async (_, answer, warning) => {
  const { db, proxy, warnings } = await setUp();
  const timeout = manualTimeout();
  proxy.intercept = ({ endpoint }) => (endpoint === '/execute/sql' ? timeout.stall() : answer());
  const error = await failureOf(db.query('SELECT 1', { timeoutMs: timeout.ms }).collect());
  expect(error).toMatchObject({
    code: 'TIMEOUT',
    message: expect.stringContaining('may still be running'),
  });
  expect(warnings).toEqual([expect.stringContaining(warning)]);
});

test('a statement that is repeated has the same text, unless the last one was abandoned', async () => {
  const { db, proxy } = await setUp();
  const timeout = manualTimeout();
  proxy.intercept = ({ endpoint, nth }) =>
    endpoint === '/execute/sql' && nth === 2 ? timeout.stall() : undefined;
  await failureOf(db.query('SELECT 1', { timeoutMs: timeout.ms }).first());
  await db.query('SELECT 1').first();
  const [first, abandoned, last] = proxy
    .callsTo('/execute/sql')
    .map(({ request }) => request.statement);
  expect(abandoned).toBe(first);
  expect(last).not.toBe(first);
});

test('a release that cannot show statements gets them as they are', async () => {
  const proxy = await httpProxy((await ownServer({ version: '7.1.9.0' })).url);
  await using db = connect(proxy.url);
  await db.query('SELECT 1').first();
  const timeout = manualTimeout();
  proxy.intercept = timeout.stall;
  await expect(db.query('SELECT 1', { timeoutMs: timeout.ms }).first()).rejects.toThrow(
    'may still be running',
  );
  expect(proxy.calls.slice(1).map(({ request }) => request.statement)).toEqual([
    'SELECT 1',
    'SELECT 1',
  ]);
});
