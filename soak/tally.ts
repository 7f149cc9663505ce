import { FAULTS } from './faults.js';
import { type Findings, type Share, SHARES } from './oracle/verdict.js';

/** Below this, a client could pass by reporting everything and delivering nothing. */
const LEAST_SHARE = { long: 0.25, short: 0.1 };
/** By chance, a shorter run may miss a rare kind of fault, or have mostly harsh rounds. */
const FAULTS_OF_A_LONG_RUN = 5000;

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
    return [
      ...FAULTS.map((kind) => `${String(this.#count(kind)).padStart(7)}  ${kind}`),
      '',
      ...SHARES.map((name) => {
        const { part, whole } = this.#share(name);
        return `${String(part).padStart(7)}  of ${whole} ${name}`;
      }),
    ];
  }

  /** The ways in which the run proved too little. */
  shortfalls(): string[] {
    const isLong = this.faults >= FAULTS_OF_A_LONG_RUN;
    const kinds = isLong ? FAULTS : [];
    return [
      ...kinds.filter((kind) => this.#count(kind) === 0).map((kind) => `Never struck: ${kind}`),
      ...SHARES.filter((name) => {
        const { part, whole } = this.#share(name);
        return part === 0 || part < whole * LEAST_SHARE[isLong ? 'long' : 'short'];
      }).map((name) => `Too few ${name}`),
    ];
  }

  #count(kind: string): number {
    return this.rounds.flatMap(({ faults }) => faults).filter((each) => each === kind).length;
  }

  #share(name: Share): { part: number; whole: number } {
    const shares = this.rounds.flatMap(({ shares }) => shares).filter((each) => each.name === name);
    return {
      part: shares.reduce((sum, { part }) => sum + part, 0),
      whole: shares.reduce((sum, { whole }) => sum + whole, 0),
    };
  }
}
