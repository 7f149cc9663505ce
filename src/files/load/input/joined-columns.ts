import { GPUdbError, show } from '../../../errors.js';
import { parseHeaderCell } from '../../cells/header-cells.js';
import type { Input, InputColumn } from '../../formats/input.js';
import { findName } from '../../text/csv-table.js';

/** The columns of several files, matched by name as a file's are matched with a table's. */
export class JoinedColumns {
  readonly columns: InputColumn[] = [];
  /** For each column, the first file that has it. */
  readonly origins: string[] = [];
  readonly #names: string[] = [];

  /** Adds to `positions` the place of each column of the file that it does not hold yet. */
  place(input: Input, positions: number[]): void {
    if (positions.length === input.columns.length) return;
    const taken = new Set(positions);
    for (const column of input.columns.slice(positions.length)) {
      const name = parseHeaderCell(column.label)?.name ?? column.label;
      // Two columns of one file stay two, whatever their names.
      const free = [...this.#names.keys()].filter((at) => !taken.has(at));
      let position =
        free[
          findName(
            free.map((at) => this.#names[at]!),
            name,
          )
        ] ?? -1;
      if (position >= 0) this.columns[position] = this.#merged(position, column, input);
      else {
        position = this.columns.push(column) - 1;
        this.#names.push(name);
        this.origins.push(input.name);
      }
      positions.push(position);
      taken.add(position);
    }
  }

  #merged(position: number, column: InputColumn, input: Input): InputColumn {
    const known = this.columns[position]!;
    const [knownType, type] = [known, column].map(({ label }) => parseHeaderCell(label)?.type.name);
    if (knownType && type && knownType !== type) {
      throw new GPUdbError(
        'SCHEMA_MISMATCH',
        `${input.name}: the column ${show(this.#names[position])} is declared as ${type}, but as ${knownType} in ${this.origins[position]}. Load the files one by one, the wider type first.`,
      );
    }
    const { label } = type && !knownType ? column : known;
    if (known.types?.[0] === column.types?.[0]) return { ...known, label };
    // Where the files' own types differ, the values decide, but text stays text.
    const isText = [known, column].some(({ types }) => types?.[0] === 'string');
    return isText ? { label, types: ['string'] } : { label };
  }
}
