import type { Creation } from '../../table/tables.js';
import { LongKeySet } from '../../util/long-keys.js';
import { CURSOR_BYTES } from '../shared/memory-limits.js';
import type { Cursor } from '../shared/receiver-options.js';
import { greatest } from './cursor-column.js';

/** Checkpoints hold this as it is. */
export interface SavedCursors {
  readonly floor: Cursor | undefined;
  readonly older: readonly Cursor[];
  readonly newer: readonly Cursor[];
  /** Of the table that the cursors belong to. Absent where the server does not tell. */
  readonly created?: Creation;
  /** A hash of the row with the greatest cursor, for where `created` is absent or of another cluster. */
  readonly topDigest?: string;
}

/**
 * Which rows have been delivered. Concurrent inserts commit out of cursor order, so the greatest
 * cursor seen is no safe place to resume. The recent ones are kept instead, above a floor.
 */
export class CursorMemory {
  /** Every row up to here has been delivered, or was not asked for. Undefined before the first row. */
  floor: Cursor | undefined;
  readonly #generationSize: number;
  #older: LongKeySet<Cursor>;
  #newer: LongKeySet<Cursor>;
  #newerBytes: number;

  constructor(generationSize: number, { floor, older, newer }: Partial<SavedCursors> = {}) {
    this.#generationSize = generationSize;
    this.floor = floor;
    this.#older = new LongKeySet(older);
    this.#newer = new LongKeySet(newer);
    this.#newerBytes = sizeOfCursors(newer ?? []);
  }

  /** About how much of the heap the newer of the two generations takes. */
  get generationBytes(): number {
    return this.#newerBytes;
  }

  add(cursors: readonly Cursor[]): void {
    const before = this.#newer.size;
    for (const cursor of cursors) this.#newer.add(cursor);
    // Cursors that come again, as in a table that is emptied and refilled, take no more room.
    const added = this.#newer.size - before;
    if (added > 0) this.#newerBytes += (sizeOfCursors(cursors) * added) / cursors.length;
    if (this.#newer.size >= this.#generationSize) this.rotate();
  }

  /** Forgets the older generation, and raises the floor above it. */
  rotate(): void {
    this.floor = greatest(this.#older, this.floor);
    [this.#older, this.#newer] = [this.#newer, new LongKeySet()];
    this.#newerBytes = 0;
  }

  /** Whether the cursor is one of the recent ones. */
  has(cursor: Cursor): boolean {
    return this.#newer.has(cursor) || this.#older.has(cursor);
  }

  /** Holds on to the present generations, so that it stays true while they rotate. */
  deliveredSoFar(): (cursor: Cursor) => boolean {
    const [floor, older, newer] = [this.floor, this.#older, this.#newer];
    return (cursor) =>
      (floor !== undefined && cursor <= floor) || newer.has(cursor) || older.has(cursor);
  }

  save(): SavedCursors {
    return { floor: this.floor, older: [...this.#older], newer: [...this.#newer] };
  }
}

function sizeOfCursors(cursors: readonly Cursor[]): number {
  let bytes = cursors.length * CURSOR_BYTES;
  if (typeof cursors[0] === 'string') for (const text of cursors as string[]) bytes += text.length;
  return bytes;
}
