import { formatterOf } from '../../files/cells/format-cell.js';
import { cellsOf } from '../../files/formats/row-cells.js';
import { rowCount } from '../../files/row-count.js';
import { factsOf } from '../../records/column-kinds.js';
import type { Row } from '../../records/record-object.js';
import type { ColumnSpec } from '../../records/table-schema.js';
import { escapeControls } from '../../util/control-characters.js';

const NUMBERS = ['integer', 'floating', 'decimal'];
/** One very long value would otherwise pad every other row to its length. */
const MAX_PADDED_WIDTH = 80;
/** Measuring text is slow, and this much of a value is already wider than any column is padded. */
const MEASURED_LENGTH = 1024;
/** Padding can make the text of a batch far larger than its rows, so it goes out in pieces. */
const PIECE_LENGTH = 2 ** 16;

/** Rows aligned for reading. No result is held whole, so a later batch may widen a column. */
export async function* toTextTable(
  batches: AsyncIterable<readonly Row[]> | Iterable<readonly Row[]>,
  columns: readonly ColumnSpec[],
): AsyncGenerator<string> {
  const { default: stringWidth } = await import('string-width');
  const widthOf = (text: string): number => stringWidth(text.slice(0, MEASURED_LENGTH));
  const formats = columns.map(({ type }) => formatterOf(type));
  const isNumber = columns.map(({ type }) => NUMBERS.includes(factsOf(type).family));
  const titles = columns.map(({ name }) => onOneLine(name));
  const widths = titles.map((title) => widthOf(title));
  const lineOf = (cells: readonly string[]): string => {
    const padded = cells.map((cell, at) => {
      const gap = ' '.repeat(Math.max(0, widths[at]! - widthOf(cell)));
      if (isNumber[at]) return gap + cell;
      return at === cells.length - 1 ? cell : cell + gap;
    });
    return `${padded.join('  ')}\n`;
  };

  let count = 0;
  let isFirst = true;
  for await (const batch of batches) {
    const rows = batch.map((row) => cellsOf(row, columns, formats, 'NULL').map(onOneLine));
    for (const cells of rows) {
      for (const [at, cell] of cells.entries())
        widths[at] = Math.max(widths[at]!, Math.min(widthOf(cell), MAX_PADDED_WIDTH));
    }
    if (isFirst) yield lineOf(titles) + lineOf(widths.map((width) => '-'.repeat(width)));
    isFirst = false;
    count += rows.length;
    let piece = '';
    for (const cells of rows) {
      if ((piece += lineOf(cells)).length < PIECE_LENGTH) continue;
      yield piece;
      piece = '';
    }
    yield piece;
  }
  yield `(${rowCount(count)})\n`;
}

function onOneLine(text: string): string {
  return escapeControls(text).replaceAll('\n', '\\n').replaceAll('\t', '\\t');
}
