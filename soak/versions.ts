import { Random } from './random.js';

export const LATEST = '7.2.3.24';

/** The releases that the server imitates, by their names on the command line. */
export const VERSIONS: Readonly<Record<string, string>> = {
  '7.1': '7.1.9.0',
  '7.2.0': '7.2.0.0',
  latest: LATEST,
};

/** The latest has half of the rounds. */
export function versionOf(seed: number): string {
  return new Random(seed, 'version').pick([...Object.values(VERSIONS), LATEST]);
}

/** Compares as the judge needs to, without the client's code. */
export function isBefore(version: string, release: string): boolean {
  return version.localeCompare(release, 'en', { numeric: true }) < 0;
}
