import { once } from 'node:events';
import { isIterable } from '../dataset/batching.js';
import { brandOf } from '../dataset/brand.js';
import type { Dataset } from '../dataset/dataset.js';
import type { DStream } from '../stream/dstream.js';
import { isSet } from '../util/realm.js';
import { copyRow, rowOrCopy } from './row-copy.js';
import type { WriteSession } from './write-session.js';

/** So many rows of an array are copied while the schema is fetched. More would slow a large write. */
const COPIED_ROWS = 1000;

/** The rows of a write: an iterable or async iterable, such as an array, a `Dataset` or a `DStream`. */
export type RowSource<T> = Iterable<T> | AsyncIterable<T> | Dataset<T> | DStream<T>;

function isDataset<T>(source: RowSource<T>): source is Dataset<T> {
  return brandOf(source) === 'Dataset';
}

function isDStream<T>(source: RowSource<T>): source is DStream<T> {
  return brandOf(source) === 'DStream';
}

/** Whether rows may trickle in, so that a partial batch should not wait for ever. */
export function isLive<T>(source: RowSource<T>): boolean {
  return !isIterable(source) && !isDataset(source);
}

/** Feeds the session from a source, no faster than it drains, until either ends or fails. */
export async function pump<T>(source: RowSource<T>, session: WriteSession<T>): Promise<void> {
  // Before any await, so that the writer joins the outputs that were started with it.
  if (isDStream(source)) return await pumpStream(source, session);
  if (Array.isArray(source) || isSet(source)) {
    // Before any await too, since the caller may go on to empty or refill it.
    const rows = Array.isArray(source) ? (source as T[]).slice() : [...(source as Set<T>)];
    const copies = rows.slice(0, COPIED_ROWS).map(copyRow);
    for (const [position, copy] of copies.entries()) {
      if (session.pause) await session.pause;
      const row = rows[position]!;
      session.add(row, rowOrCopy(row, copy));
    }
    await session.pause;
    return await pumpArray(rows, session, copies.length);
  }
  const { ledger } = session;
  await session.pause;
  if (ledger.failed) return;

  if (isDataset(source)) {
    for await (const batch of source.batches({ signal: ledger.failure }))
      await pumpArray(batch, session);
  } else if (isIterable<T>(source)) {
    for (const row of source) {
      session.add(row);
      if (session.pause) await session.pause;
      if (ledger.failed) break;
    }
  } else {
    // A silent source cannot be interrupted, and a failure must not wait for its next row.
    await Promise.race([pumpAsync(source, session), once(ledger.failure, 'abort')]);
  }
}

function pumpStream<T>(stream: DStream<T>, session: WriteSession<T>): Promise<void> {
  return stream.consume(async (dataset, { checkpointed }) => {
    await session.pause;
    for await (const batch of dataset.batches()) await pumpArray(batch, session);
    // The checkpoint that follows must cover only rows that are stored.
    if (checkpointed) await session.flush();
  }, session.ledger.failure);
}

/** Goes on to the end after a failure, so that the error lists the rest of the array. */
async function pumpArray<T>(
  rows: readonly T[],
  session: WriteSession<T>,
  start = 0,
): Promise<void> {
  for (let position = start; position < rows.length;) {
    position = addUntilPause(rows, position, session);
    await session.pause;
  }
}

function addUntilPause<T>(rows: readonly T[], start: number, session: WriteSession<T>): number {
  let position = start;
  do position += session.addSome(rows, position);
  while (position < rows.length && !session.pause);
  return position;
}

async function pumpAsync<T>(rows: AsyncIterable<T>, session: WriteSession<T>): Promise<void> {
  for await (const row of rows) {
    session.add(row);
    if (session.pause) await session.pause;
    if (session.ledger.failed) break;
  }
}
