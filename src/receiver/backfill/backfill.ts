import type { Client } from '../../client/client.js';
import { GPUdbError, hasCode } from '../../errors.js';
import { canCompare } from '../../paging/cut-columns.js';
import { describeType } from '../../records/table-schema.js';
import { isSameTable } from '../../table/table-change.js';
import { type Creation, findTable, type Table } from '../../table/tables.js';
import type { Block } from '../shared/block.js';
import { reportGap } from '../shared/gap-report.js';
import type { GapMark } from '../subscription/inbox.js';
import type { LiveStream } from '../subscription/live-stream.js';
import type { Cursor, GapReason, ResolvedOptions } from '../shared/receiver-options.js';
import type { CursorBlock } from './block-pager.js';
import {
  type CursorTable,
  cursorsUpTo,
  isGoneOrChanged,
  looksReplaced,
  rowFrom,
  type TopRow,
  topRow,
} from './cursor-check.js';
import { cursorColumnOf, greatest, toCursor } from './cursor-column.js';
import { CursorMemory, type SavedCursors } from './cursor-memory.js';
import { BackfillOverlap, keepRows } from './backfill-overlap.js';
import { rowsAfter } from './ordered-rows.js';

/** Knows which rows have been delivered, and fills gaps with the others from the table. */
export class Backfill {
  /** How often the cursors have started anew. */
  epoch = 0;
  readonly #client: Client;
  readonly #options: ResolvedOptions;
  readonly #live: LiveStream;
  readonly #column: string;
  readonly #overlap: BackfillOverlap;
  #memory: CursorMemory;
  /** Of the table that the remembered cursors belong to. */
  #created: Creation | undefined;
  #top: TopRow | undefined;

  constructor(client: Client, options: ResolvedOptions, live: LiveStream, column: string) {
    this.#client = client;
    this.#options = options;
    this.#live = live;
    this.#column = column;
    this.#overlap = new BackfillOverlap(column);
    this.#memory = new CursorMemory(options.reorderRows);
  }

  /** Finds and returns the cursor after which the stream begins. */
  async begin(table: Table): Promise<Cursor | undefined> {
    const { from } = this.#options;
    const column = cursorColumnOf(table, this.#column);
    if (!canCompare(column, await this.#client.server(this.#live.signal))) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `This server cannot compare cursorColumn ${column.name} (${describeType(column)}) in a filter. ` +
          'Its name must be a plain word, and unlimited strings need GPUdb 7.2.',
      );
    }
    this.#created = table.created;
    if (from === 'now') {
      this.#top = asTop(await this.#topRow(table));
      if (this.#top) this.#memory = await this.#memoryUpTo(table, this.#top);
    } else if (from !== 'beginning') this.#memory.floor = toCursor(column, from);
    return this.#top?.cursor ?? this.#memory.floor;
  }

  /** Begins where an earlier process left off, and returns the greatest cursor that it delivered. */
  resume(saved: SavedCursors): Cursor | undefined {
    this.#memory = new CursorMemory(this.#options.reorderRows, saved);
    this.#created = saved.created;
    // The floor alone may be a `from` that lies ahead of the table.
    const cursor = greatest([...saved.older, ...saved.newer], undefined);
    this.#top = cursor === undefined ? undefined : { cursor };
    return greatest(cursor === undefined ? [] : [cursor], saved.floor);
  }

  save(): SavedCursors {
    return { ...this.#memory.save(), ...(this.#created && { created: this.#created }) };
  }

  /** Notes that a block has reached the consumer. */
  remember(block: CursorBlock): void {
    this.#memory.add(block.cursors);
    const cursor = greatest(block.cursors, this.#top?.cursor);
    if (cursor !== undefined && cursor !== this.#top?.cursor) this.#top = { cursor, block };
  }

  /** The rows of a live block that no backfill has delivered. */
  admit(block: Block): Block {
    return { ...this.#overlap.admit(block), epoch: this.epoch };
  }

  /** The table's rows that have not been delivered, in cursor order. */
  async *run(gap: GapMark): AsyncGenerator<Block> {
    const { signal } = this.#live;
    const table = await findTable(this.#client, this.#options.table, signal);
    if (!(await this.#prepare(table, gap)) || !table) return;

    const column = cursorColumnOf(table, this.#column);
    const { expression, maxBufferBytes: maxBytes } = this.#options;
    const read = { client: this.#client, table, column, signal, maxBytes };
    const delivered = this.#memory.deliveredSoFar();
    let top = this.#top;
    let wasDropped = false;
    let last: CursorBlock | undefined;
    let beforeLast: CursorBlock | undefined;
    const pages = rowsAfter(read, expression, this.#memory.floor);
    for await (const page of untilDropped(pages, () => (wasDropped = true))) {
      // Where no row has been received, the first page's last row stands for this table.
      top ??= asTop(page);
      const block = keepRows(page, (cursor) => !delivered(cursor));
      if (block.records.count === 0) continue;
      await this.#noteWaiting(gap);
      this.#overlap.addBackfilled(block.cursors);
      if (last) yield last;
      [beforeLast, last] = [last, { ...block, epoch: this.epoch }];
    }
    if (wasDropped) await this.#reportUnfilled(gap, 'table-dropped');
    else await this.#checkSameTable(table, top, gap);
    if (!last) return;
    // The last rows wait for their live copies, since nothing else is remembered after them.
    await this.#live.flush();
    await this.#noteWaiting(gap);
    this.#overlap.endBackfill(beforeLast ? [beforeLast, last] : [last]);
    yield last;
  }

  /** If the table was replaced before or during a backfill, the backfill read the wrong one. */
  async #checkSameTable(table: Table, top: TopRow | undefined, gap: GapMark): Promise<void> {
    const { signal } = this.#live;
    const now = await findTable(this.#client, this.#options.table, signal);
    const isSame = now ? isSameTable(table, now) : false;
    if (isSame === false) return await this.#reportUnfilled(gap, 'table-dropped');
    if (isSame || !top || (await this.#live.hasKeptMonitorsSince(gap))) return;
    const source = this.#sourceOf(now!);
    const row = await rowFrom(source, top.cursor, signal);
    if (!row || (await this.#isSuspect(source, top, row)))
      await this.#reportUnfilled(gap, 'out-of-order');
  }

  async #noteWaiting(gap: GapMark): Promise<void> {
    if (!this.#overlap.addWaiting(this.#live.waitingBlocks()))
      await this.#reportUnfilled(gap, 'out-of-order');
  }

  /** Makes the memory fit the table as it is now, and tells whether the gap can be filled. */
  async #prepare(table: Table | undefined, gap: GapMark): Promise<boolean> {
    const isSame = table ? isSameTable({ created: this.#created }, table) : false;
    if (gap.reason !== 'table-dropped' && isSame === false) {
      await this.#reportUnfilled(gap, 'table-dropped');
      // Rows of the old table may still wait, and the break that the drop caused comes after them.
      if (gap.reason !== 'restart') return false;
    }
    if (gap.reason === 'table-dropped' ? isSame !== true : isSame === false) {
      this.#restart(new CursorMemory(this.#options.reorderRows), undefined);
    } else if (table && this.#top) {
      const mayBeNew = !isSame && !gap.keptMonitor;
      await this.#checkCursors(table, this.#top, mayBeNew, gap);
    }
    this.#created = table?.created;
    return true;
  }

  /** A backfill reads only above the remembered cursors, which is right only while cursors increase. */
  async #checkCursors(table: Table, top: TopRow, mayBeNew: boolean, gap: GapMark): Promise<void> {
    const source = this.#sourceOf(table);
    const { signal } = this.#live;
    const row = await rowFrom(source, top.cursor, signal);
    const lower = row ? undefined : asTop(await this.#topRow(table));
    if (lower && lower.cursor < top.cursor) {
      // The rows that are left may or may not have been delivered, so the stream goes on after them.
      // They are listed first, because the report covers no row that commits after it.
      const memory = await this.#memoryUpTo(table, lower);
      await this.#reportUnfilled(gap, 'out-of-order');
      return this.#restart(memory, lower);
    }
    if (!mayBeNew) return;
    // Losing the monitor in mid-run hints at a drop. Between two runs, it is always lost.
    const isSuspect =
      gap.reason === 'restart'
        ? await looksReplaced(source, top, row, signal)
        : await this.#isSuspect(source, top, row);
    if (isSuspect) await this.#reportUnfilled(gap, 'out-of-order');
  }

  /**
   * A table without any of the received rows may be new, or its user may delete what is handled.
   * That doubt is worth a call of `onGap`, but not the end of the stream.
   */
  async #isSuspect(
    source: CursorTable,
    top: TopRow,
    row: CursorBlock | undefined,
  ): Promise<boolean> {
    if (!isGoneOrChanged(top, row)) return false;
    if (this.#options.onGap || (await looksReplaced(source, top, row, this.#live.signal)))
      return true;
    this.#client.warn(
      `${this.#options.table} has none of the rows that were received. If it was recreated, inserts may have been missed. Set onGap to be told of this.`,
    );
    return false;
  }

  #sourceOf(table: Table): CursorTable {
    return { client: this.#client, table, column: this.#column };
  }

  #topRow(table: Table): Promise<CursorBlock | undefined> {
    return topRow(this.#sourceOf(table), this.#live.signal);
  }

  #restart(memory: CursorMemory, top: TopRow | undefined): void {
    this.#memory = memory;
    this.#top = top;
    this.epoch++;
    this.#overlap.endBackfill([]);
  }

  /** A memory that takes the table's rows up to this one for delivered. */
  async #memoryUpTo(table: Table, { cursor }: TopRow): Promise<CursorMemory> {
    const { reorderRows } = this.#options;
    const source = this.#sourceOf(table);
    return new CursorMemory(
      reorderRows,
      await cursorsUpTo(source, cursor, reorderRows, this.#live.signal),
    );
  }

  async #reportUnfilled({ since }: GapMark, reason: GapReason): Promise<void> {
    await reportGap(this.#options, { reason, since }, false);
  }
}

function asTop(block: CursorBlock | undefined): TopRow | undefined {
  const cursor = block?.cursors.at(-1);
  return cursor === undefined ? undefined : { cursor, block };
}

async function* untilDropped<T>(pages: AsyncIterable<T>, onDropped: () => void): AsyncGenerator<T> {
  try {
    yield* pages;
  } catch (error) {
    if (!hasCode(error, 'TABLE_NOT_FOUND')) throw error;
    onDropped();
  }
}
