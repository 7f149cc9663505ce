// What a broker keeps around its segments. Everything here only reads.
import type { Stats } from 'node:fs';
import { open, readdir, readFile, stat } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { GPUdbError } from '../errors.js';
import { fileError } from '../util/file-errors.js';
import { int64At } from './batch.js';

export interface Segment {
  readonly path: string;
  readonly partition: number;
  /** The least offset that it may hold. */
  readonly base: number;
  /** The next segment's base. The active segment has none. */
  readonly next: number | undefined;
}

const TIME_ENTRY_BYTES = 12;
const [SWAP_TRIES, SWAP_PAUSE_MS] = [20, 50];

async function namesIn(directory: string): Promise<string[]> {
  return await readdir(directory).catch((error: unknown) => {
    throw fileError('read', directory, error);
  });
}

/** Each partition's folder, by its number. */
export async function findPartitions(
  logDirs: readonly string[],
  topic: string,
): Promise<Map<number, string>> {
  const found = new Map<number, string>();
  const topics = new Set<string>();
  for (const logDir of new Set(logDirs.map((path) => resolve(path)))) {
    for (const name of await namesIn(logDir)) {
      const [, owner, number] = /^(.+)-(\d+)$/.exec(name) ?? [];
      if (owner !== undefined) topics.add(owner);
      if (owner !== topic) continue;
      const twin = found.get(Number(number));
      if (twin)
        throw new GPUdbError(
          'INVALID_ARGUMENT',
          `${twin} and ${join(logDir, name)} are replicas of one partition. Give the logDirs of one, so that no row is doubled.`,
        );
      found.set(Number(number), join(logDir, name));
    }
  }
  if (found.size > 0) return new Map([...found].sort(([a], [b]) => a - b));
  const others =
    topics.size > 0 ? ` The topics there are ${[...topics].sort().slice(0, 20).join(', ')}.` : '';
  throw new GPUdbError(
    'FILE_ERROR',
    `There is no folder such as ${topic}-0 in ${logDirs.join(', ')}.${others}`,
  );
}

/** For a moment, the cleaner has removed some segments and not yet renamed their replacement. */
async function settledNamesIn(directory: string): Promise<string[]> {
  for (let tries = 1; ; tries++) {
    const names = await namesIn(directory);
    const swap = names.find(
      (name) => name.endsWith('.log.swap') && !names.includes(name.replace('.swap', '')),
    );
    if (swap === undefined) return names;
    if (tries === SWAP_TRIES)
      throw new GPUdbError(
        'INVALID_FILE',
        `${join(directory, swap)} is a compaction that was cut off. The broker completes it when it starts.`,
      );
    await sleep(SWAP_PAUSE_MS);
  }
}

/** A listing can miss a file that is renamed meanwhile, so the next one has to confirm it. */
async function segmentNamesIn(directory: string): Promise<string[]> {
  const list = async (): Promise<string[]> =>
    (await settledNamesIn(directory)).filter((name) => /^\d{20}\.log$/.test(name)).sort();
  for (let names = await list(); ;) {
    const again = await list();
    if (names.every((name, at) => name === again[at])) return again;
    names = again;
  }
}

export async function listSegments(directory: string, partition: number): Promise<Segment[]> {
  const names = await segmentNamesIn(directory);
  const bases = names.map((name) => Number.parseInt(name, 10));
  return names.map((name, at) => ({
    path: join(directory, name),
    partition,
    base: bases[at]!,
    next: bases[at + 1],
  }));
}

/** Deleted records stay in their segment, below this offset. */
export async function logStartOffset(
  directory: string,
  topic: string,
  partition: number,
): Promise<number> {
  const path = join(directory, '../log-start-offset-checkpoint');
  const text = await readFile(path, 'utf8').catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw fileError('read', path, error);
    return '';
  });
  const line = text.split('\n').find((entry) => entry.startsWith(`${topic} ${partition} `));
  return Number(line?.split(' ')[2]) || 0;
}

/** Of the file that has the segment's name now, if one does. */
export function statOf({ path }: Segment): Promise<Stats | undefined> {
  return stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw fileError('read', path, error);
    return undefined;
  });
}

/** A closed segment's latest timestamp, which ends the broker's time index. Infinity if in doubt. */
export async function latestTimeIn(segment: Segment): Promise<number> {
  if (segment.next === undefined) return Infinity;
  try {
    await using index = await open(segment.path.replace(/log$/, 'timeindex'), 'r');
    const { size, mtimeMs } = await index.stat();
    const written = (await statOf(segment))?.mtimeMs ?? Infinity;
    if (size === 0 || size % TIME_ENTRY_BYTES !== 0 || mtimeMs < written) return Infinity;
    const { buffer } = await index.read(Buffer.alloc(8), 0, 8, size - TIME_ENTRY_BYTES);
    // After a crash the index still ends in its preallocated zeros.
    return int64At(buffer, 0) > 0 ? int64At(buffer, 0) : Infinity;
  } catch {
    return Infinity;
  }
}
