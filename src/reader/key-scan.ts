import { GPUdbError } from '../errors.js';
import { countRows, type Page, type Selection } from '../paging/pager.js';
import { deliver, type TableRead } from '../paging/table-read.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { and, literal } from '../wire/expression.js';

type Batches<T> = AsyncGenerator<readonly T[], void>;

/**
 * Reads a selection in pages that each start after the last key of the one before, so others may
 * write meanwhile. Every page costs the server a filter and a sort, so this is a last resort.
 */
export async function* scanByKey<T>(read: TableRead<T>, selection: Selection): Batches<T> {
  let rowsAtStart: number | undefined;
  let rowsRead = 0;

  // The server sorts by one column only. Rows that tie at the end of a page are left for the next,
  // and a tie that fills a whole page is scanned by the key's next column.
  async function* scan(where: string, [sortBy, ...rest]: readonly ColumnSpec[]): Batches<T> {
    const { name } = sortBy!;
    const keyAt = (page: Page<T>, position: number): string =>
      literal(page.valueAt(sortBy!, position));

    for (let start = ''; ;) {
      const page = await read.fetch({ from: selection.from, where: and(where, start), sortBy });
      rowsAtStart ??= page.total;
      let count = page.length;
      if (page.more) {
        const last = keyAt(page, count - 1);
        while (rest.length > 0 && count > 0 && keyAt(page, count - 1) === last) count--;
        const next = `${name} ${rest.length > 0 && count > 0 ? '>=' : '>'} ${last}`;
        if (next === start)
          throw new GPUdbError('PROTOCOL_ERROR', `The server sent rows that do not match ${next}.`);
        start = next;
        if (count === 0) yield* scan(and(where, `${name} = ${last}`), rest);
      }
      rowsRead += count;
      yield* deliver(page, count);
      if (!page.more) return;
    }
  }

  yield* scan(selection.where, read.sortableKey);
  const rowsAtEnd = await read.request(() => countRows(read.client, selection, read.signal));
  // Inserts alone, or deletes alone, leave the rows read between the two counts.
  if (rowsRead >= Math.min(rowsAtStart!, rowsAtEnd)) return;
  throw new GPUdbError(
    'TABLE_CHANGED',
    `Paging ${read.table.name} by key gave ${rowsRead} rows, but the server counted ${rowsAtStart} ` +
      `before and ${rowsAtEnd} after. Read it again while fewer rows are deleted and inserted.`,
  );
}
