import { expect, test } from 'vitest';
import { FAULTS } from '../../soak/faults.js';
import { type Findings, SHARES } from '../../soak/oracle/verdict.js';
import { CALL_SHARES } from '../../soak/tables/judge/steps.js';
import { Tally } from '../../soak/tally.js';

const UPDATES = 'calls that succeeded: update';

/** In each round, every kind of fault strikes, and everything succeeds once but what is `failing`. */
function tallyOf(rounds: number, failing: readonly string[]): Tally {
  const round: Findings = {
    breaches: [],
    faults: [...FAULTS],
    shares: [...SHARES, ...CALL_SHARES].map((name) => ({
      name,
      part: failing.includes(name) ? 0 : 1,
      whole: 1,
    })),
    excuses: [{ name: 'uncertain row', rows: 3 }],
  };
  const tally = new Tally();
  tally.rounds.push(...new Array<Findings>(rounds).fill(round));
  return tally;
}

test('an operation that always fails is a shortfall, once it was called often enough', () => {
  expect(tallyOf(8, []).shortfalls()).toEqual([]);
  expect(tallyOf(2, [UPDATES]).shortfalls()).toEqual([]);
  expect(tallyOf(8, [UPDATES]).shortfalls()).toEqual([`Too few ${UPDATES}`]);
});

test('a run in which every call failed is a shortfall, however short it is', () => {
  expect(tallyOf(1, CALL_SHARES).shortfalls()).toEqual(['Too few calls that succeeded']);
});

test('the summary adds up the rows of each excuse', () => {
  expect(tallyOf(4, []).lines()).toContain('     12  rows excused: uncertain row');
});
