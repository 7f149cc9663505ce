// Reads many rows in cursor order. A sorted page costs the server a sort of all the rows that are
// left, so the rows are cut into ranges instead, and each range is sorted here.
import { type Client, isRefusal } from '../../client/client.js';
import { concat } from '../../dataset/batching.js';
import { GPUdbError, hasCode, show } from '../../errors.js';
import { compareRanks, knownOrderOf } from '../../paging/cut-columns.js';
import { PageSize } from '../../paging/page-size.js';
import type { Selection } from '../../paging/pager.js';
import { TableRead } from '../../paging/table-read.js';
import { divideIntoRanges } from '../../reader/division.js';
import { readSlices } from '../../reader/read-slices.js';
import { type CountedSelection, sampleColumn } from '../../reader/sample.js';
import { narrow, sliceCount } from '../../reader/slicing.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import type { Table } from '../../table/tables.js';
import { and, literal } from '../../wire/expression.js';
import type { RecordList } from '../../wire/record-list.js';
import type { Cursor } from '../shared/receiver-options.js';
import { blockPager, type CursorBlock, rowPicker } from './block-pager.js';

/** The most pages that are sorted at once. */
const SORTED_PAGES = 16;
/** The most bytes that are sorted at once, however large `maxBufferBytes` is. */
const MAX_SORTED_BYTES = 256 * 2 ** 20;
/** A range that is too large to sort is copied, and the copy is cut into this many. */
const SUBRANGES = 4;

/** How often in a row the ranges may fail to give a row before sorted pages take over. */
const MAX_FRUITLESS_TRIES = 2;

interface OrderedRead {
  readonly client: Client;
  readonly table: Table;
  readonly column: ColumnSpec;
  readonly signal: AbortSignal;
  /** About how many bytes of rows may be held for sorting. */
  readonly maxBytes: number;
}

/** The rows that match `where` and have a cursor above `floor`, in cursor order. */
export async function* rowsAfter(
  options: OrderedRead,
  where: string,
  floor: Cursor | undefined,
): AsyncGenerator<CursorBlock, void> {
  const { client, table, column, signal } = options;
  const pager = blockPager(client, table, column);
  const size = PageSize.forTable(client.config);
  let last = floor;
  const rest = (): Selection => ({
    from: table.name,
    where: and(where, last === undefined ? '' : `${column.name} > ${literal(last)}`),
  });
  const requireOrder = (block: CursorBlock): CursorBlock => {
    for (const cursor of block.cursors) {
      if (last !== undefined && cursor <= last) {
        throw new GPUdbError(
          'INVALID_VALUE',
          `cursorColumn ${column.name} must be unique, but ${show(cursor)} repeats or is out of order.`,
        );
      }
      last = cursor;
    }
    return block;
  };

  // Most gaps fit in the first page. Later ones take up what the ranges left.
  for (let fruitless = 0; ;) {
    const page = await size.fetch(size.fit(client.config.readSize), (fitted) =>
      pager.fetch({ ...rest(), sortBy: column, ...fitted }, signal),
    );
    const [block] = [...page.first(page.length)].flat() as [CursorBlock];
    yield requireOrder(block);
    if (!page.more) return;
    const rows = page.total - page.length;
    if (fruitless === MAX_FRUITLESS_TRIES || rows <= page.length) continue;
    const before = last;
    for await (const sorted of readByRanges(options, { ...rest(), rows }, block.records))
      yield requireOrder(sorted);
    fruitless = last === before ? fruitless + 1 : 0;
    if (fruitless === MAX_FRUITLESS_TRIES)
      client.warn(
        `${table.name} cannot be copied in ranges, so a gap is filled by sorted pages, which is slow.`,
      );
  }
}

/**
 * The selection's rows in cursor order, as far as ranges and copies allow. It may stop early, but
 * leaves out no row below the last one that it yields. `fullPage` shows how large pages are.
 */
async function* readByRanges(
  { client, table, column, signal, maxBytes }: OrderedRead,
  selection: CountedSelection,
  fullPage: RecordList,
): AsyncGenerator<CursorBlock, void> {
  const server = await client.server(signal);
  if (!server.has('snapshots')) return;
  const read = new TableRead(client, server, table, blockPager(client, table, column), signal);
  const pageRows = fullPage.count;
  const pageBytes = fullPage.bytes.length;
  const sortedBytes = Math.max(Math.min(maxBytes, MAX_SORTED_BYTES), pageBytes);
  const sortedRows = pageRows * Math.min(SORTED_PAGES, sortedBytes / pageBytes);

  // Each of these tells whether it came to the end of its rows.
  async function* byRanges(
    whole: CountedSelection,
    count: number,
  ): AsyncGenerator<CursorBlock, boolean> {
    const distribution = await sampleColumn(read, whole, column, []);
    const ranges = divideIntoRanges(distribution, knownOrderOf(column, server))?.split(count) ?? [];
    if (ranges.length < Math.min(count, 2)) return false;
    for (const range of ranges) {
      const slice = narrow(whole, range);
      if (!(yield* slice.rows > sortedRows ? fromCopy(slice) : sortLocally(slice))) return false;
    }
    return true;
  }

  async function* fromCopy(slice: CountedSelection): AsyncGenerator<CursorBlock, boolean> {
    // A receiver may stop while nobody is asking for its rows, and then this is never resumed.
    await using copy = (await read.copy(slice, table.columns)).dropOnAbort(signal);
    const { name, rows = slice.rows } = copy;
    return rows === 0 || (yield* byRanges({ from: name, where: '', rows }, SUBRANGES));
  }

  async function* sortLocally(slice: CountedSelection): AsyncGenerator<CursorBlock, boolean> {
    const blocks: CursorBlock[] = [];
    let [rows, bytes] = [0, 0];
    // The sample was wrong, many rows have come since, or these are wider than the first page's.
    const isTooLarge = (): boolean =>
      rows > 2 * sortedRows || (blocks.length > 1 && bytes > 2 * sortedBytes);
    for await (const [block] of readSlices(read, [slice], { pageRows, ofCopy: false })) {
      blocks.push(block!);
      rows += block!.records.count;
      bytes += block!.records.bytes.length;
      if (isTooLarge()) break;
    }
    if (isTooLarge()) {
      blocks.length = 0;
      return yield* fromCopy(slice);
    }
    yield* sortBlocks(blocks, pageRows);
    return true;
  }

  try {
    yield* byRanges(selection, sliceCount(selection.rows, pageRows));
  } catch (error) {
    // A range is yielded only once it is whole, so nothing is lost with a copy.
    if (!isRefusal(error) && !hasCode(error, 'TABLE_CHANGED', 'TABLE_NOT_FOUND')) throw error;
  }
}

/** The rows of blocks that share a layout, in cursor order and in blocks of `blockRows`. */
function* sortBlocks(blocks: readonly CursorBlock[], blockRows: number): Generator<CursorBlock> {
  if (blocks.length === 0) return;
  const cursors = concat(blocks.map((block) => block.cursors));
  const bytes = Buffer.concat(blocks.map(({ records }) => records.bytes));
  const records = { count: cursors.length, bytes };
  const pick = rowPicker({ layout: blocks[0]!.layout, records, cursors });
  const order = [...cursors.keys()].sort((a, b) => compareRanks(cursors[a], cursors[b]));
  for (let start = 0; start < order.length; start += blockRows)
    yield pick(order.slice(start, start + blockRows));
}
