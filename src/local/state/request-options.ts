import { show } from '../../errors.js';
import { invalidChoice, refusal } from '../refusal.js';
import { NO_EXPIRY } from './catalog.js';

/** A request's `options` map. */
export class RequestOptions {
  readonly #values: ReadonlyMap<string, string>;

  constructor(values: Record<string, string>) {
    this.#values = new Map(Object.entries(values));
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
