// The installed tarball under the tools that Node projects use, each at the major version named here.
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { installedTarball, installProject, outputOf } from './install.js';

const TOOLS = [
  '@arethetypeswrong/cli@0.18',
  '@types/node@20',
  'apache-arrow@21',
  'jest@30',
  'kysely@0.28',
  'publint@0.3',
  'ts-jest@29',
  // TypeScript 6 deprecates `moduleResolution: node`.
  'typescript@5',
  'vitest@4',
];

let tarball;
let project;
let folder;
const tool = (name, ...args) =>
  outputOf(project, join(project, 'node_modules/.bin', name), ...args);
const node = async (...args) => JSON.parse(await outputOf(folder, process.execPath, ...args));
const ONE_PASSED = { numPassedTests: 1, numTotalTests: 1 };

// A project of its own, since the other tests show that the package works without its peers.
beforeAll(async () => {
  ({ tarball } = await installedTarball());
  project = await installProject(tarball, ...TOOLS);
  folder = join(project, 'tools');
});

test('publint has no complaint', async () => {
  expect(await tool('publint', 'run', tarball, '--strict')).not.toMatch(/Errors|Warnings/);
});

test('the types are right under every kind of module resolution', async () => {
  expect(await tool('attw', tarball)).toContain('No problems found');
});

test('Jest with no configuration writes, reads and receives', async () => {
  expect(JSON.parse(await tool('jest', '--json', 'jest.test.cjs'))).toMatchObject(ONE_PASSED);
});

test('ts-jest writes, reads and receives', async () => {
  const transform = { '\\.ts$': ['ts-jest', { tsconfig: 'tools/nest/tsconfig.json' }] };
  const config = JSON.stringify({ transform });
  const report = await tool('jest', '--json', '--config', config, 'visits.spec.ts');
  expect(JSON.parse(report)).toMatchObject(ONE_PASSED);
});

test('vitest writes, reads and receives', async () => {
  const report = await tool('vitest', 'run', '--reporter=json', 'vitest.test.mjs');
  expect(JSON.parse(report)).toMatchObject(ONE_PASSED);
});

test('a NestJS-style project compiles, writes, reads, receives and runs a job', async () => {
  await tool('tsc', '-p', 'tools/nest');
  expect(await node('--no-experimental-require-module', 'nest/out/main.js')).toEqual({
    visits: ['/ 5 7', '/ 5 7'],
    rows: [1, 2],
    names: ['readTopic', 'SqlSession'],
  });
});

test("import and require share every export, but for Arrow's, which follows its peer", async () => {
  expect(await node('--no-experimental-require-module', 'entries.mjs')).toEqual({
    differing: ['./arrow toArrow'],
    arrowRows: [1, 1],
  });
});

test("the types fit the peers' own, and each other, by import and by require", async () => {
  cpSync(join(folder, 'peers.mts'), join(folder, 'peers.cts'));
  writeFileSync(
    join(folder, 'mixed.mts'),
    `import { GPUdbReader } from 'gpudb-connector';
    import required = require('gpudb-connector');
    export const same: typeof required.GPUdbReader = GPUdbReader;`,
  );
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'node16', '--types', 'node'];
  const files = ['peers.mts', 'peers.cts', 'mixed.mts'].map((file) => join(folder, file));
  expect(await tool('tsc', ...flags, ...files)).toBe('');
});
