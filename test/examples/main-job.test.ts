import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, run, scratchFolder } from '../support/child.js';
import { ownServer } from '../support/fixture.js';
import { closedPort } from '../support/tcp-proxy.js';

function withSettings(extra) {
  const lines = Object.entries(extra).map(([key, value]) => `${key}=${value}`);
  const text = [readFileSync(join(ROOT, 'example.properties'), 'utf8'), ...lines].join('\n');
  return join(scratchFolder({ settings: text }), 'settings');
}

test('batch starts a local server, says so, and shows its partitions', async () => {
  const { code, stdout } = await run('./example.sh', ['batch']);
  expect(stdout).toMatch(/runs on a local server[^]*Checked: all \d+ matching rows/);
  expect(stdout.match(/partition \d: \d+ rows where \(birthDate > 0\) and /g)).toHaveLength(4);
  expect(code).toBe(0);
});

test('stream uses the host that is set, and ends by itself', async () => {
  const server = await ownServer();
  const { code, stdout } = await run('./example.sh', ['stream', withSettings(server.settings)]);
  expect(stdout).toContain('one tweet for each of the 2000 inserts');
  expect(code).toBe(0);
  expect(server.stats().tables.toSorted()).toEqual([
    'connector_example.arrivals',
    'connector_example.tweets',
  ]);
  expect(server.stats().monitors).toEqual([]);
});

test('a host that is down is an error, and never a local server', async () => {
  const settings = withSettings({ 'gpudb.host': '127.0.0.1', 'gpudb.port': await closedPort() });
  const { code, stdout, stderr } = await run('./example.sh', ['batch', settings]);
  expect(stderr).toMatch(/^Cannot connect to http:\/\/127.0.0.1/);
  expect(stdout).not.toContain('local server');
  expect(code).toBe(1);
});
