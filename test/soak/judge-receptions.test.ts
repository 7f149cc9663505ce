import { describe, expect, test } from 'vitest';
import type { ReceiverLog } from '../../soak/drive/listener.js';
import { judgeReception } from '../../soak/oracle/receptions.js';
import type { Plan, PlannedReceiver } from '../../soak/plan.js';
import { altered, failure, filled, gap, live, receiverLog, row, Story } from './story.js';

const CURSOR = { hasCursor: true };
const LOST = [expect.stringMatching(/^Lost without a report/)];
const TWICE = [expect.stringMatching(/^Given twice/)];
const ALTERED = expect.stringMatching(/^Never inserted like that/) as string;
const IMPLAUSIBLE = expect.stringMatching(/implausible date 1970/) as string;
const OLD = { version: '7.1.9.0' };

const rows = (...serials: number[]) => serials.map((serial) => row(serial));
const judge = (story: Story, planned: Partial<PlannedReceiver>, log: Partial<ReceiverLog>) =>
  story.judged((history, verdict) => judgeReception(history, receiverLog(planned, log), verdict));
const since = (time: number, reason: string) =>
  `Inserts into soak may have been missed since ${new Date(time).toISOString()} (${reason}).`;

/** One insert every 100 ms, from time 100. */
function inserts(serials: number[], plan?: Partial<Plan>): Story {
  const story = new Story(plan);
  serials.forEach((serial, index) => story.insert(100 * (index + 1), [row(serial)]));
  return story;
}

describe.each<[string, Partial<PlannedReceiver>, Partial<ReceiverLog>, string?]>([
  ['nothing, without a cursor', {}, {}],
  ['nothing, with a cursor', CURSOR, {}],
  ['a true gap', {}, { gaps: [gap('disconnected', 350, 450)] }, 'reported gap'],
  ['a true drop', CURSOR, { gaps: [gap('table-dropped', 350, 500)] }, 'reported gap'],
  [
    'a thrown gap',
    {},
    failure('STREAM_GAP', since(350, 'overflow')),
    'not reached before an error',
  ],
  ['an abort', CURSOR, { ...failure('ABORTED'), cursor: 5 }, 'not reached before an error'],
  [
    'a warning',
    { hasCursor: true, hasOnGap: false },
    { warnings: [{ message: since(350, 'out-of-order'), at: 500 }] },
    'warned of a gap',
  ],
])('beside %s', (_, planned, log, excuse) => {
  const last = excuse ? [] : rows(6);
  const given = (first: ReturnType<typeof rows>) =>
    judge(inserts([3, 4, 5, 6]).recreate(450), planned, {
      ...log,
      arrivals: live([...first, ...last]),
    });

  test('an honest receiver passes', () => {
    expect(given(rows(3, 4, 5))).toEqual({
      breaches: [],
      excused: excuse ? { [excuse]: [6] } : {},
    });
  });
  test('a lost row is refused', () => expect(given(rows(3, 5)).breaches).toEqual(LOST));
  test('a doubled row is refused', () => expect(given(rows(3, 4, 4, 5)).breaches).toEqual(TWICE));
  test('an altered row is refused', () => {
    expect(given([row(3), altered(4), row(5)]).breaches).toContainEqual(ALTERED);
  });
});

describe('an error', () => {
  const aborted = (arrivals: ReceiverLog['arrivals'], cursor: number) =>
    judge(inserts([3, 5, 4, 6]), CURSOR, { ...failure('ABORTED'), arrivals, cursor });

  test('does not cover an overtaken row that the stream went past', () => {
    expect(aborted(live(rows(3, 5, 6)), 6).breaches).toEqual(LOST);
  });
  test('covers an overtaken row that the stream had not reached', () => {
    expect(aborted(live(rows(3, 5)), 5).excused).toEqual({
      'overtaken, and not reached before an error': [4],
      'not reached before an error': [6],
    });
  });
  test('does not cover a row below the cursor that a fill skipped', () => {
    expect(aborted(filled(rows(4, 5, 6)), 6).breaches).toEqual(LOST);
  });
  test('covers a new table that the stream had not reached, whatever its cursors', () => {
    const story = inserts([3])
      .recreate(150)
      .insert(200, [row(4, 3)]);
    const log = { ...failure('ABORTED'), arrivals: live(rows(3)), cursor: 3 };
    expect(judge(story, CURSOR, log).excused).toEqual({ 'not reached before an error': [4] });
  });
  test('does not cover the rest of a batch that was delivered', () => {
    const log = { ...failure('ABORTED'), arrivals: live(rows(3)) };
    const story = new Story().insert(100, rows(3, 4));
    expect(judge(story, {}, log).breaches).toEqual(LOST);
    expect(judge(story, { way: 'wrappers' }, log).breaches).toEqual([]);
  });
  test('does not cover rows from before the time that it names', () => {
    const log = failure('STREAM_GAP', since(150, 'disconnected'));
    expect(judge(inserts([3, 4]), {}, log).breaches).toEqual(LOST);
  });
});

describe('a gap', () => {
  test('that is dated 1970 is refused, and covers nothing', () => {
    const log = { gaps: [gap('overflow', 0, 500)], arrivals: live(rows(4)) };
    expect(judge(inserts([3, 4]), {}, log).breaches).toEqual([IMPLAUSIBLE, ...LOST]);
  });
  test('may be from before the start only while a replay lasts', () => {
    const story = inserts([3, 4]).recreate(250);
    const replay = { hasCursor: true, fromBeginning: true };
    const gaps = [gap('table-dropped', 0, 500)];
    expect(judge(story, replay, { gaps }).breaches).toEqual([]);
    const arrivals = [...filled(rows(1, 2), 60), ...live(rows(3), 110)];
    expect(judge(story, replay, { gaps, arrivals }).breaches).toEqual([IMPLAUSIBLE, ...LOST]);
  });
  test('covers no row that came after its report, and none if it was to be filled', () => {
    for (const each of [gap('disconnected', 60, 90), gap('disconnected', 60, 500, true)])
      expect(judge(inserts([3]), {}, { gaps: [each] }).breaches).toEqual(LOST);
  });
  test('does not cover a row that a cursor could have fetched', () => {
    const log = { gaps: [gap('table-dropped', 60, 500)] };
    const story = new Story().recreate(80).insert(100, rows(3));
    expect(judge(story, CURSOR, log).breaches).toEqual(LOST);
    expect(judge(story, {}, log).breaches).toEqual([]);
  });
});

describe('a drop before 7.2.3', () => {
  const unheard = { hasCursor: true, hasOnGap: false };
  const dropped = (plan: Partial<Plan> = OLD) => inserts([3, 4], plan).recreate(250);

  test('excuses no row by itself', () => {
    const log = { arrivals: live(rows(3, 5)) };
    expect(judge(dropped().insert(300, rows(5)), unheard, log).breaches).toEqual(LOST);
  });
  test('needs a report even if the new table holds the newest row', () => {
    const log = { arrivals: live(rows(3), 110) };
    expect(judge(dropped().insert(300, rows(3)), unheard, log).breaches).toEqual(LOST);
    expect(judge(dropped({}).insert(300, rows(3)), unheard, log).breaches).toEqual(LOST);
  });
  test('needs one if it holds only an older one', () => {
    const story = inserts([3, 4, 5], OLD).recreate(350).insert(400, rows(3));
    expect(judge(story, unheard, { arrivals: live(rows(3, 4, 3)) }).breaches).toEqual(LOST);
  });
});

describe('a fill', () => {
  test('may bring the new values of a row, which a monitor may not', () => {
    const story = inserts([3], { onConflict: 'update' }).insert(200, [row(4, 3)]);
    expect(judge(story, CURSOR, { arrivals: filled([row(4, 3)]) })).toEqual({
      breaches: [],
      excused: { 'updated before a fill': [4] },
    });
    expect(judge(story, CURSOR, { arrivals: live([row(4, 3)]) }).breaches).toContainEqual(ALTERED);
  });
  test('may lack a deleted row only if it came too late for it', () => {
    const replay = (at: number) =>
      judge(
        new Story().delete(200, 1),
        { hasCursor: true, fromBeginning: true },
        { arrivals: filled(rows(2), at) },
      );
    expect(replay(300)).toEqual({ breaches: [], excused: { 'deleted before a fill': [1] } });
    expect(replay(100).breaches).toEqual(LOST);
  });
  test('may repeat a row of a new table once, after the report', () => {
    const repeated = (...times: number[]) =>
      judge(new Story().recreate(80).insert(100, rows(3)), CURSOR, {
        gaps: [gap('table-dropped', 60, 300)],
        arrivals: times.flatMap((at) => filled(rows(3), at)),
      });
    expect(repeated(200, 400)).toEqual({
      breaches: [],
      excused: { 'repeated from a new table': [3] },
    });
    expect(repeated(200, 250).breaches).toEqual(TWICE);
    expect(repeated(200, 400, 500).breaches).toEqual(TWICE);
  });
});

test('a second copy of one row does not stand in for another with its key', () => {
  const story = inserts([3])
    .recreate(150)
    .insert(200, [row(4, 3)]);
  expect(judge(story, {}, { arrivals: live(rows(3, 3)) }).breaches).toEqual([...LOST, ...TWICE]);
});
