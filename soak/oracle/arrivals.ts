import type { Arrival, ReceiverLog } from '../drive/listener.js';
import { textOf } from '../rows.js';
import type { History, Stored } from './history.js';

/** Whether the receiver read the table between a row's commit and its arrival. If not, it came live. */
export function mayBeFilled({ planned }: ReceiverLog, arrival: Arrival, stored: Stored): boolean {
  return planned.hasCursor && arrival.readAt >= stored.change.from;
}

/** What a receiver delivered, placed in the table's history. */
export class Arrivals {
  readonly #log: ReceiverLog;
  /** Each with the earliest commit that it can stand for. */
  readonly #placed: { arrival: Arrival; stored: Stored; isLive: boolean }[];

  constructor(history: History, log: ReceiverLog) {
    this.#log = log;
    this.#placed = log.arrivals.flatMap((arrival) => {
      const text = textOf(arrival.row);
      const stored = history.copiesOf(arrival.row).find(({ row }) => textOf(row) === text);
      return stored ? { arrival, stored, isLive: !mayBeFilled(log, arrival, stored) } : [];
    });
  }

  /**
   * Whether the stream went past an insert, in any table or only in the insert's own.
   * Live rows come in commit order, and those of one request come together.
   */
  wentPast({ firstState, change }: Stored, where: 'anywhere' | 'in its table'): boolean {
    const { planned, error } = this.#log;
    const maySplitRequest = planned.way === 'wrappers' && error?.code === 'ABORTED';
    return this.#placed.some(
      ({ stored, isLive }) =>
        isLive &&
        (where === 'anywhere' || stored.change.generation === change.generation) &&
        (stored.firstState > firstState || (stored.firstState === firstState && !maySplitRequest)),
    );
  }

  /** Whether a greater cursor was delivered that had committed before the insert. */
  wasOvertaken({ row, firstState }: Stored): boolean {
    return this.#placed.some(
      ({ stored }) => stored.firstState < firstState && stored.row.id > row.id,
    );
  }

  /** Whether the insert went into a new table, from which nothing was delivered. */
  isInLaterTable({ change: { generation } }: Stored): boolean {
    return (
      generation > 0 && this.#placed.every(({ stored }) => stored.change.generation < generation)
    );
  }

  hadLiveRowBy(time: number): boolean {
    return this.#placed.some(({ arrival, isLive }) => isLive && arrival.at < time);
  }
}
