import { FAULTS } from './faults.js';
import { type Findings, SHARES } from './oracle/verdict.js';
import { CALL_SHARES } from './tables/judge/steps.js';

/** Below this, a client could pass by reporting everything and delivering nothing. */
const LEAST_SHARE = { long: 0.25, short: 0.1 };
/** By chance, a shorter run may miss a rare kind of fault, or have mostly harsh rounds. */
const FAULTS_OF_A_LONG_RUN = 5000;
/** In a short run, fewer calls of one operation may all fail by chance. */
const CALLS_THAT_TELL = 8;

/** Adds up the rounds of a run. */
export class Tally {
  readonly rounds: Findings[] = [];

  get faults(): number {
    return this.rounds.reduce((sum, { faults }) => sum + faults.length, 0);
  }

  get failures(): number {
    return this.rounds.filter(({ breaches }) => breaches.length > 0).length;
  }

  lines(): string[] {
    const line = (count: number, what: string): string => `${String(count).padStart(7)}  ${what}`;
    return [
      ...FAULTS.map((kind) => line(this.#count(kind), kind)),
      '',
      ...[...SHARES, ...CALL_SHARES].map((name) => {
        const { part, whole } = this.#share([name]);
        return line(part, `of ${whole} ${name}`);
      }),
      '',
      ...[...this.#excuses()].map(([name, rows]) => line(rows, `rows excused: ${name}`)),
    ];
  }

  /** The ways in which the run proved too little. */
  shortfalls(): string[] {
    const isLong = this.faults >= FAULTS_OF_A_LONG_RUN;
    const kinds = isLong ? FAULTS : [];
    const isTooSmall = (...names: string[]): boolean => {
      const { part, whole } = this.#share(names);
      return part === 0 || part < whole * LEAST_SHARE[isLong ? 'long' : 'short'];
    };
    // A release that lacks an operation never has it called.
    const calls = CALL_SHARES.filter(
      (name) => this.#share([name]).whole >= (isLong ? 1 : CALLS_THAT_TELL),
    );
    return [
      ...kinds.filter((kind) => this.#count(kind) === 0).map((kind) => `Never struck: ${kind}`),
      ...[...SHARES, ...calls].filter((name) => isTooSmall(name)).map((name) => `Too few ${name}`),
      ...(isTooSmall(...CALL_SHARES) ? ['Too few calls that succeeded'] : []),
    ];
  }

  #count(kind: string): number {
    return this.rounds.flatMap(({ faults }) => faults).filter((each) => each === kind).length;
  }

  #share(names: readonly string[]): { part: number; whole: number } {
    const shares = this.rounds
      .flatMap(({ shares }) => shares)
      .filter(({ name }) => names.includes(name));
    return {
      part: shares.reduce((sum, { part }) => sum + part, 0),
      whole: shares.reduce((sum, { whole }) => sum + whole, 0),
    };
  }

  #excuses(): Map<string, number> {
    const totals = new Map<string, number>();
    for (const { name, rows } of this.rounds.flatMap(({ excuses = [] }) => excuses))
      totals.set(name, (totals.get(name) ?? 0) + rows);
    return totals;
  }
}
