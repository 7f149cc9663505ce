// Turns the paths, folders, patterns and archives that a load names into a list of files.
import { readdir, stat } from 'node:fs/promises';
import { basename, isAbsolute, join, resolve, sep } from 'node:path';
import { GPUdbError, show } from '../../../errors.js';
import { fileError } from '../../../util/file-errors.js';
import type { ScratchFolder } from '../../../util/scratch-folder.js';
import { someOf } from '../../../util/wording.js';
import { isForeignName } from '../../formats/foreign-formats.js';
import { extensionOf, formatOfName } from '../../formats/formats.js';
import { isZipArchive, unpackZip } from '../../formats/zip/zip-members.js';
import type { FileSlice } from '../../text/bytes.js';
import { rereadableFile } from '../../text/rereadable-file.js';
import { wholeFile } from '../../text/slices.js';

export type Paths = string | URL | readonly (string | URL)[];
type Notify = (notice: string) => void;

export interface UnpackOptions {
  readonly signal: AbortSignal;
  readonly encoding?: string;
  readonly maxExpandedBytes?: number;
}

/** Hidden files, the lock files of Office, and what Spark and Windows leave beside the data. */
const CLUTTER =
  /^(\.|~\$|_(SUCCESS|(common_)?metadata|started_\d+|committed_\d+)$|Thumbs\.db$|desktop\.ini$)/i;

/** The paths of the files, in the order given. A file that is named twice is loaded once. */
export async function findPaths(given: Paths, notify: Notify): Promise<string[]> {
  const names = [given].flat().map((path) => wholeFile(path).name);
  if (names.length === 0) throw new GPUdbError('INVALID_ARGUMENT', 'The list of files is empty.');
  const found = new Map<string, string>();
  for (const name of names) {
    for (const path of await expand(name, notify)) {
      if (found.has(resolve(path))) notify(`${path} is named twice, and is loaded once.`);
      else found.set(resolve(path), path);
    }
  }
  return [...found.values()];
}

/** Each path as a file that can be read twice, and a zip archive as the files in it. */
export async function filesAt(
  paths: readonly string[],
  options: UnpackOptions,
  scratch: ScratchFolder,
  notify: Notify,
): Promise<FileSlice[]> {
  const files: FileSlice[] = [];
  for (const path of paths) {
    const file = await rereadableFile(path, options, scratch);
    if (!(await isZipArchive(file))) files.push(file);
    else for (const member of await filesInZip(file, options, scratch, notify)) files.push(member);
  }
  return files;
}

async function filesInZip(
  zip: FileSlice,
  options: UnpackOptions,
  scratch: ScratchFolder,
  notify: Notify,
): Promise<FileSlice[]> {
  const members = dataAmong(await unpackZip(zip, options, scratch), zip.name, notify);
  // Each archive has its own limit, so archives in archives would multiply it.
  for (const member of members) {
    if (await isZipArchive(member))
      throw new GPUdbError(
        'INVALID_FILE',
        `${member.name} is an archive in an archive. Unpack ${zip.name} first.`,
      );
  }
  return members;
}

async function expand(path: string, notify: Notify): Promise<string[]> {
  if (path === '-') return [path];
  // A file may have a name such as `sales [2024].csv`, so what exists is no pattern.
  const stats = await stat(path).catch(() => undefined);
  if (stats) return stats.isDirectory() ? await filesInFolder(path, notify) : [path];
  if (!/[*?[{]/.test(path)) return [path];

  const { glob } = await import('tinyglobby');
  const pattern = path.replaceAll(sep, '/');
  const matches = await glob(pattern, { expandDirectories: false, absolute: isAbsolute(path) });
  const files = matches.filter((match) => !CLUTTER.test(basename(match)));
  if (files.length === 0) throw new GPUdbError('FILE_ERROR', `No file matches ${show(path)}.`);
  return inOrder(files);
}

async function filesInFolder(folder: string, notify: Notify): Promise<string[]> {
  const files: { name: string }[] = [];
  const folders: string[] = [];
  try {
    for (const entry of inOrder(await readdir(folder))) {
      if (CLUTTER.test(entry)) continue;
      const name = join(folder, entry);
      if ((await stat(name)).isDirectory()) folders.push(entry);
      else files.push({ name });
    }
  } catch (error) {
    throw fileError('read', (error as NodeJS.ErrnoException).path ?? folder, error);
  }
  const deeper = `A pattern such as "${join(folder, '**', '*.csv')}" reaches into folders.`;
  if (files.length === 0)
    throw new GPUdbError(
      'FILE_ERROR',
      `The folder ${folder} holds no files.${folders.length > 0 ? ` ${deeper}` : ''}`,
    );
  if (folders.length > 0) notify(`Skipped the folders in ${folder}: ${someOf(folders)}. ${deeper}`);
  return dataAmong(files, folder, notify).map(({ name }) => name);
}

/** Where some files are named as data, the others are taken for a README or the like. */
function dataAmong<File extends { readonly name: string }>(
  files: File[],
  container: string,
  notify: Notify,
): File[] {
  const isData = ({ name }: File): boolean =>
    formatOfName(name) !== undefined || extensionOf(name) === 'zip' || isForeignName(name);
  const skipped = files.filter((file) => !isData(file)).map(({ name }) => basename(name));
  if (skipped.length === 0 || skipped.length === files.length) return files;
  notify(
    `Skipped what has no data format's extension in ${container}: ${someOf(skipped)}. To load such a file, name it.`,
  );
  return files.filter(isData);
}

/** `part-2` comes before `part-10`. */
function inOrder(names: string[]): string[] {
  return names.sort(new Intl.Collator('en', { numeric: true }).compare);
}
