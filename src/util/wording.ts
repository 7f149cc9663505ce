import { show } from '../errors.js';

const MOST_LISTED = 5;

/** The first few names, quoted, and how many more there are. */
export function someOf(names: readonly string[]): string {
  const listed = names
    .slice(0, MOST_LISTED)
    .map((name) => show(name))
    .join(', ');
  return names.length > MOST_LISTED ? `${listed} and ${names.length - MOST_LISTED} more` : listed;
}
