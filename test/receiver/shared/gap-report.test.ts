import { expect, test } from 'vitest';
import { GapReporter } from '../../../src/receiver/shared/gap-report.js';

test.each([
  [false, 'since 2020-01-02T00:00:00.000Z (table-dropped)'],
  [true, 'since its first row (table-dropped)'],
])('a gap has a date unless it cuts a replay short (%s)', (cutsReplay, words) => {
  const gap = {
    reason: 'table-dropped',
    since: new Date('2020-01-02'),
    willFill: false,
    cutsReplay,
  };
  expect(() => new GapReporter(undefined, { table: 't' }).report(gap)).toThrow(words);
});
