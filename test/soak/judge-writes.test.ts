import { describe, expect, test } from 'vitest';
import type { WriteLog } from '../../soak/drive/writing.js';
import { judgeWrites } from '../../soak/oracle/writes.js';
import type { SoakRow } from '../../soak/rows.js';
import { GPUdbWriteError } from '../../src/index.js';
import { altered, row, Story } from './story.js';

const OLD = { version: '7.1.9.0' };
const SWAP = 'recreated with swapped columns';

const misplaced = ({ left, right, ...rest }: SoakRow) => ({ ...rest, left: right, right: left });
const resolved = (inserted: number, more = {}) => ({ inserted, updated: 0, rejected: 0, ...more });
const failed = (written: number, uncertain: SoakRow[], unwritten: SoakRow[] = []) =>
  new GPUdbWriteError('TIMEOUT', 'No reply.', { written, uncertain, unwritten });

function judge(story: Story, given: SoakRow[], log: Partial<WriteLog> = {}) {
  const outcome = resolved(given.length);
  const write = { start: 90, end: 300, given, rejected: [], progress: undefined, outcome };
  return story.judged(
    (history, verdict) => judgeWrites(history, [{ way: 'array', ...write, ...log }], verdict),
    given,
  );
}

describe.each([
  ['resolves', [], {}],
  ['fails with an uncertain row', [row(5)], { outcome: failed(2, [row(5)]) }],
])('a write that %s', (_, uncertain, log) => {
  const stored = (...rows: SoakRow[]) =>
    judge(new Story({ keyed: false }).insert(100, rows), [row(3), row(4), ...uncertain], log);

  test('passes if it is honest', () => {
    const excused = uncertain.length > 0 ? { 'uncertain row': [5] } : {};
    expect(stored(row(3), row(4))).toEqual({ breaches: [], excused });
  });
  test('may not lose, double, alter or invent a row', () => {
    expect(stored(row(3)).breaches).toEqual(['Acknowledged, but lost']);
    expect(stored(row(3), row(4), row(4)).breaches).toEqual(['Stored twice']);
    expect(stored(row(3), altered(4)).breaches).toEqual(['Stored altered']);
    expect(stored(row(3), row(4), row(9)).breaches).toEqual(['Stored, but never given']);
  });
});

test('a row is in the table by the time that it is acknowledged', () => {
  const story = new Story().insert(400, [row(3)]);
  expect(judge(story, [row(3)]).breaches).toEqual(['Acknowledged, but lost']);
});

test('an unwritten or rejected row was not stored', () => {
  const story = new Story().insert(100, [row(3)]);
  const rejection = { rejected: [row(3)], outcome: resolved(0, { rejected: 1 }) };
  expect(judge(story, [row(3)], rejection).breaches).toEqual(['Rejected, but stored']);
  expect(judge(new Story(), [row(3)], rejection).breaches).toEqual(['Rejected for no reason']);
  expect(judge(story, [row(3)], { outcome: failed(0, [], [row(3)]) }).breaches).toEqual([
    'Listed as unwritten, but stored',
  ]);
});

test('an uncertain row may only be misplaced, by an old server after a swap', () => {
  const uncertain = (story: Story, stored: SoakRow) =>
    judge(story.insert(100, [stored]), [row(3)], { outcome: failed(0, [row(3)]) });
  expect(uncertain(new Story(OLD).recreate(95, SWAP), misplaced(row(3)))).toEqual({
    breaches: [],
    excused: { 'misplaced and uncertain': [3] },
  });
  for (const { breaches } of [
    uncertain(new Story(OLD).recreate(95, SWAP), altered(3)),
    uncertain(new Story(OLD).recreate(95), misplaced(row(3))),
    uncertain(new Story().recreate(95, SWAP), misplaced(row(3))),
  ])
    expect(breaches).toEqual(['Stored altered']);
});

test('an acknowledged row may be misplaced only if the swap was undone', () => {
  const swapped = () => new Story(OLD).recreate(95, SWAP).insert(100, [misplaced(row(3))]);
  expect(judge(swapped().recreate(200), [row(3)]).breaches).toEqual(['Stored altered']);
  expect(judge(swapped().recreate(200, SWAP), [row(3)])).toEqual({
    breaches: [],
    excused: { 'misplaced by an undone change': [3] },
  });
});

test('without a key, a second copy needs atLeastOnce and a fault, even in a new table', () => {
  const twice = (story: Story) => judge(story.insert(200, [row(3)]), [row(3)]);
  const once = (atLeastOnce: boolean) =>
    new Story({ keyed: false, atLeastOnce }).insert(100, [row(3)]);
  expect(twice(once(true).strike(99, 'reset after'))).toEqual({
    breaches: [],
    excused: { 'resent with atLeastOnce': [3] },
  });
  expect(twice(once(true)).breaches).toEqual(['Stored twice']);
  expect(twice(once(false).recreate(150)).breaches).toEqual(['Stored twice']);
});

test('an older upsert may overwrite a newer one only by landing late', () => {
  const given = [row(3), row(4, 3)];
  const overwritten = (late: boolean) =>
    judge(
      new Story({ onConflict: 'update' }).insert(100, [row(4, 3)]).insert(200, [row(3)], { late }),
      given,
    );
  expect(overwritten(true)).toEqual({ breaches: [], excused: { 'upsert landed late': [4] } });
  expect(overwritten(false).breaches).toEqual(['Overwritten by an older row']);
});

describe('an ignored row', () => {
  const ignoring = () => new Story({ onConflict: 'ignore' });

  test('had its key taken during the write', () => {
    const log = { outcome: resolved(0, { ignored: 1 }) };
    expect(judge(ignoring(), [row(3, 1)], log).excused).toEqual({ 'another row won its key': [3] });
    expect(judge(ignoring().recreate(20), [row(3, 1)], log).breaches).toEqual([
      'Acknowledged, but lost',
    ]);
  });
  test('is counted in a write that fails too', () => {
    const [outcome, progress] = [failed(0, []), resolved(0, { ignored: 1 })];
    expect(judge(ignoring(), [row(3, 1)], { outcome, progress }).breaches).toEqual([]);
    expect(judge(ignoring(), [row(3, 1)], { outcome }).breaches).toEqual([
      'A write counted 0 rows, and left 1 unlisted',
    ]);
  });
});
