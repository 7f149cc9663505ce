import { GPUdbError, hasCode } from '../../errors.js';
import { canCompare } from '../../paging/cut-columns.js';
import { describeType } from '../../records/table-schema.js';
import { isSameTable } from '../../table/table-change.js';
import { type Creation, describeTable, findTable, type Table } from '../../table/tables.js';
import type { Block } from '../shared/block.js';
import type { GapMark } from '../shared/completeness.js';
import { maxCursorBytes } from '../shared/memory-limits.js';
import type { Cursor } from '../shared/receiver-options.js';
import type { LiveStream, ReceiverContext } from '../subscription/live-stream.js';
import { BackfillOverlap, keepRows } from './backfill-overlap.js';
import type { CursorBlock } from './block-pager.js';
import {
  checkContinuity,
  type Continuity,
  cursorsUpTo,
  type CursorTable,
  digestOf,
  lastRowOf,
  topRow,
  type TopRow,
  uncertaintyOf,
} from './cursor-check.js';
import { cursorColumnOf, greatest, toCursor } from './cursor-column.js';
import { CursorMemory, type SavedCursors } from './cursor-memory.js';
import { rowsAfter } from './ordered-rows.js';
import { timeBeforeInserts } from './replay-start.js';

/** How often one gap is read if the table's columns keep changing under the read. */
const MAX_PASSES = 5;

/** Why a gap's rows may be missing although it was read. */
type Finding = 'table-dropped' | 'out-of-order' | Doubt;
type Doubt = keyof typeof DOUBTS;

const DOUBTS = {
  unsure: 'The table lacks the newest row that was received, so it may be a new one.',
  unconfirmed:
    'The server does not tell when the table was created, so it may be a new one with the same newest row.',
  'failed-over': 'The gap was read from another cluster, which may lag.',
};

const FINDINGS: Record<Continuity['kind'], Finding[]> = {
  continues: [],
  lower: ['out-of-order'],
  replaced: ['out-of-order'],
  unsure: ['unsure'],
  unconfirmed: ['unconfirmed'],
};

/** Knows which rows have been delivered, and fills gaps with the others from the table. */
export class Backfill {
  readonly #context: ReceiverContext;
  readonly #live: LiveStream;
  readonly #column: string;
  readonly #overlap: BackfillOverlap;
  readonly #maxGenerationBytes = maxCursorBytes();
  /** How often the cursors have started anew. */
  #epoch = 0;
  #memory: CursorMemory;
  /** Of the table that the remembered cursors belong to. */
  #created: Creation | undefined;
  #top: TopRow | undefined;

  constructor(context: ReceiverContext, live: LiveStream, column: string) {
    this.#context = context;
    this.#live = live;
    this.#column = column;
    this.#overlap = new BackfillOverlap(column);
    this.#memory = new CursorMemory(context.options.reorderRows);
  }

  /** Finds and returns the cursor after which the stream begins. */
  async begin(table: Table): Promise<Cursor | undefined> {
    const { client, completeness, options } = this.#context;
    const { from } = options;
    if (from !== 'now') completeness.replayWanted(timeBeforeInserts(table));
    const column = cursorColumnOf(table, this.#column);
    if (!canCompare(column, await client.server(this.#live.signal))) {
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `This server cannot compare cursorColumn ${column.name} (${describeType(column)}) in a filter. ` +
          'Its name must be a plain word, and unlimited strings need GPUdb 7.2.',
      );
    }
    this.#created = table.created;
    if (from === 'now') {
      this.#top = await topRow(this.#sourceOf(table), this.#live.signal);
      if (this.#top) this.#memory = await this.#memoryUpTo(table, this.#top);
    } else if (from !== 'beginning') this.#memory.floor = toCursor(column, from);
    return this.#top?.cursor ?? this.#memory.floor;
  }

  /** Begins where an earlier process left off, and returns the greatest cursor that it delivered. */
  resume(saved: SavedCursors): Cursor | undefined {
    this.#memory = new CursorMemory(this.#context.options.reorderRows, saved);
    this.#created = saved.created;
    // The floor alone may be a `from` that lies ahead of the table.
    const cursor = greatest([...saved.older, ...saved.newer], undefined);
    this.#top = cursor === undefined ? undefined : { cursor, digest: saved.topDigest };
    return greatest(cursor === undefined ? [] : [cursor], saved.floor);
  }

  save(): SavedCursors {
    const saved = this.#memory.save();
    const [top, created] = [this.#top, this.#created];
    const topDigest = top && this.#memory.has(top.cursor) ? digestOf(top) : undefined;
    return { ...saved, ...(created && { created }), ...(topDigest && { topDigest }) };
  }

  /** Notes that a block has reached the consumer. */
  remember(block: CursorBlock): void {
    this.#memory.add(block.cursors);
    const cursor = greatest(block.cursors, this.#top?.cursor);
    if (cursor !== undefined && cursor !== this.#top?.cursor) this.#top = { cursor, block };
  }

  /** The rows of a live block that no backfill has delivered. */
  admit(block: Block): Block {
    this.#requireRoom();
    return { ...this.#overlap.admit(block), epoch: this.#epoch };
  }

  /** The table's rows that have not been delivered, in cursor order. */
  async *run(gap: GapMark): AsyncGenerator<Block> {
    // Findings are reported out here, so that an error of onGap is not taken for one of the table.
    for await (const item of this.#readUntilSettled(gap)) {
      if (typeof item === 'string') await this.#report(gap, item);
      else yield item;
    }
  }

  #report(gap: GapMark, finding: Finding): unknown {
    const { completeness, options, reporter } = this.#context;
    const loss = completeness.lossOf(gap, finding === 'table-dropped' ? finding : 'out-of-order');
    if (finding === 'table-dropped' || finding === 'out-of-order') return reporter.report(loss);
    // A mere doubt ends no stream.
    return options.onGap ? reporter.report(loss) : reporter.warn(loss, DOUBTS[finding]);
  }

  /** Reads the gap, and reads on with the new columns if they change meanwhile. */
  async *#readUntilSettled(gap: GapMark): AsyncGenerator<Block | Finding> {
    for (let pass = 1, isSettled = false; !isSettled; pass++) {
      const lastBlocks: CursorBlock[] = [];
      isSettled = true;
      try {
        const table = yield* this.#prepare(gap, pass > 1);
        if (table) yield* this.#read(table, gap, lastBlocks);
      } catch (error) {
        if (hasCode(error, 'TABLE_CHANGED') && pass < MAX_PASSES) isSettled = false;
        else if (!hasCode(error, 'TABLE_NOT_FOUND')) throw error;
        else {
          this.#noteMissingTable();
          yield 'table-dropped';
        }
      }
      if (lastBlocks.length === 0) continue;
      // The last rows wait for their live copies, since nothing else is remembered after them.
      await this.#live.flush();
      yield* this.#noteWaiting();
      this.#overlap.endBackfill(lastBlocks);
      yield lastBlocks.at(-1)!;
    }
  }

  /** Makes the memory fit the table as it is now, and returns the table if the gap can be read from it. */
  async *#prepare(gap: GapMark, isRetry: boolean): AsyncGenerator<Finding, Table | undefined> {
    const { client, completeness, options, reporter } = this.#context;
    const reason = isRetry ? 'table-altered' : gap.reason;
    const table = await findTable(client, options.table, this.#live.signal);
    const isSame = !completeness.isTableGone && isSameTable({ created: this.#created }, table);
    if (!table) this.#noteMissingTable();
    if (reason !== 'table-dropped' && isSame === false) {
      yield 'table-dropped';
      // Rows of the old table may still wait, and the break that the drop caused comes after them.
      if (reason !== 'restart') return undefined;
    }
    if (reason === 'table-dropped' ? isSame !== true : isSame === false) {
      this.#restart(new CursorMemory(options.reorderRows), undefined);
    } else if (table) {
      const mayBeNew = !isSame && !completeness.keptMonitorIn(gap);
      const found = await checkContinuity(
        this.#sourceOf(table),
        this.#top,
        mayBeNew ? uncertaintyOf(this.#created, table) : 'none',
        this.#live.signal,
      );
      // The rows that are left may or may not have been delivered, so the stream goes on after them.
      // They are listed first, because the report covers no row that commits after it.
      const rest = found.kind === 'lower' && {
        top: found.top,
        memory: await this.#memoryUpTo(table, found.top),
      };
      // Between two runs, not even a lost monitor hints at a drop, so onGap is spared the doubt.
      if (reason === 'restart' && (found.kind === 'unsure' || found.kind === 'unconfirmed'))
        reporter.warn(completeness.lossOf(gap, 'out-of-order'), DOUBTS[found.kind]);
      else yield* FINDINGS[found.kind];
      if (rest) this.#restart(rest.memory, rest.top);
    }
    this.#created = table?.created;
    return table;
  }

  /** Yields all blocks but the last, and keeps the last two in `lastBlocks`. */
  async *#read(
    table: Table,
    gap: GapMark,
    lastBlocks: CursorBlock[],
  ): AsyncGenerator<Block | Finding> {
    const { client, options } = this.#context;
    const { signal } = this.#live;
    const column = cursorColumnOf(table, this.#column);
    const read = { client, table, column, signal, maxBytes: options.maxBufferBytes };
    const delivered = this.#memory.deliveredSoFar();
    const received = this.#top;
    const subscribedOn = this.#live.cluster;
    let firstRead: TopRow | undefined;
    for await (const page of rowsAfter(read, options.expression, this.#memory.floor)) {
      if (!received) firstRead ??= lastRowOf(page);
      const block = keepRows(page, (cursor) => !delivered(cursor));
      if (block.records.count === 0) continue;
      this.#requireRoom();
      yield* this.#noteWaiting();
      this.#overlap.addBackfilled(block.cursors);
      if (lastBlocks.length > 0) yield lastBlocks.at(-1)!;
      if (lastBlocks.push({ ...block, epoch: this.#epoch }) > 2) lastBlocks.shift();
    }

    // A cluster's late rows arrive live only if the subscription was there before the read.
    if (client.headUrl !== subscribedOn) yield 'failed-over';

    // If the table was replaced before or during the read, the wrong one was read.
    const now = await describeTable(client, options.table, signal);
    const isSame = isSameTable(table, now);
    if (isSame === false) yield 'table-dropped';
    if (isSame !== undefined || (await this.#live.hasKeptMonitorsSince(gap))) return;
    const { kind } = await checkContinuity(
      this.#sourceOf(now),
      received ?? firstRead,
      uncertaintyOf(table.created, now),
      signal,
    );
    // A row of this read can show that the table is new, but it may itself come from the new one.
    yield* FINDINGS[kind === 'continues' && !received ? 'unsure' : kind];
  }

  *#noteWaiting(): Generator<Finding> {
    if (!this.#overlap.addWaiting(this.#live.waitingBlocks())) yield 'out-of-order';
  }

  /** Where the server tells when a table was created, the next subscription sees the drop by itself. */
  #noteMissingTable(): void {
    if (!this.#created) this.#context.completeness.tableFoundMissing();
  }

  /** Forgetting cursors early would break the promise of `reorderRows` in silence. */
  #requireRoom(): void {
    if (this.#memory.generationBytes <= this.#maxGenerationBytes) return;
    const { reorderRows, table } = this.#context.options;
    throw new GPUdbError(
      'LIMIT_EXCEEDED',
      `The last ${reorderRows} cursors of ${table} do not fit in memory. Lower reorderRows, or raise --max-old-space-size.`,
    );
  }

  #sourceOf(table: Table): CursorTable {
    return { client: this.#context.client, table, column: this.#column };
  }

  #restart(memory: CursorMemory, top: TopRow | undefined): void {
    this.#memory = memory;
    this.#top = top;
    this.#epoch++;
    this.#overlap.endBackfill([]);
  }

  /** A memory that takes the table's rows up to this one for delivered. */
  async #memoryUpTo(table: Table, { cursor }: TopRow): Promise<CursorMemory> {
    const { reorderRows } = this.#context.options;
    const source = this.#sourceOf(table);
    return new CursorMemory(
      reorderRows,
      await cursorsUpTo(source, cursor, reorderRows, this.#live.signal),
    );
  }
}
