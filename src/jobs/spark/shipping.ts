import { existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { missingPackage } from '../../errors.js';

const CODE = /\.([cm]?js|json|node|wasm)$/;
const NOT_RUN = /\.(map|md|d\.[cm]?ts)$/;
const PACKAGE = /^.*\/node_modules\/(@[^/]+\/)?[^/]+(?=\/)/;

/** The files that an executor needs to load a job, by their full paths. */
export async function filesToShip(job: string, executor: string): Promise<string[]> {
  const { nodeFileTrace } = await import('@vercel/nft').catch(
    missingPackage('A Spark cluster', '@vercel/nft'),
  );
  const project = join(projectOf(job), '/');
  // Libraries mention files of the system, and each executor has its own.
  const isOurs = (path: string): boolean =>
    path.startsWith(project) || path.includes('/node_modules') || CODE.test(path);
  const { fileList } = await nodeFileTrace([job, executor], {
    base: '/',
    processCwd: process.cwd(),
    ts: false,
    ignore: (path) => !isOurs(`/${path}`),
  });
  const traced = [...fileList].map((path) => `/${path}`);
  // Packages go whole: which of their files load depends on the platform and on Node's version.
  const packages = new Set(traced.flatMap((path) => PACKAGE.exec(path)?.[0] ?? []));
  return [...new Set([...traced, ...[...packages].flatMap(filesOf)])];
}

function projectOf(job: string): string {
  for (let folder = dirname(job); folder !== dirname(folder); folder = dirname(folder))
    if (existsSync(join(folder, 'package.json'))) return folder;
  return dirname(job);
}

function filesOf(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (entry.name === 'node_modules' || NOT_RUN.test(entry.name)) return [];
    return entry.isDirectory() ? filesOf(join(folder, entry.name)) : join(folder, entry.name);
  });
}
