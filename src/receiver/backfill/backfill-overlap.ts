import { LongKeyMap } from '../../util/long-keys.js';
import { pickRecords, splitRecords } from '../../wire/record-list.js';
import type { Block } from '../shared/block.js';
import { maxCursorBytes } from '../shared/memory-limits.js';
import type { Cursor } from '../shared/receiver-options.js';
import type { CursorBlock } from './block-pager.js';
import { cursorsIn } from './cursor-column.js';
import { CursorMemory } from './cursor-memory.js';

/** How many rows a backfill may get ahead of their live copies. */
const BACKFILL_LEAD_ROWS = 100_000;

/** How long after a backfill a live copy of one of its last rows may still come, from a slow worker. */
const LATE_COPY_MS = 2000;

/**
 * Rows that are inserted while a backfill runs may come both from the table and live. This finds
 * exactly those, so that no other live row is ever taken for a repeat, whatever its cursor.
 */
export class BackfillOverlap {
  readonly #column: string;
  /** The cursors of waiting live rows, by whether a backfill has delivered the row. */
  readonly #waiting = new LongKeyMap<Cursor, boolean>();
  readonly #seen = new WeakMap<Block, readonly Cursor[]>();
  #backfilled = new CursorMemory(BACKFILL_LEAD_ROWS);
  #firstCursor: Cursor | undefined;
  /** The last rows of the latest backfill. */
  #ending: { blocks: readonly CursorBlock[]; until: number } = { blocks: [], until: 0 };

  constructor(column: string) {
    this.#column = column;
  }

  /** Notes the rows that a backfill delivers. */
  addBackfilled(cursors: readonly Cursor[]): void {
    this.#firstCursor ??= cursors[0];
    this.#backfilled.add(cursors);
    // Long cursors shorten the lead. A live row that comes later than that is reported.
    if (this.#backfilled.generationBytes > maxCursorBytes() / 4) this.#backfilled.rotate();
    if (this.#waiting.size === 0) return;
    for (const cursor of cursors) if (this.#waiting.has(cursor)) this.#waiting.set(cursor, true);
  }

  /** Looks at the live blocks that have come during a backfill. False if a row came too late to tell. */
  addWaiting(blocks: Iterable<Block>): boolean {
    const { floor } = this.#backfilled;
    let allKnown = true;
    for (const block of blocks) {
      if (this.#seen.has(block)) continue;
      const cursors = cursorsIn(block, this.#column);
      this.#seen.set(block, cursors);
      for (const cursor of cursors) {
        const filled = this.#backfilled.has(cursor);
        if (filled || !this.#waiting.has(cursor)) this.#waiting.set(cursor, filled);
        if (!filled && floor !== undefined && cursor <= floor && cursor >= this.#firstCursor!)
          allKnown = false;
      }
    }
    return allKnown;
  }

  /** To be called once the stream has been flushed, with the backfill's last blocks. */
  endBackfill(blocks: readonly CursorBlock[]): void {
    this.#ending = { blocks, until: performance.now() + LATE_COPY_MS };
    this.#backfilled = new CursorMemory(BACKFILL_LEAD_ROWS);
    this.#firstCursor = undefined;
  }

  /** The rows of a live block that no backfill has delivered. */
  admit(block: Block): CursorBlock {
    const cursors = this.#seen.get(block);
    if (!cursors)
      return this.#withoutLateCopies({ ...block, cursors: cursorsIn(block, this.#column) });
    return keepRows({ ...block, cursors }, (cursor) => {
      const isRepeat = this.#waiting.get(cursor);
      this.#waiting.delete(cursor);
      return !isRepeat;
    });
  }

  /** A cursor may have been used again by now, so only a row with the same bytes is a copy. */
  #withoutLateCopies(block: CursorBlock): CursorBlock {
    const { blocks, until } = this.#ending;
    if (block.receivedAt! > until) {
      this.#ending = { blocks: [], until: 0 };
      return block;
    }
    const last = blocks.at(-1)?.cursors.at(-1);
    if (last === undefined || block.cursors.every((cursor) => cursor > last)) return block;
    const filled = new LongKeyMap(blocks.flatMap(recordsByCursor));
    const live = new LongKeyMap(recordsByCursor(block));
    return keepRows(block, (cursor) => !filled.get(cursor)?.equals(live.get(cursor)!));
  }
}

function recordsByCursor({ records, cursors }: CursorBlock): [Cursor, Buffer][] {
  return splitRecords(records).map((record, position) => [cursors[position]!, record]);
}

export function keepRows(block: CursorBlock, keep: (cursor: Cursor) => boolean): CursorBlock {
  const positions = [...block.cursors.keys()].filter((position) => keep(block.cursors[position]!));
  const cursors = positions.map((position) => block.cursors[position]!);
  return { ...block, records: pickRecords(block.records, positions), cursors };
}
