// Asks the server how a column's values are spread, with one scan and no sort of the table.
import { type Client, isRefusal } from '../client/client.js';
import { messageOf } from '../errors.js';
import { PageSize } from '../paging/page-size.js';
import { pageRequest, type Selection, SERVER_MAXIMUM } from '../paging/pager.js';
import type { TableRead } from '../paging/table-read.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import { and } from '../wire/expression.js';
import type { Reply } from '../wire/messages.js';
import { decodeResult } from '../wire/result-decoder.js';
import { type Distribution, type Frequency, sampleSize, tally } from './distribution.js';

/** Enough to cut 16 slices within a few percent of their share, and 256 within about half. */
const SAMPLE_ROWS = 4096;
/** How much denser the next sample is, where one has fewer values than this. */
const DENSER = 64;
/** A sample of long values ends with the page that takes it past this size. */
const SAMPLE_BYTES = 2 * 2 ** 20;

/** A selection, and how many rows it had when it was last counted. */
export interface CountedSelection extends Selection {
  readonly rows: number;
}

type Read = TableRead<unknown>;

/**
 * The sample is every row whose hash is a multiple of some step. `identity` are the columns that
 * best tell rows apart, so that rows with one value in `column` are not all in or all out.
 * The cuts that follow from a sample cover every possible row, so a poor one only costs balance.
 */
export async function sampleColumn(
  read: Read,
  selection: CountedSelection,
  column: ColumnSpec,
  identity: readonly ColumnSpec[],
): Promise<Distribution> {
  const hashed = [...new Set([column, ...identity])];
  const distribution = (frequencies: Frequency[], hashable: boolean): Distribution => {
    const scale = selection.rows / Math.max(sampleSize(frequencies), 1);
    return { column, frequencies, scale, hashable };
  };

  if (read.server.has('the HASH function')) {
    const terms = hashed.map(({ name, nullable }) =>
      nullable ? `NVL(HASH(${name}), 0)` : `HASH(${name})`,
    );
    const sample = await unlessRefused(read, thinnedSample(read, selection, column, terms));
    if (sample) return distribution(sample, true);
  }
  const integers = hashed.filter(({ type, nullable }) => !nullable && isInteger(type.base));
  const sample = await unlessRefused(
    read,
    integers.length > 0
      ? thinnedSample(read, selection, column, [integers[0]!.name])
      : leadingSample(read, selection, column),
  );
  return distribution(sample ?? [], false);
}

function isInteger(base: string): boolean {
  return base === 'int' || base === 'long';
}

async function thinnedSample(
  read: Read,
  { from, where, rows }: CountedSelection,
  column: ColumnSpec,
  terms: readonly string[],
): Promise<Frequency[]> {
  for (let step = Math.ceil(rows / SAMPLE_ROWS); ; step = Math.ceil(step / DENSER)) {
    // Plain integers are often all even, or all round.
    while (step % 2 === 0 || step % 5 === 0) step++;
    const sum = terms.map((term) => `MOD(${term}, ${step})`).join(' + ');
    const kept = `${terms.length === 1 ? sum : `MOD(${sum}, ${step})`} = 0`;
    const sample = await countGroups(read, { from, where: and(where, kept) }, column);
    // Rows that are alike are all in or all out, so a sample of few values may be far off.
    if (step === 1 || sample.length >= DENSER || primaryKeyOf(read.table.columns).length > 0) {
      // A value that swamps the sample, such as null, has all of its rows in it.
      for (const each of sample)
        if (each.count > 2 * SAMPLE_ROWS) each.count = Math.ceil(each.count / step);
      return sample;
    }
  }
}

async function countGroups(
  read: Read,
  selection: Selection,
  column: ColumnSpec,
): Promise<Frequency[]> {
  const column_names = [column.name, 'count(*)'];
  const groups: [value: unknown, count: number][] = [];
  for (
    let more = true, bytes = 0;
    more && groups.length < 4 * SAMPLE_ROWS && bytes < SAMPLE_BYTES;
  ) {
    const page = await fetchValues(read, SERVER_MAXIMUM, (client, limit) => {
      const request = pageRequest({ ...selection, offset: groups.length, limit });
      return client.callCostly('/aggregate/groupby', { ...request, column_names }, read.signal);
    });
    for (const [value, count] of page.rows) groups.push([value, Number(count)]);
    bytes += page.bytes;
    more = page.more && page.length > 0;
  }
  return tally(column, groups);
}

/** The rows that the server happens to send first, which may all be old ones. */
async function leadingSample(
  read: Read,
  selection: Selection,
  column: ColumnSpec,
): Promise<Frequency[]> {
  const { rows } = await fetchValues(read, SAMPLE_ROWS, (client, limit) => {
    const request = { ...pageRequest({ ...selection, limit }), column_names: [column.name] };
    return client.call('/get/records/bycolumn', request, read.signal);
  });
  return tally(
    column,
    rows.map(([value]) => [value, 1]),
  );
}

/** One page of at most `rows` rows, and of fewer where so many are too large. */
function fetchValues(
  { client, request }: Read,
  rows: number,
  send: (
    client: Client,
    limit: number,
  ) => Promise<Reply<'/aggregate/groupby' | '/get/records/bycolumn'>>,
): Promise<{ rows: unknown[][]; length: number; bytes: number; more: boolean }> {
  return request(() =>
    PageSize.forTable(client.config).fetch(rows, async ({ limit, maxBytes }) => {
      const reply = await send(client.withReplyLimit(maxBytes), limit);
      const { response_schema_str: schema, binary_encoded_response: encoded } = reply;
      const values = decodeResult(schema, encoded).map((row) => Object.values(row));
      return {
        rows: values,
        length: values.length,
        bytes: encoded.length,
        more: reply.has_more_records,
      };
    }),
  );
}

async function unlessRefused<T>(read: Read, sampling: Promise<T>): Promise<T | undefined> {
  try {
    return await sampling;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const problem = messageOf(error);
    read.warnOnce(
      'sample',
      `Cannot sample ${read.table.name}, so slices may be uneven: ${problem}`,
    );
    return undefined;
  }
}
