import { expect, test } from 'vitest';
import type { ReceiverLog } from '../../soak/drive/listener.js';
import type { IntervalLog } from '../../soak/drive/streaming.js';
import { judgeStream } from '../../soak/oracle/streams.js';
import type { SoakRow } from '../../soak/rows.js';
import { altered, filled, gap, receiverLog, row, Story } from './story.js';

const LOST = ['Lost without a report by a stream with a checkpoint'];

const interval = (rows: SoakRow[], state: number[], saved = true): IntervalLog => ({
  rows,
  totals: { rows: state.length, serials: state.reduce((sum, each) => sum + each, 0) },
  saved,
});
const first = interval([row(3)], [3]);
const crashed = interval([row(4)], [3, 4], false);
const twoInserts = (plan = {}) => new Story(plan).insert(100, [row(3)]).insert(200, [row(4)]);

function judge(intervals: IntervalLog[], story = twoInserts(), log: Partial<ReceiverLog> = {}) {
  const arrivals = filled(intervals.flatMap(({ rows, saved }) => (saved ? rows : [])));
  const reception = receiverLog({ hasCursor: true }, { arrivals, ...log });
  return story.judged((history, verdict) =>
    judgeStream(history, { reception, intervals, errors: [], caughtUp: true }, verdict),
  );
}

test('the rows of an interval that was not saved come again', () => {
  expect(judge([first, crashed, interval([row(4)], [3, 4])])).toEqual({
    breaches: [],
    excused: { 'repeated after a crash': [4] },
  });
  expect(judge([first, crashed]).breaches).toEqual(LOST);
});

test('the rows of a saved interval do not', () => {
  expect(judge([first, crashed, interval([row(3), row(4)], [3, 3, 4])]).breaches).toEqual([
    'Given twice to a stream with a checkpoint',
  ]);
});

test('no row is altered, even in an interval that was not saved', () => {
  const intervals = [first, interval([altered(4)], [3, 4], false), interval([row(4)], [3, 4])];
  expect(judge(intervals).breaches).toEqual([expect.stringMatching(/^Never inserted/)]);
});

test.each([[[4]], [[3, 4, 4]]])('a state of %j after a crash is refused', (state) => {
  expect(judge([first, crashed, interval([row(4)], state)]).breaches).toEqual([
    expect.stringMatching(/^The state/),
  ]);
});

test('a drop between two runs is dated before the rows that it took', () => {
  const dated = (since: number) =>
    judge([first], twoInserts().recreate(300), { gaps: [gap('table-dropped', since, 500)] });
  expect(dated(150).breaches).toEqual([]);
  expect(dated(250).breaches).toEqual(LOST);
});

test('such a drop needs a report before 7.2.3 as well', () => {
  const story = twoInserts({ version: '7.1.9.0' }).recreate(300);
  expect(judge([first], story, { wasRestarted: true }).breaches).toEqual(LOST);
});
