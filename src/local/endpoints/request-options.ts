import { show } from '../../errors.js';
import { type Feature, FEATURES } from '../../records/releases.js';
import type { Version } from '../../records/releases.js';
import { NO_EXPIRY } from '../catalog.js';
import { invalidChoice, lacking, refusal } from '../refusal.js';
import { OPTION_KEYS, type Path } from './option-keys.js';

const isFeature = (name: string): name is Feature => Object.hasOwn(FEATURES, name);

/** A request's `options` map, whose keys have been checked. */
export class RequestOptions {
  readonly #values: ReadonlyMap<string, string>;

  constructor(endpoint: Path, values: Record<string, string>, version: Version) {
    this.#values = new Map(Object.entries(values));
    const groups = Object.entries(OPTION_KEYS[endpoint] ?? {});
    for (const [key, value] of this.#values) {
      const since = groups.find(([, keys]) => keys?.split(' ').includes(key))?.[0];
      if (since === 'lacking') {
        if (value !== '' && value !== 'false') throw lacking(`the ${endpoint} option ${key}`);
      } else if (
        since === undefined ||
        !(isFeature(since) ? version.has(since) : version.atLeast(since))
      ) {
        throw refusal(`Parameter map key: '${key}' is not a valid parameter`);
      }
    }
  }

  /** Empty if the option is not set. */
  text(key: string): string {
    return this.#values.get(key) ?? '';
  }

  /** The first choice is the default. */
  choice<const T extends string>(key: string, choices: readonly [T, ...T[]]): T {
    const value = this.#values.get(key) ?? choices[0];
    const choice = choices.find((candidate) => candidate === value.toLowerCase());
    if (choice === undefined) throw invalidChoice(value, choices);
    return choice;
  }

  flag(key: string): boolean {
    return this.choice(key, ['false', 'true']) === 'true';
  }

  integer(key: string, min: number): number | undefined {
    const text = this.#values.get(key);
    if (text === undefined) return undefined;
    if (/^-?\d{1,15}$/.test(text) && Number(text) >= min) return Number(text);
    throw refusal(`The option ${key} must be a whole number from ${min}, not ${show(text)}.`);
  }

  /** Minutes, or -1 for never. */
  ttl(key = 'ttl'): number | undefined {
    return this.integer(key, NO_EXPIRY);
  }
}
