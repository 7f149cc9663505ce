import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const ENV = fileURLToPath(new URL('../.venv', import.meta.url));
const REQUIREMENTS = fileURLToPath(new URL('requirements.txt', import.meta.url));
const STAMP = `${ENV}/installed.txt`;

export const PYTHON = `${ENV}/bin/python`;

/** Installs the Python packages that interop tests and benchmarks compare us with, in `.venv`. */
export function setup() {
  const wanted = readFileSync(REQUIREMENTS, 'utf8');
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === wanted) return;
  const stdio = ['ignore', 2, 2];
  execFileSync('python3', ['-m', 'venv', ENV], { stdio });
  const quiet = ['--quiet', '--disable-pip-version-check'];
  execFileSync(PYTHON, ['-m', 'pip', 'install', ...quiet, '-r', REQUIREMENTS], { stdio });
  writeFileSync(STAMP, wanted);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) setup();
