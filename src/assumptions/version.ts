import { ASSUMPTIONS, type Feature } from './assumptions.js';

/** A release of GPUdb, such as `7.2.3.0`. Parts that are left out count as 0. */
export class Version {
  readonly text: string;
  readonly #parts: number[];

  constructor(text: string) {
    this.text = text;
    this.#parts = text.split('.').map(Number);
  }

  /** Whether this is `release`, such as `7.1` or `7.0.20`, or a later one. */
  atLeast(release: string): boolean {
    for (const [index, needed] of release.split('.').map(Number).entries()) {
      const own = this.#parts[index] ?? 0;
      if (own !== needed) return own > needed;
    }
    return true;
  }

  has(feature: Feature): boolean {
    return this.atLeast(ASSUMPTIONS[feature].since);
  }
}
