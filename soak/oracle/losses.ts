import type { ReceiverLog } from '../drive/listener.js';
import { Arrivals } from './arrivals.js';
import type { Excuse } from './excuses.js';
import type { History, Stored } from './history.js';
import { isPlausible, type Report, reportsOf } from './reports.js';

/** Knows which inserts one receiver may leave out, and why. */
export class Losses {
  /** These cover nothing. */
  readonly implausible: readonly Report[];
  readonly #history: History;
  readonly #log: ReceiverLog;
  readonly #arrivals: Arrivals;
  readonly #reports: readonly Report[];

  constructor(history: History, log: ReceiverLog) {
    this.#history = history;
    this.#log = log;
    this.#arrivals = new Arrivals(history, log);
    const reports = reportsOf(log);
    this.#reports = reports.filter((report) => isPlausible(report, log, this.#arrivals));
    this.implausible = reports.filter((report) => !this.#reports.includes(report));
  }

  excuseFor(insert: Stored): Excuse | undefined {
    const report = this.#reports.find((each) => this.#covers(each, insert));
    if (report) return report.way === 'warning' ? 'warned of a gap' : 'reported gap';
    return this.#excuseByError(insert) ?? this.#excuseByFill(insert);
  }

  #covers({ way, reason, since, at }: Report, insert: Stored): boolean {
    // A backfill that is made when the gap is reported must find the row.
    if (insert.change.to < since || at < insert.change.from) return false;
    const { planned, stoppedAt, error } = this.#log;
    if (!planned.hasCursor) return way !== 'error';

    // With a cursor, a fill brings every row, unless the table went or the stream ended.
    if (this.#history.dropOf(insert, at)) return true;
    const endsStream = way === 'error' || error?.code === 'STREAM_GAP' || at >= stoppedAt;
    if (endsStream && way === 'onGap' && !this.#arrivals.wentPast(insert, 'anywhere')) return true;
    // Before 7.2.3 a new table may pass for the old one, and so not be read from its beginning.
    return this.#history.hidesDrops && insert.change.generation > 0 && reason === 'out-of-order';
  }

  #excuseByError(insert: Stored): Excuse | undefined {
    const { planned, error, cursor = 0, failedAt } = this.#log;
    if (!error || this.#arrivals.wentPast(insert, 'anywhere')) return undefined;
    const thrown = this.#reports.find(({ way }) => way === 'error');
    if (thrown && insert.change.to < thrown.since) return undefined;
    // A cursor says nothing of a table that is gone, or of one that the receiver had not got to.
    const isOfOtherTable =
      this.#history.dropOf(insert, failedAt) ?? this.#arrivals.isInLaterTable(insert);
    if (!planned.hasCursor || insert.row.id > cursor || isOfOtherTable)
      return 'not reached before an error';
    return this.#arrivals.wasOvertaken(insert)
      ? 'overtaken, and not reached before an error'
      : undefined;
  }

  #excuseByFill(insert: Stored): Excuse | undefined {
    if (!this.#log.planned.hasCursor || this.#arrivals.wentPast(insert, 'in its table'))
      return undefined;
    return this.#wasDeletedInTime(insert) ? 'deleted before a fill' : undefined;
  }

  /** A fill goes by cursor, so it must not have passed the row while that was still there. */
  #wasDeletedInTime({ row, change, goneState }: Stored): boolean {
    const removal = this.#history.changes[goneState - 1];
    if (removal?.generation !== change.generation) return false;
    if (removal.added.some(({ id }) => id === row.id)) return false;
    return !this.#log.arrivals.some((each) => each.row.id > row.id && each.at < removal.from);
  }
}
