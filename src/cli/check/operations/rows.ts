import type { Row } from '../../../records/record-object.js';
import { expectSame, type Probe } from '../probe.js';
import { type CheckSession, KEY_COLUMN, type Scratch } from '../session.js';

export const ROW_COUNT = 1000;
/** Reads of a scratch table then take many pages and several slices, as those of a large one do. */
export const SMALL_PAGES = { 'gpudb.read.size': ROW_COUNT / 20 };

/** A public operation, which is tried on scratch tables and compared with the known answer. */
export interface Operation extends Probe {
  /** What most likely mends a failure. */
  readonly fix?: string;
  readonly needsStream?: boolean;
}

export const COLUMNS = { id: KEY_COLUMN, team: { type: 'int' }, name: { type: 'string' } } as const;

export function numberedRows(count = ROW_COUNT, start = 0): Row[] {
  return Array.from({ length: count }, (_, at) => {
    const id = start + at;
    return { id, team: id % 4, name: `row ${id}` };
  });
}

export function numberedTable(
  session: CheckSession,
  count = ROW_COUNT,
  hasKey = true,
): Promise<Scratch> {
  return session.scratch(
    hasKey ? COLUMNS : { ...COLUMNS, id: { type: 'int' } },
    numberedRows(count),
  );
}

/** Compares rows in any order. `expected` is in the order of its ids. */
export function expectRows(what: string, rows: readonly Row[], expected: readonly Row[]): void {
  expectSame(`the number of rows in ${what}`, rows.length, expected.length);
  const sorted = rows.toSorted((a, b) => Number(a.id) - Number(b.id));
  sorted.forEach((row, at) => expectSame(`row ${at} of ${what}`, { ...row }, expected[at]));
}
