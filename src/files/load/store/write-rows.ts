import type { RoutedCall } from '../../../database/connection.js';
import { BATCH_BYTES, BatchMeter } from '../../../dataset/batch-meter.js';
import { type GPUdbError, throwIfAborted } from '../../../errors.js';
import type { Row } from '../../../records/record-object.js';
import { describeTable, type Table } from '../../../table/tables.js';
import { abortAfterGrace } from '../../../util/signals.js';
import { CallbackScope } from '../../../writer/callback-scope.js';
import type { Entry } from '../../../writer/ledger.js';
import { SizeLimit } from '../../../writer/size-limit.js';
import type { WriterOptions } from '../../../writer/write-options.js';
import { WriteSession } from '../../../writer/write-session.js';
import { errorAt, type Input, type InputRow } from '../../formats/input.js';
import { withSizeLimit } from '../../size-error.js';
import type { LoadPlan } from '../plan/load-plan.js';
import type { Merger } from './merge-rows.js';
import type { RejectsFile } from './rejects-file.js';
import { membership, type RowRanges } from './row-ranges.js';

/** After Ctrl-C, the requests under way get so long to be answered, which leaves no row in doubt. */
const LAST_REPLIES_MS = 3000;

/** The writer limits the bytes that it sends, but the text behind them may be far longer. */
const MAX_HELD_INPUT_BYTES = 16 * BATCH_BYTES;

/**
 * What the writer keeps of a row until it is stored: its line, unless a rejects file needs all of
 * it. An object would live long enough to fill the old heap with garbage.
 */
type Origin = InputRow | number;

/** A row's place among the input's rows, from 0, and its line. */
export interface RowLocation {
  readonly index: number;
  readonly line: number;
}

export interface WriteRequest {
  readonly call: RoutedCall;
  readonly table: Table;
  readonly input: Input;
  readonly plan: LoadPlan;
  readonly onConflict: WriterOptions<Row>['onConflict'];
  readonly merger: Merger | undefined;
  readonly rejects: RejectsFile | undefined;
  /** The rows to write. An interrupted load has dealt with the others. */
  readonly pending: RowRanges;
  readonly onProgress: (rowsDone: number) => void;
}

export interface RowCounts {
  readonly inserted: number;
  readonly updated: number;
  readonly ignored: number;
  readonly rejected: number;
}

/** How a write stopped short. Each row before `reached` is stored, rejected or listed here. */
export interface Interruption {
  readonly error: GPUdbError;
  readonly unwritten: readonly RowLocation[];
  readonly uncertain: readonly RowLocation[];
  readonly reached: number;
}

export function badRowError(
  input: Input,
  { line }: Pick<InputRow, 'line'>,
  reason: string,
): GPUdbError {
  const problem = `${reason.replace(/\.$/, '')}. --rejects <file> sets bad rows aside, and loads the others`;
  // Servers word a taken key in several ways, and a wrong guess costs only a hint.
  const isTaken = /primary.key/i.test(reason);
  const choices = isTaken ? '. --on-conflict can update, merge or ignore such rows' : '';
  return errorAt(input, line, problem + choices);
}

/** Reads the input again and writes its rows. A failure is returned, beside the counts so far. */
export async function writeRows(
  writing: WriteRequest,
): Promise<{ counts: RowCounts; stop?: Interruption }> {
  const { call, table, input, plan, onConflict, merger, rejects, onProgress } = writing;
  const isPending = membership(writing.pending);
  let [rejected, skipped] = [0, 0];
  const heldInput = rejects && new BatchMeter(Infinity, MAX_HELD_INPUT_BYTES);

  const reject = (origin: Origin, reason: string): void => {
    if (typeof origin === 'number') throw badRowError(input, { line: origin }, reason);
    rejects!.add(origin, reason);
    rejected++;
  };
  using grace = abortAfterGrace(call.signal, LAST_REPLIES_MS);
  const options: WriterOptions<Origin | Row> = {
    signal: grace.signal,
    onConflict,
    onReject: (row, reason) => reject(row as Origin, reason),
    onProgress: ({ inserted, updated, ignored = 0 }) =>
      onProgress(inserted + updated + ignored + rejected + skipped),
  };
  const session = new WriteSession(
    {
      ...call,
      table: table.name,
      describe: (signal) => describeTable(call.client, table.name, signal),
      // The rows were converted for this description.
      cachedTable: () => table,
      sizeLimit: new SizeLimit(),
      callbacks: new CallbackScope(),
      options,
    },
    false,
  );

  /** Gives the session rows until it asks for a pause, and returns the next position. */
  const addRows = (rows: readonly InputRow[], start: number, merged?: (Row | string)[]): number => {
    let position = start;
    for (; position < rows.length && !session.pause; position++) {
      if (!isPending(session.count)) {
        skipped++;
        session.skip();
        continue;
      }
      const row = rows[position]!;
      const origin = rejects ? row : row.line;
      const values = merged ? merged[position]! : plan.convert(row);
      if (typeof values === 'string') {
        reject(origin, values);
        session.skip();
      } else session.add(origin, values);
    }
    return position;
  };

  try {
    for await (const rows of merger ? merger.groups(input.rows()) : input.rows()) {
      const merged = await merger?.merge(rows);
      for (let position = 0; position < rows.length && !session.ledger.failed;) {
        await session.pause;
        throwIfAborted(call.signal);
        position = addRows(rows, position, merged);
      }
      if (session.ledger.failed) break;
      await merger?.releaseIfFull(() => session.flush());
      if (heldInput && rows.some(({ cells }) => heldInput.isFullWith(cells))) await session.flush();
    }
  } catch (error) {
    await session.flush().catch(() => {});
    session.ledger.fail(withSizeLimit(error));
  }
  const error = await session.flush().then(
    () => session.release(),
    (failure: unknown) => failure as GPUdbError,
  );
  const { inserted, updated, ignored = 0 } = session.ledger.totals;
  const counts = { inserted, updated, ignored, rejected };
  if (!error) return { counts };
  const { leftovers } = session.ledger;
  const [unwritten, uncertain] = [sentRows(leftovers.unwritten), sentRows(leftovers.uncertain)];
  return { counts, stop: { error, unwritten, uncertain, reached: session.count } };
}

function sentRows(entries: readonly Entry<Origin | Row>[]): RowLocation[] {
  return entries.map(({ row, inputIndex: index }) => ({
    index,
    line: typeof row === 'number' ? row : (row as InputRow).line,
  }));
}
