import { pickRecords } from '../../wire/record-list.js';
import type { CursorBlock } from './block-pager.js';
import type { Block } from './block.js';
import { cursorsIn } from './cursor-column.js';
import { CursorMemory } from './cursor-memory.js';
import type { Cursor } from './receiver-options.js';

/** How many rows a fill may get ahead of their live copies. */
const FILL_LEAD_ROWS = 100_000;

/**
 * Rows that are inserted while a fill runs may come both from the table and live. This finds
 * exactly those, so that no other live row is ever taken for a repeat, whatever its cursor.
 */
export class FillOverlap {
  readonly #column: string;
  /** The cursors of waiting live rows, by whether a fill has delivered the row. */
  readonly #waiting = new Map<Cursor, boolean>();
  readonly #seen = new WeakMap<Block, readonly Cursor[]>();
  #filled = new CursorMemory(FILL_LEAD_ROWS);
  #fillStart: Cursor | undefined;

  constructor(column: string) {
    this.#column = column;
  }

  /** Notes the rows that a fill delivers. */
  addFilled(cursors: readonly Cursor[]): void {
    this.#fillStart ??= cursors[0];
    this.#filled.add(cursors);
    if (this.#waiting.size === 0) return;
    for (const cursor of cursors) if (this.#waiting.has(cursor)) this.#waiting.set(cursor, true);
  }

  /** Looks at the live blocks that have come during a fill. False if a row came too late to tell. */
  addWaiting(blocks: Iterable<Block>): boolean {
    const { floor } = this.#filled;
    let allKnown = true;
    for (const block of blocks) {
      if (this.#seen.has(block)) continue;
      const cursors = cursorsIn(block, this.#column);
      this.#seen.set(block, cursors);
      for (const cursor of cursors) {
        const filled = this.#filled.has(cursor);
        if (filled || !this.#waiting.has(cursor)) this.#waiting.set(cursor, filled);
        if (!filled && floor !== undefined && cursor <= floor && cursor >= this.#fillStart!)
          allKnown = false;
      }
    }
    return allKnown;
  }

  /** To be called once the live copies of all the fill's rows have been seen. */
  endFill(): void {
    this.#filled = new CursorMemory(FILL_LEAD_ROWS);
    this.#fillStart = undefined;
  }

  /** The rows of a live block that no fill has delivered. */
  admit(block: Block): CursorBlock {
    const cursors = this.#seen.get(block);
    if (!cursors) return { ...block, cursors: cursorsIn(block, this.#column) };
    return keepRows({ ...block, cursors }, (cursor) => {
      const isRepeat = this.#waiting.get(cursor);
      this.#waiting.delete(cursor);
      return !isRepeat;
    });
  }
}

export function keepRows(block: CursorBlock, keep: (cursor: Cursor) => boolean): CursorBlock {
  const positions = [...block.cursors.keys()].filter((position) => keep(block.cursors[position]!));
  const cursors = positions.map((position) => block.cursors[position]!);
  return { ...block, records: pickRecords(block.records, positions), cursors };
}
