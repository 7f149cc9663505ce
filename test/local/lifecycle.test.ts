import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { startLocalServer } from '../../src/local/index.js';
import { Database } from '../../src/local/storage/database.js';
import { serve, serveTable } from './raw-http.js';

describe('startLocalServer', () => {
  test('listens on loopback, and frees its port however often it is closed', async () => {
    const { server, db } = await serveTable(10);
    const { 'gpudb.port': port, 'gpudb.port.stream': streamPort } = server.settings;
    expect(server).toMatchObject({
      url: `http://127.0.0.1:${port}`,
      streamUrl: `tcp://127.0.0.1:${streamPort}`,
      settings: { 'gpudb.host': '127.0.0.1' },
    });
    const inFlight = Promise.allSettled([db.ids('t'), db.ids('t')]);
    await Promise.all([server.close(), server[Symbol.asyncDispose](), inFlight]);
    expect((await serve({ port })).server.stats().tables).toEqual([]);
  });

  test.each([
    ['port', 'gpudb.port'],
    ['streamPort', 'gpudb.port.stream'],
  ] as const)('names a busy %s', async (option, setting) => {
    const busy = (await serve()).server.settings[setting];
    await expect(startLocalServer({ [option]: busy })).rejects.toThrow(
      `Port ${busy} on 127.0.0.1 is already in use`,
    );
  });

  test.each([
    { port: 70_000 },
    { workers: -1 },
    { version: '7.2' },
    { host: '' },
    { tokens: 'x' },
    { prot: 1 },
  ])('refuses %o', async (options) => {
    await expect(startLocalServer(options as object)).rejects.toMatchObject({
      code: 'INVALID_ARGUMENT',
      message: expect.stringContaining(Object.keys(options)[0]!),
    });
  });

  test('says how to get DuckDB if it does not load', async () => {
    vi.doMock('@duckdb/node-api', () => Promise.reject(new Error('not installed')));
    onTestFinished(() => vi.doUnmock('@duckdb/node-api'));
    await expect(startLocalServer()).rejects.toMatchObject({
      code: 'MISSING_DEPENDENCY',
      message: expect.stringContaining('npm install @duckdb/node-api'),
    });
  });

  test('keeps DuckDB away from files for good', async () => {
    const database = await Database.open();
    onTestFinished(() => database.close());
    const thisFile = fileURLToPath(import.meta.url);
    await expect(database.query(`FROM read_text('${thisFile}')`)).rejects.toThrow('disabled');
    await expect(database.query('SET lock_configuration = false')).rejects.toThrow('locked');
  });
});

describe('the serve command', () => {
  function run(...args: string[]): ChildProcessWithoutNullStreams {
    const child = spawn(process.execPath, [
      'dist/cli/main.js',
      'serve',
      '--stream-port',
      '0',
      ...args,
    ]);
    onTestFinished(() => void child.kill('SIGKILL'));
    return child;
  }

  test.each(['SIGINT', 'SIGTERM'] as const)(
    'prints its addresses, and exits with 0 on %s',
    async (signal) => {
      const child = run('--port', '0', '--workers', '2');
      const output = String(await once(child.stdout, 'data'));
      expect(output).toMatch(/tcp:\/\/127\.0\.0\.1:\d+/);
      expect((await fetch(/http:\S+/.exec(output)![0])).status).toBe(200);
      child.kill(signal);
      expect(await once(child, 'exit')).toEqual([0, null]);
    },
  );

  test('explains a busy port', async () => {
    const port = (await serve()).server.settings['gpudb.port'];
    const child = run('--port', String(port));
    const [errors, [code]] = await Promise.all([child.stderr.toArray(), once(child, 'exit')]);
    expect(errors.join('')).toMatch(new RegExp(`^gpudb-connector: Port ${port} .* already in use`));
    expect(code).toBe(1);
  });
});
