// Asks the server how a column's values are spread, with one scan and no sort of the table.
import { isRefusal } from '../client/client.js';
import { messageOf } from '../errors.js';
import { pageRequest, type Selection, SERVER_MAXIMUM } from '../paging/pager.js';
import type { TableRead } from '../paging/table-read.js';
import { type ColumnSpec, primaryKeyOf } from '../records/table-schema.js';
import { and } from '../wire/expression.js';
import { decodeResult } from '../wire/result-decoder.js';
import { type Distribution, type Frequency, sampleSize, tally } from './distribution.js';

/** Enough to cut 16 slices within a few percent of their share, and 256 within about half. */
const SAMPLE_ROWS = 4096;
/** How much denser the next sample is, where one has fewer values than this. */
const DENSER = 64;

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
  { client, signal, request }: Read,
  selection: Selection,
  column: ColumnSpec,
): Promise<Frequency[]> {
  const column_names = [column.name, 'count(*)'];
  const groups: [value: unknown, count: number][] = [];
  for (let more = true; more && groups.length < 4 * SAMPLE_ROWS;) {
    const page = pageRequest({ ...selection, offset: groups.length, limit: SERVER_MAXIMUM });
    const reply = await request(() =>
      client.callCostly('/aggregate/groupby', { ...page, column_names }, signal),
    );
    const rows = decodeResult(reply.response_schema_str, reply.binary_encoded_response);
    for (const [value, count] of rows.map((row) => Object.values(row)))
      groups.push([value, Number(count)]);
    more = reply.has_more_records && rows.length > 0;
  }
  return tally(column, groups);
}

/** The rows that the server happens to send first, which may all be old ones. */
async function leadingSample(
  { client, signal, request }: Read,
  selection: Selection,
  column: ColumnSpec,
): Promise<Frequency[]> {
  const page = {
    ...pageRequest({ ...selection, limit: SAMPLE_ROWS }),
    column_names: [column.name],
  };
  const reply = await request(() => client.call('/get/records/bycolumn', page, signal));
  const rows = decodeResult(reply.response_schema_str, reply.binary_encoded_response);
  return tally(
    column,
    rows.map((row) => [Object.values(row)[0], 1]),
  );
}

async function unlessRefused<T>(read: Read, sampling: Promise<T>): Promise<T | undefined> {
  try {
    return await sampling;
  } catch (error) {
    if (!isRefusal(error)) throw error;
    const problem = messageOf(error);
    read.warn('sample', `Cannot sample ${read.table.name}, so slices may be uneven: ${problem}`);
    return undefined;
  }
}
