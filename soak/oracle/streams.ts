import type { StreamLog } from '../drive/streaming.js';
import { textOf } from '../rows.js';
import type { History } from './history.js';
import { judgeReception } from './receptions.js';
import type { Verdict } from './verdict.js';

const WHO = 'a stream with a checkpoint';

/** Over all its runs, the saved intervals of a stream hold each insert once, and so does its state. */
export function judgeStream(history: History, log: StreamLog, verdict: Verdict): void {
  const { reception, intervals, errors, caughtUp } = log;
  judgeReception(history, reception, verdict, WHO);
  for (const { code } of errors)
    if (code === 'INVALID_CHECKPOINT') verdict.breach(`A run of ${WHO} refused its own checkpoint`);
  if (reception.started && !reception.error && !caughtUp)
    verdict.breach(`Without faults, ${WHO} did not catch up`);

  let before = { rows: 0, serials: 0 };
  for (const { rows, totals, saved } of intervals) {
    const serials = rows.reduce((sum, { serial }) => sum + serial, before.serials);
    if (totals.rows !== before.rows + rows.length || totals.serials !== serials)
      verdict.breach(`The state of ${WHO} is not that of its saved rows`);
    if (saved) before = totals;
  }

  const kept = new Set(reception.arrivals.map(({ row }) => textOf(row)));
  for (const row of intervals.flatMap(({ rows, saved }) => (saved ? [] : rows))) {
    if (!history.copiesOf(row).some((each) => textOf(each.row) === textOf(row)))
      verdict.breach(`Never inserted like that, but given to ${WHO}`, row);
    else if (kept.has(textOf(row))) verdict.excuse('repeated after a crash', [row]);
  }
}
