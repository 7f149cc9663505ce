import { expect, test } from 'vitest';
import { parseIsoTime, parseStrictIsoTime, startsWithIsoTime } from '../../src/records/iso-time.js';

const NOON = Date.UTC(2024, 1, 29, 12);

test.each([
  ['2024-02-29', Date.UTC(2024, 1, 29), true],
  ['2024-02-29T12:00Z', NOON, true],
  ['2024-02-29T13:00:00.250000+01:00', NOON + 250, true],
  ['2024-02-29T12:00', NOON, false],
  ['2024-02-29 12:00Z', NOON, false],
  ['2024-02-29T13:00+0100', NOON, false],
  ['2024-02-29T12:00:00.0001Z', NOON, false],
  ['2023-02-29', undefined, false],
  ['2024-01-00', undefined, false],
  ['2024-13-01T12:00Z', undefined, false],
  ['2024-02-29T25:00Z', undefined, false],
])('%s is %s, and strict: %s', (text, time, isStrict) => {
  expect(parseIsoTime(text)).toBe(time);
  expect(parseStrictIsoTime(text)).toBe(isStrict ? time : undefined);
});

test('a date alone does not start with a time', () => {
  expect(startsWithIsoTime('2024-02-29 12:00:00 CET')).toBe(true);
  expect(startsWithIsoTime('2024-02-29')).toBe(false);
});
