import type { Fault } from '../faults.js';
import { type SoakRow, textOf } from '../rows.js';

/** What shows that a run did real work: each is a part of a whole. */
export const SHARES = [
  'rows given that were acknowledged',
  'reads that came to their end',
  'receivers that started',
  'inserts that arrived, with a cursor',
  'inserts that arrived, without one',
] as const;
export type Share = (typeof SHARES)[number];

/** What one round found. It is plain data, to cross from process to process. */
export interface Findings {
  readonly breaches: string[];
  readonly faults: Fault[];
  readonly shares: { name: Share; part: number; whole: number }[];
}

/** Gathers findings, and keeps a breach that many rows share to one line. */
export class Verdict {
  readonly #rowsByBreach = new Map<string, SoakRow[]>();
  readonly #shares: Findings['shares'] = [];

  breach(what: string, row?: SoakRow): void {
    const rows = this.#rowsByBreach.get(what) ?? [];
    this.#rowsByBreach.set(what, row ? [...rows, row] : rows);
  }

  share(name: Share, part: number, whole: number): void {
    this.#shares.push({ name, part, whole });
  }

  findings(faults: Fault[]): Findings {
    const breaches = [...this.#rowsByBreach].map(([what, rows]) =>
      rows[0] ? `${what}: ${rows.length} rows, such as ${textOf(rows[0])}` : what,
    );
    return { breaches, faults, shares: this.#shares };
  }
}
