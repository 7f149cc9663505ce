import { once } from 'node:events';
import { types } from 'node:util';
import { isAsyncIterable, isIterable } from '../dataset/batching.js';
import { GPUdbError, show } from '../errors.js';
import type { ColumnBatch, ColumnValues } from '../paging/column-pager.js';
import { copyValue } from '../records/copy-value.js';
import { getField } from '../records/record-object.js';
import { arrowColumns, type ArrowRecordBatch, isArrowBatch } from './arrow-columns.js';
import { ColumnRows } from './column-rows.js';
import type { GivenColumn } from './given-column.js';
import type { WriteSession } from './write-session.js';

/** A batch from `readColumns`, an object that has at least its `columns`, or an Arrow record batch. */
export type WritableBatch =
  (Pick<ColumnBatch, 'columns'> & Partial<ColumnBatch>) | ArrowRecordBatch;

/** What `writeColumns` takes: one batch, an Arrow table, or an iterable or async iterable of them. */
export type ColumnSource = WritableBatch | Iterable<WritableBatch> | AsyncIterable<WritableBatch>;

/** What the source gives in one step: a batch, or the batches of an Arrow table. */
type Item = Iterable<ColumnRows>;
type Copies = Item[] | Iterable<Item> | AsyncIterable<Item>;

/**
 * The source's batches as copies, since the caller may refill its arrays while rows can still fail.
 * One batch, or an array of them, is copied at once, and any other as its turn comes.
 */
export function copiesOf(source: ColumnSource): Copies {
  if (isBatch(source) || typeof source !== 'object' || source === null) return copyAll([source]);
  if (Array.isArray(source)) return copyAll(source);
  // First, because Arrow's reader of a stream also has a plain iterator, which only throws.
  if (isAsyncIterable(source)) return copyEachItemAsync(source);
  return isIterable(source) ? copyEachItem(source) : copyAll([source]);
}

/** Feeds the session no faster than it drains. After a failure, the batches in hand are listed. */
export async function pumpColumns<T>(copies: Copies, session: WriteSession<T>): Promise<void> {
  const { ledger } = session;
  const isInHand = Array.isArray(copies);
  let adding: Promise<void> | undefined;
  const addItem = async (item: Item): Promise<void> => {
    for (const rows of item) await session.addColumns(rows);
  };
  const addAll = async (): Promise<void> => {
    for await (const item of copies) {
      await (adding = addItem(item));
      if (ledger.failed && !isInHand) break;
    }
  };
  await session.pause;
  if (isInHand) return await addAll();
  if (ledger.failed) return;
  // A silent source cannot be interrupted, and a failure must not wait for its next batch.
  await Promise.race([once(ledger.failure, 'abort'), addAll()]);
  await adding;
}

function isBatch(value: unknown): value is WritableBatch {
  const columns = (value as Partial<ColumnBatch> | null | undefined)?.columns;
  return isArrowBatch(value) || (typeof columns === 'object' && columns !== null);
}

function copyAll(batches: unknown[]): Item[] {
  return [[...copyEach(batches)]];
}

function* copyEach(batches: Iterable<unknown>): Generator<ColumnRows> {
  for (const batch of batches) {
    if (isArrowBatch(batch) && 'batches' in batch) yield* copyEach(batch.batches as unknown[]);
    else yield copyBatch(batch);
  }
}

function* copyEachItem(items: Iterable<unknown>): Generator<Item> {
  for (const item of items) yield copyEach([item]);
}

async function* copyEachItemAsync(items: AsyncIterable<unknown>): AsyncGenerator<Item> {
  for await (const item of items) yield copyEach([item]);
}

function copyBatch(batch: unknown): ColumnRows {
  if (!isBatch(batch)) {
    throw invalid(
      'writeColumns takes batches such as { columns: { id: Int32Array.of(1, 2) } } or Arrow ' +
        `record batches, not ${show(batch)}. For rows, use write.`,
    );
  }
  if (isArrowBatch(batch)) return new ColumnRows(batch.numRows, arrowColumns(batch));

  const { columns, nulls = {}, types: typeNames = {} } = batch;
  const stray = Object.keys(nulls).find((name) => !Object.hasOwn(columns, name));
  if (stray !== undefined) throw invalid(`The batch has nulls for ${stray}, but no such column.`);
  const length = batch.length ?? Object.values(columns)[0]?.length;
  const copies = new Map<string, GivenColumn>();
  for (const [name, values] of Object.entries(columns)) {
    const mask = getField(nulls, name);
    copies.set(name, {
      values: copyArray(values, length, `Column ${name}`),
      nulls: mask
        ? new Uint8Array(copyArray(mask, length, `nulls.${name}`) as Uint8Array)
        : undefined,
      holdsMoments: getField(typeNames, name) === 'timestamp',
    });
  }
  if (copies.size === 0) throw invalid('The batch has no columns.');
  return new ColumnRows(length!, copies);
}

function copyArray(values: unknown, length: number | undefined, label: string): ColumnValues {
  if (!Array.isArray(values) && !types.isTypedArray(values))
    throw invalid(`${label} must be an array or a typed array, not ${show(values)}.`);
  if (values.length !== length)
    throw invalid(`${label} has ${values.length} values, but the batch has ${length} rows.`);
  // A Buffer's own `slice` makes no copy.
  if (Buffer.isBuffer(values)) return new Uint8Array(values);
  return Array.isArray(values) ? values.map(copyValue) : (values.slice() as ColumnValues);
}

function invalid(message: string): GPUdbError {
  return new GPUdbError('INVALID_ARGUMENT', message);
}
