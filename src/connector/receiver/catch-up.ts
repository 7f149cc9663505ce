import type { Client } from '../../client/client.js';
import { describeTable, type Table } from '../../client/tables.js';
import { GPUdbError } from '../../errors.js';
import { describeType } from '../../records/table-schema.js';
import { pickRecords } from '../../wire/record-list.js';
import { domainOf } from '../expression.js';
import { canCompare } from '../reader/cut-columns.js';
import { blockPager, type CursorBlock } from './block-pager.js';
import type { Block } from './block.js';
import { cursorColumnOf, cursorsIn, greatest, toCursor } from './cursor-column.js';
import { CursorMemory, type SavedCursors } from './cursor-memory.js';
import { rowsAfter } from './ordered-rows.js';
import type { Cursor, SettledOptions } from './receiver-options.js';

/** Fills gaps from the table, and keeps a row from arriving both that way and live. */
export class CatchUp {
  readonly #client: Client;
  readonly #options: SettledOptions;
  readonly #column: string;
  #memory: CursorMemory;
  /** Fills have read the cursors between these two. Outside them a live row cannot be a repeat. */
  #origin: Cursor | undefined;
  #filledTo: Cursor | undefined;

  constructor(client: Client, options: SettledOptions, column: string) {
    this.#client = client;
    this.#options = options;
    this.#column = column;
    this.#memory = new CursorMemory(options.reorderRows);
  }

  /** Finds and returns the cursor after which the stream begins. */
  async begin(table: Table, signal: AbortSignal): Promise<Cursor | undefined> {
    const { from } = this.#options;
    const sortBy = cursorColumnOf(table, this.#column);
    if (!canCompare(sortBy, await this.#client.server(signal))) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `This server cannot compare cursorColumn ${sortBy.name} (${describeType(sortBy)}) in a filter. ` +
          'Its name must be a plain word, and unlimited strings need GPUdb 7.2.',
      );
    }
    if (from === 'now') {
      const where = domainOf(sortBy).inside;
      const query = { from: table.name, where, sortBy, descending: true, limit: 1 };
      const page = await blockPager(this.#client, table, sortBy).fetch(query, signal);
      this.#origin = page.length > 0 ? page.pick([0])[0]!.cursors[0] : undefined;
    } else if (from !== 'beginning') {
      this.#origin = toCursor(sortBy, from);
    }
    return (this.#memory.floor = this.#origin);
  }

  /** Begins where an earlier process left off, and not where `begin` said. */
  resume(saved: SavedCursors): void {
    this.#memory = new CursorMemory(this.#options.reorderRows, saved);
    this.#origin = saved.floor;
  }

  /** The rows of a live block that no fill has delivered. */
  admit(block: Block): Block {
    const [origin, filledTo] = [this.#origin, this.#filledTo];
    const delivered = this.#memory.deliveredSoFar();
    const filled = (cursor: Cursor): boolean =>
      filledTo !== undefined && cursor <= filledTo && (origin === undefined || cursor > origin);
    return this.#deliver(
      { ...block, cursors: cursorsIn(block, this.#column) },
      (cursor) => filled(cursor) && delivered(cursor),
    );
  }

  /** The table's rows that have not been delivered, in cursor order. */
  async *fill(signal: AbortSignal): AsyncGenerator<Block> {
    const table = await describeTable(this.#client, this.#options.table, signal);
    const column = cursorColumnOf(table, this.#column);
    const delivered = this.#memory.deliveredSoFar();
    const { expression, maxBufferBytes } = this.#options;
    const read = { client: this.#client, table, column, signal, maxBytes: maxBufferBytes };
    for await (const block of rowsAfter(read, expression, this.#memory.floor)) {
      this.#filledTo = greatest(block.cursors.slice(-1), this.#filledTo);
      yield this.#deliver(block, delivered);
    }
  }

  #deliver(block: CursorBlock, isRepeat: (cursor: Cursor) => boolean): Block {
    const positions = [...block.cursors.keys()].filter(
      (position) => !isRepeat(block.cursors[position]!),
    );
    const cursors = positions.map((position) => block.cursors[position]!);
    this.#memory.add(cursors);
    return { layout: block.layout, records: pickRecords(block.records, positions), cursors };
  }
}
