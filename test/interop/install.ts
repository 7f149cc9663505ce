// Installs the package as a user would, into a project outside the checkout.
import { cpSync, existsSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, inject } from 'vitest';
import { ROOT, run } from '../support/child.js';

export const manifestOf = (folder) =>
  JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
export const { version } = manifestOf(ROOT);

/** The first version of a range such as `^1.2.3` or `>=17`. */
export const lowestOf = (range) => [...range.match(/\d+/g), 0, 0].slice(0, 3).join('.');

const scratch = inject('installFolder');

// Inside a git hook, GIT_DIR and its kin would point our git commands at the checkout.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^GIT_(DIR|INDEX_FILE|WORK_TREE)$/.test(key)),
);

/** The output of a command that must succeed. */
export async function outputOf(cwd, command, ...args) {
  const { code, stdout, stderr } = await run(command, args, { cwd, env, timeout: 500_000 });
  expect(code, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** Installs start from a copy, because `prepare` would rebuild the checkout's dist/. */
export async function copyRepository() {
  const repository = mkdtempSync(join(scratch, 'repository-'));
  const flags = ['-z', '--cached', '--others', '--exclude-standard'];
  const listed = await outputOf(ROOT, 'git', 'ls-files', ...flags);
  for (const file of listed.split('\0').filter((file) => file && existsSync(join(ROOT, file))))
    cpSync(join(ROOT, file), join(repository, file));

  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.com'];
  await outputOf(repository, 'git', 'init');
  await outputOf(repository, 'git', 'add', '.');
  await outputOf(repository, 'git', ...author, 'commit', '--no-gpg-sign', '-m', 'Copy');
  return repository;
}

/** Builds and packs a copy of the checkout, and returns the tarball's path. */
async function packTarball() {
  const repository = await copyRepository();
  symlinkSync(join(ROOT, 'node_modules'), join(repository, 'node_modules'));
  await outputOf(repository, 'npm', 'pack', '--pack-destination', scratch);
  return join(scratch, `gpudb-connector-${version}.tgz`);
}

/** A new project with the files of consumer/, after `npm install` with these arguments. */
export async function installProject(...args) {
  const project = mkdtempSync(join(scratch, 'project-'));
  cpSync(fileURLToPath(new URL('consumer', import.meta.url)), project, { recursive: true });
  writeFileSync(join(project, 'package.json'), '{ "private": true }');
  await outputOf(project, 'npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...args);
  return project;
}

/** The tarball and a project that has it installed. The first test file to ask makes them for all. */
export async function installedTarball() {
  const note = join(scratch, 'installed.json');
  if (!existsSync(note)) {
    const tarball = await packTarball();
    writeFileSync(note, JSON.stringify({ tarball, project: await installProject(tarball) }));
  }
  return JSON.parse(readFileSync(note, 'utf8'));
}
