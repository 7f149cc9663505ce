import { GPUdbError } from '../errors.js';
import type { Row } from '../records/record-object.js';

export interface ResultPage {
  readonly rows: Row[];
  readonly total: number;
  readonly hasMore: boolean;
}

/** Fetches the page at `offset`: of the usual size, or of at most `limit` rows. */
export type FetchPage = (offset: number, limit?: number) => Promise<ResultPage>;

/** Rows that were read at `offset`, as text, because their consumer may change the objects. */
interface Landmark {
  readonly offset: number;
  readonly rows: readonly string[];
}

const MAX_OVERLAP = 64;

/**
 * The rows of a result, from its first page on. Each later page must have the same total and start
 * with the last rows before it. If not, the read fails, with `advice` on what to do.
 */
export async function* overlappingPages(
  first: ResultPage,
  fetch: FetchPage,
  advice: string,
): AsyncGenerator<Row[]> {
  const changed = (how: string): GPUdbError =>
    new GPUdbError('TABLE_CHANGED', `The query's result ${how} while it was read. ${advice}`);

  const fetchAt = async ({ offset, rows }: Landmark, limit?: number): Promise<ResultPage> => {
    const page = requireRows(await fetch(offset, limit));
    if (page.total !== first.total) throw changed(`went from ${first.total} to ${page.total} rows`);
    const end = offset + page.rows.length;
    if (page.hasMore ? end >= page.total : end !== page.total)
      throw changed(`did not end at its total of ${page.total} rows`);
    if (page.rows.slice(0, rows.length).some((row, at) => textOf(row) !== rows[at]))
      throw changed('changed its rows or their order');
    return page;
  };

  let page = requireRows(first);
  let fresh = page.rows;
  const trail = new Trail();
  while (page.hasMore) {
    trail.add(fresh);
    const overlap = trail.last(overlapFor(page.rows.length));
    yield fresh;
    page = await fetchAt(overlap);
    // Identical rows look the same after a shift, so an overlap of nothing else proves nothing.
    for (let { offset, rows } = trail.edge; offset < overlap.offset && rows.length > 0;) {
      const { length } = (await fetchAt({ offset, rows }, rows.length)).rows;
      [offset, rows] = [offset + length, rows.slice(length)];
    }
    fresh = page.rows.slice(overlap.rows.length);
  }
  yield fresh;
}

/** What is remembered of the rows read so far. */
class Trail {
  /** The last two neighbours that differ, or the first row while all are the same. */
  edge: Landmark = { offset: 0, rows: [] };
  #count = 0;
  #tail: string[] = [];

  add(rows: readonly Row[]): void {
    if (rows.length === 0) return;
    const last = textOf(rows.at(-1)!);
    const at = rows.findLastIndex((row) => textOf(row) !== last);
    const before = at >= 0 ? textOf(rows[at]!) : this.#tail.at(-1);
    if (before === undefined) this.edge = { offset: 0, rows: [last] };
    else if (before !== last) this.edge = { offset: this.#count + at, rows: [before, last] };
    this.#tail = [...this.#tail, ...rows.slice(-MAX_OVERLAP).map(textOf)].slice(-MAX_OVERLAP);
    this.#count += rows.length;
  }

  last(count: number): Landmark {
    return { offset: this.#count - count, rows: this.#tail.slice(this.#tail.length - count) };
  }
}

/** Several rows, since one can keep its place by chance when ties are reordered. */
function overlapFor(pageSize: number): number {
  return Math.min(MAX_OVERLAP, Math.max(2, Math.ceil(pageSize / 8)), pageSize - 1);
}

function requireRows(page: ResultPage): ResultPage {
  if (page.rows.length > 0 || !page.hasMore) return page;
  throw new GPUdbError(
    'PROTOCOL_ERROR',
    'The server sent an empty page and says that rows follow.',
  );
}

function textOf(row: Row): string {
  // JSON has no bigint, and would take NaN and the infinities for null.
  return JSON.stringify(row, (_, value: unknown) =>
    typeof value === 'bigint' || typeof value === 'number' ? String(value) : value,
  );
}
