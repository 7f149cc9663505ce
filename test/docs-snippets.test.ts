// Compiles every example of the manual, and runs it. CONTRIBUTING.md gives the rules.
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { afterAll, beforeAll, test } from 'vitest';
import { startLocalServer } from '../src/local/index.js';
import { bin, ROOT, run } from './support/child.js';
import { PAGES, snippetsOf, textOf } from './support/manual.js';

/** Files that a page's examples read: the path in its folder, and the source in the project. */
const INPUTS = { 'docs/kafka.md': { 'kafka-logs': 'examples/kafka/segments' } };

/** An address that is written out could be that of someone's real server. */
const FIXED_ADDRESS = /\w:\/\/(?!127\.0\.0\.1:\$\{)|'gpudb\.(host|url)': *['"]/;

const env = Object.fromEntries(Object.entries(process.env).filter(([key]) => !/^GPUDB_/.test(key)));
const pages = PAGES.filter((page) => snippetsOf(page).length > 0);
const folderOf = (page) => basename(page, '.md');

let project;
let compilerErrors;

beforeAll(async () => {
  // Inside the project, so that the package's own name resolves to its build.
  mkdirSync(join(ROOT, 'build'), { recursive: true });
  project = mkdtempSync(join(ROOT, 'build', 'manual-'));
  // The examples are held to the settings that the tutorial tells users to copy.
  const [, tsconfig] = /```json\n(\{\s*"compilerOptions"[^]*?)```/.exec(textOf('docs/tutorial.md'));
  const { compilerOptions } = JSON.parse(tsconfig);
  writeFileSync(
    join(project, 'tsconfig.json'),
    JSON.stringify({ compilerOptions: { ...compilerOptions, noEmit: false, rootDir: '.' } }),
  );
  for (const page of pages) {
    mkdirSync(join(project, folderOf(page)));
    for (const { file, code } of snippetsOf(page))
      writeFileSync(join(project, folderOf(page), file), code);
  }
  const { code, stdout } = await run(bin('tsc'), [], { cwd: project, timeout: 170_000 });
  compilerErrors = stdout.split(/^(?=\S)/m).filter(Boolean);
  const general = compilerErrors.filter((error) => !/^[\w-]+\/[\w.-]+\(/.test(error));
  if (general.length > 0 || (code !== 0 && stdout === ''))
    throw new Error(`tsc ended with ${code}: ${general.join('')}`);
}, 180_000);

afterAll(() => rmSync(project, { recursive: true, force: true }));

test.concurrent.for(pages)('the examples in %s', { timeout: 180_000 }, async (page, { expect }) => {
  expect(compilerErrors.filter((error) => error.startsWith(`${folderOf(page)}/`))).toEqual([]);

  const cwd = join(project, folderOf(page));
  for (const [path, source] of Object.entries(INPUTS[page] ?? {}))
    cpSync(join(ROOT, source), join(cwd, path), { recursive: true });
  await using server = await startLocalServer();
  const settings = Object.entries({ ...server.settings, 'gpudb.table': 'people' });
  writeFileSync(join(cwd, 'example.properties'), settings.map((pair) => pair.join('=')).join('\n'));

  for (const { file, line, code, needs, output } of snippetsOf(page)) {
    if (needs) continue;
    const place = `${page}:${line}`;
    expect(code, `${place} must take its address from the settings`).not.toMatch(FIXED_ADDRESS);
    const result = await run(process.execPath, [file.replace(/\.ts$/, '.js')], { cwd, env });
    expect(result.code, `${place} failed or did not end\n${result.stderr}`).toBe(0);
    if (output !== undefined) expect(result.stdout, `what ${place} prints`).toBe(output);
  }
});

test('hardly any example is excused from running', ({ expect }) => {
  const excused = pages.flatMap((page) =>
    snippetsOf(page).flatMap(({ line, needs }) => (needs ? [`${page}:${line}`] : [])),
  );
  expect(excused.length, excused.join(', ')).toBeLessThanOrEqual(3);
});
