import { describe, expect, test } from 'vitest';
import { rowOf } from '../../soak/tables/choices.js';
import { applied, type Meddling } from '../../soak/tables/disturbances.js';
import { judgeStep, TableVerdict } from '../../soak/tables/judge/steps.js';
import { asStored, NULLS, type Row, type Table } from '../../soak/tables/model.js';
import type { OperationName } from '../../soak/tables/operations.js';
import type { Failure, Step } from '../../soak/tables/step.js';

const empty: Table = {
  keyed: true,
  types: { price: 'DOUBLE', cost: 'DECIMAL(18,4)', place: 'INT' },
  rows: [],
};
const [a, b, c, d, e] = [1, 2, 3, 4, 5].map((serial) => asStored(empty, rowOf(serial))) as [
  Row,
  Row,
  Row,
  Row,
  Row,
];
const keyed: Table = { ...empty, rows: [a, b, c] };
const keyless: Table = { ...keyed, keyed: false };
const altered = <T extends object>(row: T): T => ({ ...row, price: 77 });

const timeout: Failure = { code: 'TIMEOUT', message: '' };
const meddled = (by: Meddling, rowsBefore: Row[] = []): Partial<Step> => ({
  meddled: { by, rowsBefore },
  after: applied(keyed, by).rows,
});

function findingsOf(name: OperationName | undefined, step: Partial<Step>) {
  const verdict = new TableVerdict();
  const usual = { before: keyed, input: {}, delivered: [], struck: [], after: keyed.rows };
  judgeStep(0, name, { ...usual, ...step }, verdict);
  return verdict.findings([]);
}

/** Each breach without its step and its rows. */
function judge(name: OperationName | undefined, step: Partial<Step>): string[] {
  return findingsOf(name, step).breaches.map((breach) => breach.split(': ')[1]!);
}

describe.each<[string, OperationName | undefined, Partial<Step>]>([
  ['no call', undefined, {}],
  ['a count', 'count', { input: { where: {} }, result: 3 }],
  ['a failed count', 'count', { input: { where: {} }, failure: timeout }],
  ['a failed read', 'read', { input: { where: {} }, failure: timeout }],
  [
    'a delete that may have run',
    'delete',
    { input: { where: { id: 3 } }, failure: { ...timeout, mayHaveRun: true } },
  ],
  [
    'an insert with an uncertain row',
    'insert',
    {
      input: { rows: [d], onConflict: 'error' },
      failure: { ...timeout, write: { written: 0, unwritten: [], uncertain: [4] } },
    },
  ],
  ['a failed load', 'loadFile', { input: { rows: [] }, result: { runs: [{ failure: timeout }] } }],
])('the rest of the table, beside %s', (_, name, step) => {
  test.each<[string, Row[], string[]]>([
    ['passes as it was', [c, a, b], []],
    ['may not lose a row', [b, c], ['Lost from the table']],
    ['may not double a row', [a, a, b, c], ['Doubled in the table']],
    ['may not alter a row', [altered(a), b, c], ['In the table with the wrong values']],
    ['may not gain a row', [a, b, c, e], ['In the table, but not in the model']],
  ])('%s', (_, after, breaches) => expect(judge(name, { ...step, after })).toEqual(breaches));
});

describe('an answer', () => {
  const retype: Meddling = { kind: 'retype', column: 'price', type: 'REAL' };
  const recreate: Meddling = { kind: 'recreate', table: { ...keyed, rows: [d] } };

  test('must go by the type that a column has now, and the breach says that it changed', () => {
    const before = applied(keyed, retype);
    const step = {
      before,
      after: before.rows,
      input: { where: { price: 1.1 } },
      retyped: ['price' as const],
    };
    expect(judge('count', { ...step, result: 1 })).toEqual([]);
    expect(findingsOf('count', { ...step, result: 0 }).breaches).toEqual([
      'count (step 0, after price changed type): Answered 0, where the model has 1',
    ]);
  });

  test('may come from before or after a change during the call, but from nowhere else', () => {
    const counts = [0, 1, 2, 3, 4].filter(
      (result) =>
        judge('count', { ...meddled(recreate), input: { where: {} }, result }).length === 0,
    );
    expect(counts).toEqual([1, 3]);
  });

  test('to a list must have every item, in order', () => {
    const input = [{ id: 2 }, { id: 9 }];
    expect(judge('getMany', { input, result: [b, undefined] })).toEqual([]);
    for (const result of [[b], [undefined, b], [altered(b), undefined]])
      expect(judge('getMany', { input, result })).not.toEqual([]);
  });
});

describe('an update or a delete', () => {
  const input = { where: { id: 1 } };

  test('must reach the right rows, and count them', () => {
    expect(judge('delete', { input, result: 1, after: [b, c] })).toEqual([]);
    expect(judge('delete', { input, result: 0, after: [b, c] })).toEqual([
      'Reached 0 rows, where the model has 1',
    ]);
    expect(judge('delete', { input, result: 1, after: [a, b] })).toContain('Lost from the table');
  });

  test('that failed may have changed the table only if it says so', () => {
    const step = { input, after: [b, c] };
    expect(
      findingsOf('delete', { ...step, failure: { ...timeout, mayHaveRun: true } }),
    ).toMatchObject({
      breaches: [],
      excuses: [{ name: 'change that may have run', rows: 1 }],
    });
    expect(judge('delete', { ...step, failure: timeout })).toEqual([
      'Changed the table, but failed with TIMEOUT and without mayHaveRun',
    ]);
  });

  test('may not run twice', () => {
    const step = { input: { id: [1] }, failure: { ...timeout, mayHaveRun: true } };
    expect(judge('execute UPDATE', { ...step, after: [{ ...a, place: 8 }, b, c] })).toEqual([]);
    expect(judge('execute UPDATE', { ...step, after: [{ ...a, place: 15 }, b, c] })).not.toEqual(
      [],
    );
  });
});

describe('a read', () => {
  const input = { where: {} };
  const swap = meddled({ kind: 'swap', places: [1, 3] });

  test('must give every row, unless it fails', () => {
    expect(judge('read', { input, delivered: [c, b, a] })).toEqual([]);
    expect(judge('read', { input, delivered: [a, b] })).toEqual(['Missed by a read']);
    expect(judge('read', { input, delivered: [a, b], failure: timeout })).toEqual([]);
  });

  test.each([undefined, timeout])(
    'may not double or alter a row, with the failure %o',
    (failure) => {
      expect(judge('read', { input, failure, delivered: [a, b, c, a] })).toEqual(['Read twice']);
      expect(judge('read', { input, failure, delivered: [a, altered(b), c] })).toEqual([
        'Read, but not selected like that',
      ]);
    },
  );

  test('may mix two states only where it has a key and no snapshot', () => {
    const delivered = [a, b, { ...c, place: 1 }];
    const mixed = ['Read rows that the table never held at one time'];
    expect(judge('read', { ...swap, input, delivered })).toEqual([]);
    expect(judge('read', { ...swap, input: { ...input, snapshot: true }, delivered })).toEqual(
      mixed,
    );
    expect(judge('read', { ...swap, before: keyless, input, delivered })).toEqual(mixed);
  });

  test('in order must keep to its order and its limit', () => {
    const input = { where: {}, limit: 2 };
    expect(judge('read in order', { input, delivered: [a, b] })).toEqual([]);
    expect(judge('read in order', { input, delivered: [b, a] })).toEqual(['Read out of order']);
    expect(judge('read in order', { input, delivered: [a, b, c] })).not.toEqual([]);
  });

  test('by SQL may not give one row for another that took its place', () => {
    const delivered = [a, b, { ...a, place: 3 }].map(({ serial, place, price, cost }) => ({
      serial,
      place,
      price,
      cost,
    }));
    expect(judge('query', { ...swap, input: { inOrder: true }, delivered })).toEqual([
      'Read twice',
      'Missed by a read',
    ]);
    const failed = { ...swap, input: { inOrder: true }, delivered, failure: timeout };
    expect(judge('query', failed)).toEqual([]);
    expect(judge('query', { ...failed, input: { snapshot: true } })).toEqual(['Read twice']);
  });
});

describe('an insert', () => {
  const input = { rows: [d, e], onConflict: 'error' };
  const result = { inserted: 2, updated: 0, rejected: 0 };
  const failure = { ...timeout, write: { written: 1, unwritten: [], uncertain: [5] } };
  const adding = (...rows: Row[]): Partial<Step> => ({
    before: keyless,
    input,
    after: [a, b, c, ...rows],
  });

  test.each([{ result }, { failure }])(
    'must store a counted row once and unchanged: %o',
    (outcome) => {
      expect(judge('insert', { ...outcome, ...adding(d, e) })).toEqual([]);
      expect(judge('insert', { ...outcome, ...adding(e) })).toEqual(['Counted, but not stored']);
      expect(judge('insert', { ...outcome, ...adding(d, d, e) })).toEqual([
        'Stored twice in silence',
      ]);
      expect(judge('insert', { ...outcome, ...adding(altered(d), e) })).toEqual([
        'Stored with the wrong values',
      ]);
    },
  );

  test('may not store a row that it reports as unwritten', () => {
    const unwritten = { ...timeout, write: { written: 1, unwritten: [5], uncertain: [] } };
    expect(judge('insert', { failure: unwritten, ...adding(d, e) })).toEqual([
      'Stored, but reported as unwritten',
    ]);
  });

  test('may double an uncertain row only if the key was lost during the call', () => {
    expect(judge('insert', { failure, ...adding(d, e, e) })).toEqual([
      'Resent and stored twice in a table that had no key before the call',
    ]);
    const during = meddled({ kind: 'recreate', table: keyless });
    expect(judge('insert', { ...during, failure, ...adding(d, e, e), before: keyed })).toEqual([]);
  });

  test('may double a row with atLeastOnce', () => {
    const step = { result, ...adding(d, d, e), input: { ...input, atLeastOnce: true } };
    expect(findingsOf('insert', step)).toMatchObject({
      breaches: [],
      excuses: [{ name: 'resent with atLeastOnce', rows: 1 }],
    });
  });

  test('loses to a recreation only the rows that the old table had', () => {
    const recreate: Meddling = { kind: 'recreate', table: keyed };
    expect(judge('insert', { input, result, ...meddled(recreate, [d, e]) })).toEqual([]);
    expect(judge('insert', { input, result, ...meddled(recreate, [d]) })).toEqual([
      'Counted, but not stored',
    ]);
  });

  test('may count a new row as updated only after a retry', () => {
    const upserted = { ...d, id: a.id };
    const step = {
      input: { rows: [upserted, e], onConflict: 'update' },
      after: [upserted, b, c, e],
    };
    const inexact = { inserted: 0, updated: 2, rejected: 0 };
    expect(judge('insert', { ...step, result: { inserted: 1, updated: 1, rejected: 0 } })).toEqual(
      [],
    );
    expect(judge('insert', { ...step, result: inexact, retried: true })).toEqual([]);
    expect(judge('insert', { ...step, result: inexact })).toHaveLength(1);
  });
});

describe('a load', () => {
  const [x, y] = [d, e].map(({ id, serial, place, price }) => ({ id, serial, place, price })) as [
    Row,
    Row,
  ];
  const stopped = { failure: { ...timeout, message: 'To go on from there, add --resume.' } };
  const judgeLoad = (lastRun: object, ...inNewTable: Row[]): string[] =>
    judge('loadFile', {
      input: { rows: [x, y], newTable: {} },
      result: { runs: [stopped, { resume: true, ...lastRun }], inNewTable },
    });

  test('must have left every row, once a run has resolved', () => {
    expect(judgeLoad({}, x, y)).toEqual([]);
    expect(judgeLoad({}, x)).toEqual(['Lost from the table']);
    expect(judgeLoad(stopped, x)).toEqual([]);
  });

  test.each([{}, stopped])('may not double or alter a row, after the run %o', (lastRun) => {
    expect(judgeLoad(lastRun, x, y, { ...x })).toEqual(['Loaded twice by a rerun']);
    expect(judgeLoad(lastRun, altered(x), y)).toEqual(['In the table with the wrong values']);
  });

  test('must find the record that it was told to resume from', () => {
    expect(judgeLoad({ failure: { ...timeout, message: 'there is no record' } }, x)).toEqual([
      'Found no record of the load that it was told to resume',
    ]);
  });

  test("into the round's table leaves the other columns null", () => {
    const step = { input: { rows: [x] }, result: { runs: [{}] } };
    expect(judge('loadFile', { ...step, after: [a, b, c, { ...NULLS, ...x }] })).toEqual([]);
    expect(judge('loadFile', { ...step, after: [a, b, c, d] })).toEqual([
      'In the table with the wrong values',
    ]);
  });
});
