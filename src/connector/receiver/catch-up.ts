import type { Client } from '../../client/client.js';
import { describeTable, laidOutAs, type Table } from '../../client/tables.js';
import { GPUdbError, show } from '../../errors.js';
import { pickRecords } from '../../wire/record-list.js';
import { and, domainOf, literal } from '../expression.js';
import { type PageQuery, pageRequest } from '../reader/pager.js';
import { type Block, RecordLayout } from './block.js';
import { cursorColumnOf, cursorsIn, greatest, toCursor } from './cursor-column.js';
import { CursorMemory, type SavedCursors } from './cursor-memory.js';
import type { Cursor, SettledOptions } from './receiver-options.js';

type CursorBlock = Required<Block>;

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
    if (from === 'now') {
      const where = domainOf(sortBy).inside;
      const { block } = await this.#fetch(
        new RecordLayout(table),
        { where, sortBy, descending: true, limit: 1 },
        signal,
      );
      this.#origin = block.cursors[0];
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
    const layout = new RecordLayout(await describeTable(this.#client, this.#options.table, signal));
    const sortBy = cursorColumnOf(layout.table, this.#column);
    const delivered = this.#memory.deliveredSoFar();
    for (let after = this.#memory.floor, more = true; more;) {
      const where = and(
        this.#options.expression,
        after === undefined ? '' : `${sortBy.name} > ${literal(after)}`,
      );
      const page = await this.#fetch(
        layout,
        { where, sortBy, limit: this.#client.config.readSize },
        signal,
      );
      for (const cursor of page.block.cursors) {
        if (after !== undefined && cursor <= after) {
          throw new GPUdbError(
            'INVALID_VALUE',
            `cursorColumn ${sortBy.name} must be unique, but ${show(cursor)} repeats or is out of order.`,
          );
        }
        after = cursor;
      }
      more = page.more && page.block.records.count > 0;
      this.#filledTo = greatest(page.block.cursors.slice(-1), this.#filledTo);
      yield this.#deliver(page.block, delivered);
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

  async #fetch(
    known: RecordLayout,
    query: PageQuery,
    signal: AbortSignal,
  ): Promise<{ block: CursorBlock; more: boolean }> {
    const reply = await this.#client.call(
      '/get/records',
      pageRequest(known.table.name, query),
      signal,
    );
    const records = reply.records_binary;
    const table = records.count > 0 ? laidOutAs(known.table, reply.type_schema) : known.table;
    const block = { layout: table === known.table ? known : new RecordLayout(table), records };
    return {
      block: { ...block, cursors: cursorsIn(block, this.#column) },
      more: reply.has_more_records,
    };
  }
}
