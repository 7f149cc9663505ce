import { getEventListeners } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { Dataset, GPUdbWriter } from '../src/index.js';
import { ROOT } from './support/child.js';
import { makeTable, useServer } from './support/fixture.js';

const server = useServer();

const SRC = join(ROOT, 'src');
const sources = new Map(
  readdirSync(SRC, { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => [path, readFileSync(join(SRC, path), 'utf8')]),
);

test('only our own programs change the process that they run in', () => {
  const isProgram = /^cli\b|executor\.ts$/;
  const meddles = /setFlagsFromString|process\.(on|once|exit)\(|globalThis\.\w+ = /;
  const meddlers = [...sources].filter(
    ([path, text]) => !isProgram.test(path) && meddles.test(text),
  );
  expect(meddlers.map(([path]) => path)).toEqual([]);
});

test('process warnings come from one place, for a loss that nobody else hears of', () => {
  const warners = [...sources].filter(([, text]) => text.includes('emitWarning('));
  expect(warners.map(([path]) => path)).toEqual([join('client', 'client.ts')]);
});

test('any number of operations put one listener on a signal, since Node warns at eleven', async () => {
  const { settings, name } = await makeTable(server, { id: { type: 'int' } }, []);
  const { signal } = new AbortController();
  const counts = new Set();
  function* batches() {
    counts.add(getEventListeners(signal, 'abort').length);
    yield [{ id: 1 }];
  }
  const write = () =>
    new GPUdbWriter({ ...settings, 'gpudb.table': name }, { signal }).write(
      Dataset.fromSource({ plan: () => [0], read: batches, signal }),
    );
  await Promise.all(Array.from({ length: 12 }, write));
  expect([...counts]).toEqual([1]);
  expect(getEventListeners(signal, 'abort')).toEqual([]);
});

test('no module imports itself by way of others', () => {
  const STATIC_IMPORT = /^(?:import|export) (?!type )(?:[^;'=]*? from )?'(\.[^']*)\.js';/gm;
  const done = new Set();
  const circles = [];
  function visit(path, trail) {
    if (trail.includes(path)) circles.push([...trail.slice(trail.indexOf(path)), path].join(' > '));
    else if (!done.has(path)) {
      for (const [, target] of sources.get(path)?.matchAll(STATIC_IMPORT) ?? [])
        visit(join(dirname(path), `${target}.ts`), [...trail, path]);
      done.add(path);
    }
  }
  visit('index.ts', []);
  expect(done.size).toBeGreaterThan(100);
  for (const path of sources.keys()) visit(path, []);
  expect(circles).toEqual([]);
});
