import type { ColumnSpec } from '../../records/table-schema.js';
import { and, domainOf, or } from '../expression.js';
import { MAX_OFFSET, type Pager } from './pager.js';

/** What planning may ask of a table. `where` narrows the rows being read. */
export interface Probe {
  readonly signal: AbortSignal;
  readonly pager: Pager<unknown>;
  readonly where: string;
  count(where: string): Promise<number>;
}

/** A boundary between two ranges, as the filters for either side of it. */
interface Cut {
  readonly below: string;
  readonly above: string;
}

/**
 * Splits a table into at most `wanted` ranges of the first column that has enough distinct values.
 * The ranges are disjoint and cover every possible value, so they hold while the table changes.
 */
export async function planRanges(
  probe: Probe,
  candidates: readonly ColumnSpec[],
  wanted: number,
): Promise<string[]> {
  if (wanted === 1) return [''];
  const total = await probe.count(probe.where);
  const parts = Math.min(wanted, total);
  let best = [''];
  for (const column of candidates) {
    if (best.length >= parts) break;
    const ranges = await rangesOf(probe, column, total, parts);
    if (ranges.length > best.length) best = ranges;
  }
  return best;
}

/** Cuts at quantiles, which keeps skewed keys balanced. Nulls count as the lowest value. */
async function rangesOf(
  probe: Probe,
  column: ColumnSpec,
  total: number,
  parts: number,
): Promise<string[]> {
  const { name } = column;
  const domain = domainOf(column);
  const placed = domain.inside ? await probe.count(and(probe.where, domain.inside)) : total;
  const cuts: Cut[] = [];
  let previous: string | undefined;
  let nullsApart = false;

  for (let part = 1; part < parts; part++) {
    const rowsAbove = total - Math.floor((part * total) / parts);
    nullsApart ||= rowsAbove >= placed && placed > 0;
    if (rowsAbove >= placed) continue;
    // Searching above the last cut keeps the cuts in order, whatever others write meanwhile.
    const where = and(probe.where, domain.inside, cuts.at(-1)?.above);
    const value = await nthFromTop(probe, column, where, rowsAbove - 1);
    if (value === undefined) continue;
    // A value that spans two quantiles gets a range to itself.
    const [below, above] = value === previous ? ['<=', '>'] : ['<', '>='];
    cuts.push({ below: `${name} ${below} ${value}`, above: `${name} ${above} ${value}` });
    previous = value;
  }

  if (cuts.length === 0 && !nullsApart) return [''];
  const ranges = [undefined, ...cuts].map((cut, index) =>
    and(domain.inside, cut?.above, cuts[index]?.below),
  );
  return nullsApart
    ? [or(...domain.outside), ...ranges]
    : [or(...domain.outside, ranges[0]), ...ranges.slice(1)];
}

/** Counted from the top, a row's place does not depend on the lower bound in `where`. */
async function nthFromTop(
  probe: Probe,
  sortBy: ColumnSpec,
  where: string,
  place: number,
): Promise<string | undefined> {
  let value: string | undefined;
  // The server limits offsets, so a larger one is covered in hops.
  for (let left = place; ; left -= MAX_OFFSET) {
    const offset = Math.min(left, MAX_OFFSET);
    const query = {
      where: and(where, value && `${sortBy.name} <= ${value}`),
      sortBy,
      descending: true,
      offset,
      limit: 1,
    };
    const page = await probe.pager(query, probe.signal);
    if (page.length === 0) return undefined;
    value = page.sortKey(0);
    if (left === offset) return value;
  }
}
