import { closest } from 'fastest-levenshtein';
import { GPUdbError, show } from '../errors.js';

export const CLIENT_OPTIONS = ['signal', 'logger', 'onRetry'] as const;

/** Refuses an unknown option: ignoring a misspelt one would quietly weaken a guarantee. */
export function checkOptions(options: object, known: readonly string[]): void {
  if (typeof options !== 'object' || options === null) {
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `Expected an object of options, not ${show(options)}.`,
    );
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  throw new GPUdbError(
    'INVALID_ARGUMENT',
    `Unknown option ${show(unknown)}. Did you mean ${closest(unknown, known)}?`,
  );
}
