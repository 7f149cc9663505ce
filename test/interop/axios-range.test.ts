// Runs the tests of the HTTP layer against both ends of the range of axios that we accept.
import { mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/child.js';
import { copyRepository, lowestOf, manifestOf, outputOf } from './install.js';

const HTTP_TESTS = ['axios-defaults', 'compression', 'connections', 'outages', 'proxies'];

const range = manifestOf(ROOT).dependencies.axios;
const lowest = lowestOf(range);

/** A copy of the checkout that shares every package with it, except for axios. */
async function checkoutWith(version) {
  const repository = await copyRepository();
  const [own, modules] = [join(repository, 'own-axios'), join(repository, 'node_modules')];
  for (const folder of [own, modules]) mkdirSync(folder);
  writeFileSync(join(own, 'package.json'), '{ "private": true }');
  await outputOf(own, 'npm', 'install', '--no-audit', '--no-fund', `axios@${version}`);
  for (const name of readdirSync(join(ROOT, 'node_modules')).filter((name) => name[0] !== '.'))
    symlinkSync(join(name === 'axios' ? own : ROOT, 'node_modules', name), join(modules, name));
  return repository;
}

test.each([
  ['lowest', lowest, lowest],
  ['latest', range, expect.any(String)],
])('the HTTP layer works with the %s axios', { timeout: 600_000 }, async (_, wanted, installed) => {
  const repository = await checkoutWith(wanted);
  expect(manifestOf(join(repository, 'node_modules/axios')).version).toEqual(installed);
  const files = HTTP_TESTS.map((name) => `test/client/${name}.test.ts`);
  const options = ['--project=node', '--maxWorkers=1', '--reporter=json'];
  const vitest = 'node_modules/vitest/vitest.mjs';
  const report = await outputOf(repository, process.execPath, vitest, 'run', ...options, ...files);
  expect(JSON.parse(report).testResults.map(({ status }) => status)).toEqual(
    files.map(() => 'passed'),
  );
});
