import { deserialize, serialize } from 'node:v8';
import { GPUdbError } from '../errors.js';
import { type ComparablePage, PageOverlap } from '../paging/page-overlap.js';
import type { FromCluster } from '../paging/pager.js';
import type { Row } from '../records/record-object.js';
import type { DecodedResult } from '../wire/result-decoder.js';
import { columnDigests } from './row-identity.js';

/** One page of a statement's result. */
export interface ResultPage extends DecodedResult, FromCluster {
  readonly total: number;
  readonly more: boolean;
}

/** The pages of a result after its first. */
export interface LaterPages {
  /** Fetches the page at `offset`: of the usual size, or of `limit` rows. */
  fetch(offset: number, limit?: number): Promise<ResultPage>;
  /**
   * Starts to watch what the result is made from, and gives a function that tells whether that has
   * stayed the same. It is absent, or gives nothing, where there is nothing that could change.
   */
  watch?(): Promise<(() => Promise<boolean>) | undefined>;
  /** Whether a page that differs from its first reading still holds the same rows. Default: no. */
  readonly holdsSameRows?: (digestsBefore: string, page: ResultPage) => boolean;
  /** What to do about a result that has changed. */
  readonly advice: string;
}

const MAX_OVERLAP = 64;

/**
 * The rows of a result, from its first page on. Two rows can swap pages without a trace where the
 * pages overlap, so if the data may have changed, every page is compared with a second reading.
 */
export async function* readResult(first: ResultPage, later: LaterPages): AsyncGenerator<Row[]> {
  if (!first.more) return void (yield first.rows);
  const changed = (how: string): GPUdbError =>
    new GPUdbError('TABLE_CHANGED', `The query's result ${how} while it was read. ${later.advice}`);
  const overlap = new PageOverlap({
    hasKey: false,
    overlapOf,
    totalChanged: (before, now) => changed(`went from ${before} to ${now} rows`),
    orderChanged: () => changed('changed its rows or their order'),
  });

  overlap.accept(comparable(first));
  let delivered = first.rows.length;
  yield first.rows;

  const isQuiet = await later.watch?.();
  let hasFailedOver = false;
  for (let more = true; more;) {
    const { offset } = overlap;
    const page = await later.fetch(offset);
    const end = offset + page.rows.length;
    overlap.accept(comparable(page));
    more = page.more;
    if (more ? end >= page.total : end !== page.total)
      throw changed(`did not end at its total of ${page.total} rows`);
    hasFailedOver ||= page.cluster !== first.cluster;
    const fresh = page.rows.slice(delivered - offset);
    delivered += fresh.length;
    // The check comes before the last rows, so that what their consumer does cannot fail it.
    if (!more) {
      // The first page was read before the watch began.
      if (isQuiet) overlap.doubt(!hasFailedOver && (await isQuiet()) ? 1 : Infinity);
      const fetchAgain = async (
        offset: number,
        limit: number,
      ): Promise<ResultPage & ComparablePage> => comparable(await later.fetch(offset, limit));
      await overlap.recheck(fetchAgain, 1, later.holdsSameRows);
    }
    yield fresh;
  }
}

/** Several rows, since one can keep its place by chance when ties are reordered. */
function overlapOf(pageRows: number): number {
  return Math.min(MAX_OVERLAP, Math.max(2, Math.ceil(pageRows / 8)), pageRows - 1);
}

function comparable(page: ResultPage): ResultPage & ComparablePage {
  const { rows, more } = page;
  if (more && rows.length === 0) {
    throw new GPUdbError(
      'PROTOCOL_ERROR',
      'The server sent an empty page and says that rows follow.',
    );
  }
  return {
    ...page,
    length: rows.length,
    digest: columnDigests(page),
    // The rows are copied, because their consumer may change them.
    fingerprint: (start, end): unknown => deserialize(serialize(rows.slice(start, end))),
  };
}
