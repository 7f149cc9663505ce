import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs a program to its end. It is killed if it does not end by itself. */
export function run(command, args, options = {}) {
  return new Promise((resolve) => {
    execFile(
      command,
      args,
      { cwd: ROOT, timeout: 200_000, maxBuffer: 2 ** 28, ...options },
      (error, stdout, stderr) =>
        resolve({ code: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
  });
}

/** Runs ES module source that can import the built package by name. */
export function runModule(source, flags = []) {
  return run(process.execPath, [...flags, '--input-type=module', '-e', source]);
}

/** A folder with the given files, for the length of a test. */
export function scratchFolder(files = {}, parent = tmpdir()) {
  const folder = mkdtempSync(join(parent, 'gpudb-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** Inside the project, so that the package's own name resolves to its build. */
export function typeScriptProject(compilerOptions, files) {
  const base = {
    target: 'es2022',
    module: 'nodenext',
    strict: true,
    types: ['node'],
    skipLibCheck: true,
    rootDir: '.',
  };
  const tsconfig = JSON.stringify({ compilerOptions: { ...base, ...compilerOptions } });
  mkdirSync(join(ROOT, 'build'), { recursive: true });
  return scratchFolder({ 'tsconfig.json': tsconfig, ...files }, join(ROOT, 'build'));
}

export const bin = (name) => join(ROOT, 'node_modules/.bin', name);
