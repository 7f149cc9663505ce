import pLimit from 'p-limit';
import { plain, type SoakRow } from '../rows.js';
import { readJson } from './upstream.js';

/** What one request did to the table. It took effect between `from` and `to`. */
export interface Change {
  readonly from: number;
  readonly to: number;
  /** How often the table had been recreated by then. */
  readonly generation: number;
  /** Whether the client had stopped waiting for the request. */
  readonly late: boolean;
  readonly added: SoakRow[];
  readonly removed: SoakRow[];
}

/** Keeps the table's history, by reading all of it in one JSON page after every change. */
export class Witness {
  readonly changes: Change[] = [];
  readonly #url: string;
  readonly #inTurn = pLimit(1);
  #records: string[] = [];
  #generation = 0;

  constructor(url: string) {
    this.#url = url;
  }

  /** Resolves as soon as `work` does, so that the reading delays no reply. */
  observe<T>(work: () => Promise<T>, isLate = (): boolean => false): Promise<T> {
    return new Promise((resolve) => {
      void this.#inTurn(async () => {
        const from = Date.now();
        resolve(await work());
        const to = Date.now();
        const [before, after] = [this.#records, await readJson(this.#url)];
        const sameTable = this.#generation === (this.changes.at(-1)?.generation ?? 0);
        this.#records = after;
        this.changes.push({
          from,
          to,
          generation: this.#generation,
          late: isLate(),
          added: without(after, sameTable ? before : []),
          removed: without(before, sameTable ? after : []),
        });
      });
    });
  }

  observeRecreation(work: () => Promise<void>): Promise<void> {
    return this.observe(() => {
      this.#generation++;
      return work();
    });
  }

  async settled(): Promise<void> {
    await this.#inTurn(() => {});
  }
}

/** Repeats count: two equal records less one leave one. */
function without(records: string[], others: string[]): SoakRow[] {
  const counts = new Map<string, number>();
  for (const record of others) counts.set(record, (counts.get(record) ?? 0) + 1);
  return records
    .filter((record) => {
      const left = counts.get(record) ?? 0;
      counts.set(record, left - 1);
      return left <= 0;
    })
    .map((record) => plain(JSON.parse(record) as Record<string, unknown>));
}
