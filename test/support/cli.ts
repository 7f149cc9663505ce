import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished, vi } from 'vitest';
import { Client } from '../../src/client/client.js';
import { findTable } from '../../src/table/tables.js';
import { resolveConfig } from '../../src/config/config.js';
import { GPUdbReader } from '../../src/index.js';
import { ROOT } from './child.js';
import { fileOf } from './files.js';

/** Starts the built command. `ended` resolves to its exit code and output. */
export function startCli(args, { input = '', env = {} } = {}) {
  const child = spawn(process.execPath, ['dist/cli/main.js', ...args], {
    cwd: ROOT,
    env: { ...process.env, ...env },
  });
  onTestFinished(() => child.kill('SIGKILL'));
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  child.stdin.on('error', () => {}).end(input);
  const ended = once(child, 'close').then(([code, signal]) => ({
    code: code ?? signal,
    ...output,
  }));
  const until = (check) => vi.waitUntil(() => check(output), { timeout: 30_000 });
  return { child, ended, until };
}

export const cli = (args, options?) => startCli(args, options).ended;

/** The arguments that name a table from `makeTable`, through its proxy. */
export const target = ({ proxy, name }) => ['--url', proxy.url, '--table', name];

/** A table's columns and rows, or nothing if there is no such table. */
export async function contentOf(server, name) {
  const table = await findTable(new Client(resolveConfig(server.settings)), name);
  if (!table) return {};
  return {
    columns: table.columns,
    types: Object.fromEntries(table.columns.map((column) => [column.name, column.type.name])),
    rows: await new GPUdbReader(server.settings).readRows(name, '', { partitions: 1 }).collect(),
  };
}

let loadCount = 0;

/** Loads a file into a new table, and gives the command's outcome with the table's content. */
export async function loadFile(server, path, flags = [], options?) {
  const name = `test.loaded${++loadCount}`;
  const outcome = await cli(['load', path, '--url', server.url, '-t', name, ...flags], options);
  return { ...outcome, name, ...(await contentOf(server, name)) };
}

export const loadText = (server, text, ...flags) => loadFile(server, fileOf(text), flags);
