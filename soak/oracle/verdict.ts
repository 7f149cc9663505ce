import type { Fault } from '../faults.js';
import type { SoakRow } from '../rows.js';
import type { Excuse } from './excuses.js';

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
  readonly shares: { name: string; part: number; whole: number }[];
  /** How many rows each excuse covered. A round that crashed has none. */
  readonly excuses?: { name: string; rows: number }[];
}

/**
 * Gathers findings, and keeps a breach that many rows share to one line.
 * Another kind of round gives its own types of row, excuse and share.
 */
export class Verdict<
  Row = SoakRow,
  ExcuseName extends string = Excuse,
  ShareName extends string = Share,
> {
  readonly #spell: (row: Row) => string;
  readonly #rowsByBreach = new Map<string, Row[]>();
  readonly #rowsByExcuse = new Map<ExcuseName, Row[]>();
  readonly #shares: Findings['shares'] = [];

  constructor(spell: (row: Row) => string) {
    this.#spell = spell;
  }

  /** The rows that each excuse covered, for a trace. */
  get excused(): Record<string, readonly Row[]> {
    return Object.fromEntries(this.#rowsByExcuse);
  }

  breach(what: string, row?: Row): void {
    const rows = this.#rowsByBreach.get(what) ?? [];
    if (row !== undefined) rows.push(row);
    this.#rowsByBreach.set(what, rows);
  }

  /** Passes rows that would be a breach, were it not for the sentence that `name` stands for. */
  excuse(name: ExcuseName, rows: readonly Row[]): void {
    if (rows.length > 0)
      this.#rowsByExcuse.set(name, (this.#rowsByExcuse.get(name) ?? []).concat(rows));
  }

  share(name: ShareName, part: number, whole: number): void {
    this.#shares.push({ name, part, whole });
  }

  findings(faults: Fault[]): Findings {
    const breaches = [...this.#rowsByBreach].map(([what, rows]) =>
      rows.length > 0 ? `${what}: ${rows.length} rows, such as ${this.#spell(rows[0]!)}` : what,
    );
    const excuses = [...this.#rowsByExcuse].map(([name, rows]) => ({ name, rows: rows.length }));
    return { breaches, faults, shares: this.#shares, excuses };
  }
}
