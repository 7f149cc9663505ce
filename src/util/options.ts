import { closest, distance } from 'fastest-levenshtein';
import { GPUdbError, show } from '../errors.js';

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
    `Unknown option ${show(unknown)}. ${suggestName(unknown, known, 'options')}`,
  );
}

/** The sentence that follows an unknown name: a guess if one is close, or else all of `known`. */
export function suggestName(name: string, known: readonly string[], plural: string): string {
  const guess = guessName(name, known);
  if (guess !== undefined) return `Did you mean ${guess}?`;
  return known.length > 0
    ? `The valid ${plural} are: ${known.join(', ')}.`
    : `There are no ${plural}.`;
}

function guessName(name: string, known: readonly string[]): string | undefined {
  if (known.length === 0) return undefined;
  const given = simplify(name);
  const choices = known.map(simplify);
  const nearest = closest(given, choices);
  // One slip in three letters, where two swapped letters count as two.
  const slips = Math.min(3, Math.floor(given.length / 3));
  if (distance(given, nearest) <= slips || sameLetters(given, nearest))
    return known[choices.indexOf(nearest)];
  // A part of one name only, as `interval` is of `intervalMs`.
  const longer = known.filter((_, at) => given.length >= 4 && choices[at]!.includes(given));
  return longer.length === 1 ? longer[0] : undefined;
}

function simplify(name: string): string {
  return name.toLowerCase().replace(/[-_. ]/g, '');
}

function sameLetters(a: string, b: string): boolean {
  return [...a].sort().join('') === [...b].sort().join('');
}
