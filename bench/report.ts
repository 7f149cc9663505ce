import type { Medians } from './race.js';

/** Rows a second, by contender. */
export type Rates = Record<string, number>;

/** A suite measures, and tells the report. */
export type Suite = (report: Report, rounds: number) => Promise<void>;

export class Report {
  /** By title. */
  readonly rates = new Map<string, Rates>();
  readonly #verdicts: string[] = [];

  /** Prints and returns the contenders' rates, each beside the first one's. */
  addRates(title: string, rowCount: number, medians: Medians): Rates {
    const entries = Object.entries(medians).map(
      ([name, { seconds }]) => [name, rowCount / seconds] as const,
    );
    console.log(`\n${title}`);
    for (const [name, rate] of entries) {
      const share = (rate / entries[0]![1]).toFixed(2);
      console.log(`  ${name.padEnd(36)}${(rate / 1e6).toFixed(3).padStart(7)} M/s  ${share}×`);
    }
    const rates = Object.fromEntries(entries);
    this.rates.set(title, rates);
    return rates;
  }

  atLeast(measure: string, value: number, target: number, unit = '×'): void {
    this.#judge(measure, value, unit, `at least ${target}`, value >= target);
  }

  atMost(measure: string, value: number, target: number, unit = '×'): void {
    this.#judge(measure, value, unit, `at most ${target}`, value <= target);
  }

  #judge(measure: string, value: number, unit: string, target: string, met: boolean): void {
    const figure = value.toFixed(value < 100 ? 2 : 0) + unit;
    this.#verdicts.push(
      `  ${measure.padEnd(56)}${figure.padEnd(16)}${target.padEnd(17)}${met ? 'met' : 'MISSED'}`,
    );
  }

  printTargets(): void {
    if (this.#verdicts.length > 0) console.log(`\nTargets\n${this.#verdicts.join('\n')}`);
  }
}
