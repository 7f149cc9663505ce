import { show } from '../../errors.js';
import {
  type ColumnSpec,
  defaultOf,
  describeType,
  isGenerated,
} from '../../records/table-schema.js';
import { ByteWriter } from '../../wire/byte-writer.js';
import { valueCodecOf, type WriteValue } from '../../wire/value-codec.js';
import { holdsEmpty, type Parse, parserOf, type Spelling } from '../cells/parse-cell.js';
import { type Cell, textOf } from '../formats/input.js';

/** What `read` gives for a cell that is no value of the column. */
export const MISFIT = Symbol('misfit');

const scratch = new ByteWriter();

/** Reads cells that are spelt one way as values of one column. */
export class CellReader {
  readonly column: ColumnSpec;
  readonly spelling: Spelling;
  readonly #parse: Parse;
  readonly #write: WriteValue;
  readonly #holdsEmpty: boolean;

  constructor(column: ColumnSpec, spelling: Spelling) {
    this.column = column;
    this.spelling = spelling;
    this.#parse = parserOf(column.type);
    this.#write = valueCodecOf(column).write;
    this.#holdsEmpty = holdsEmpty(column.type);
  }

  /** `emptyIsText` is for formats that cannot tell a missing string from an empty one. */
  read(cell: Cell | undefined, emptyIsText: boolean): unknown {
    const text = cell === null || cell === undefined ? undefined : textOf(cell);
    if (text !== undefined && (this.#holdsEmpty || text.trim() !== ''))
      return this.readStandard(this.spelling.standard(text));
    if (isGenerated(this.column)) return undefined;
    if (cell === undefined && defaultOf(this.column) !== undefined) return undefined;
    if (this.column.nullable) return null;
    return emptyIsText && this.#holdsEmpty ? this.readStandard('') : MISFIT;
  }

  readStandard(standard: string | undefined): unknown {
    const value = standard === undefined ? undefined : this.#parse(standard);
    scratch.pos = 0;
    return value !== undefined && this.#write(scratch, value) ? value : MISFIT;
  }

  explain(cell: Cell | undefined): string {
    const column = `column ${this.column.name} (${describeType(this.column)})`;
    if (cell === null || cell === undefined || textOf(cell) === '')
      return `${column} needs a value`;
    return `${show(textOf(cell))} does not fit ${column}`;
  }
}
