import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { type ColumnSpec, toTypeDefinition } from '../../src/records/table-schema.js';
import { ByteWriter } from '../../src/wire/byte-writer.js';
import type { RecordList } from '../../src/wire/record-list.js';
import { RowEncoder } from '../../src/wire/row-encoder.js';
import { nullableWriter } from '../../src/wire/value-codec.js';
import { type BenchTable, type TableKind, TABLES } from '../tables.js';

/** The encoded bytes of the rows from `start` to before `end`. */
type Slicer = (start: number, end: number) => Buffer;

/** A table whose ids run from 0, encoded ahead of time so that any page is a slice. */
export class ReplayTable {
  readonly name: string;
  readonly rowCount: number;
  readonly columns: readonly ColumnSpec[];
  readonly definition: string;
  readonly properties: Record<string, string[]>;
  readonly #source: BenchTable;
  readonly #slicers = new Map<string, Slicer>();

  constructor(name: string) {
    const [kind, rowCount] = name.split('_');
    this.name = name;
    this.#source = TABLES[kind as TableKind];
    this.rowCount = Number(rowCount);
    this.columns = columnsOf(defineRecord(name, this.#source.columns));
    ({ definition: this.definition, properties: this.properties } = toTypeDefinition(this.columns));
  }

  records(start: number, end: number): RecordList {
    const slicer = this.#slicer('', () => {
      const encoder = new RowEncoder(this.columns);
      return (out, id) => encoder.append(out, this.#source.row(id));
    });
    return { count: end - start, bytes: slicer(start, end) };
  }

  /** One column's values, without the framing of their array. */
  values(column: ColumnSpec, start: number, end: number): Buffer {
    return this.#slicer(column.name, () => {
      const write = nullableWriter(column);
      return (out, id) => write(out, this.#source.row(id)[column.name]);
    })(start, end);
  }

  json(start: number, end: number): string[] {
    return Array.from({ length: end - start }, (_, index) =>
      JSON.stringify(this.#source.row(start + index)),
    );
  }

  #slicer(key: string, makeWriter: () => (out: ByteWriter, id: number) => boolean): Slicer {
    if (!this.#slicers.has(key)) {
      const write = makeWriter();
      const out = new ByteWriter();
      const offsets = new Uint32Array(this.rowCount + 1);
      for (let id = 0; id < this.rowCount; id++) {
        if (!write(out, id)) throw new Error(`Row ${id} does not fit its table.`);
        offsets[id + 1] = out.pos;
      }
      this.#slicers.set(key, (start, end) => out.written(offsets[start], offsets[end]));
    }
    return this.#slicers.get(key)!;
  }
}
