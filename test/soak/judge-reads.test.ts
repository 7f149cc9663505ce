import { describe, expect, test } from 'vitest';
import type { ReadLog } from '../../soak/drive/reading.js';
import { judgeRead } from '../../soak/oracle/reads.js';
import type { SoakRow } from '../../soak/rows.js';
import { GPUdbError } from '../../src/index.js';
import { altered, row, Story } from './story.js';

const error = new GPUdbError('TABLE_CHANGED', 'The copy is gone.');
const UNKNOWN = 'Read, but not in the table like that';

function judge(story: Story, rows: SoakRow[], log: Partial<ReadLog> = {}) {
  const times = { start: 100, firstRowAt: 150, end: 300 };
  const read = { ...times, snapshot: false, filtered: false, error: undefined, rows, ...log };
  return story.judged((history, verdict) => judgeRead(history, read, verdict));
}

describe.each([
  ['with a key', true, false],
  ['without a key', false, false],
  ['of a snapshot', true, true],
])('a read %s', (_, keyed, snapshot) => {
  const read = (rows: SoakRow[], log?: Partial<ReadLog>) =>
    judge(new Story({ keyed }).insert(200, [row(3)]), rows, { snapshot, ...log });

  test('passes if it is honest', () => {
    expect(read([row(2), row(1)])).toEqual({ breaches: [], excused: {} });
  });
  test('may lack a row only if it fails', () => {
    expect(read([row(1)]).breaches).toEqual(['Missed by a read']);
    expect(read([row(1)], { error })).toEqual({ breaches: [], excused: { 'failed read': [2] } });
  });
  test.each([{}, { error }])('may not double or alter a row, even if it fails', (log) => {
    expect(read([row(1), row(2), row(1)], log).breaches).toEqual(['Read twice']);
    expect(read([row(1), altered(2)], log).breaches).toContain(UNKNOWN);
  });
  test('may hold a later insert only if it goes by key', () => {
    expect(read([row(1), row(2), row(3)]).breaches).toEqual(keyed && !snapshot ? [] : [UNKNOWN]);
  });
});

test('two versions of one row are a repeat', () => {
  const story = new Story({ onConflict: 'update' }).insert(200, [row(3, 1)]);
  expect(judge(story, [row(1), row(2), row(3, 1)]).breaches).toEqual(['Read twice']);
});

test('a new table with the same key does not excuse a repeat from the old one', () => {
  const story = new Story().recreate(180).insert(200, [row(3, 1)]);
  expect(judge(story, [row(1), row(3, 1)]).breaches).toEqual([]);
  expect(judge(story, [row(1), row(1)]).breaches).toEqual(['Read twice']);
});

test('a filtered read holds the rows that match, and no others', () => {
  const story = new Story().insert(10, [row(3)]);
  expect(judge(story, [row(1), row(2)], { filtered: true }).breaches).toEqual([]);
  expect(judge(story, [row(1), row(2), row(3)], { filtered: true }).breaches).toEqual([UNKNOWN]);
});
