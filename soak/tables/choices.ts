import type { Random } from '../random.js';
import type { Disturbance } from './disturbances.js';
import {
  asStored,
  RETYPABLE,
  type Retypable,
  type Row,
  sorted,
  type Table,
  TYPES,
  type Where,
} from './model.js';

/** What a scenario asks of a step. Whatever it leaves out is left to chance. */
export interface Wishes {
  /** The column that a `where` tests, or that changes its type. */
  readonly column?: Retypable | 'seen';
  /** Whether a recreated table has a key. */
  readonly keyed?: boolean;
  /** Asks for a call's simplest form: a few new rows to insert, or every row to read. */
  readonly plain?: boolean;
}

/** Makes up the arguments of one step, to suit the table as it is. */
export class Choices {
  readonly random: Random;
  readonly table: Table;
  readonly wishes: Wishes;
  readonly #nextSerial: () => number;

  constructor(random: Random, table: Table, wishes: Wishes, nextSerial: () => number) {
    this.random = random;
    this.table = table;
    this.wishes = wishes;
    this.#nextSerial = nextSerial;
  }

  /** Whether to use an option. A plain call uses none. */
  option(chance: number): boolean {
    return !this.wishes.plain && this.random.percent(chance);
  }

  newRows(length: number): Row[] {
    const blanks = this.table.lacksArrays ? { tags: null, spot: null } : {};
    return Array.from({ length }, () => ({ ...rowOf(this.#nextSerial()), ...blanks }));
  }

  /** Mostly the id of a stored row. */
  id(): number {
    return this.#storedRow().id + (this.option(15) ? 1_000_000 : 0);
  }

  ids(most: number): number[] {
    return Array.from({ length: this.random.int(1, most) }, () => this.id());
  }

  /** A condition that a few rows meet. */
  where(): Where {
    const { random } = this;
    const column = this.wishes.column ?? random.pick(['id', 'id', 'seen', ...RETYPABLE]);
    if (column === 'id') return { id: random.percent(50) ? this.id() : this.ids(4) };
    if (column === 'place') return { place: this.places(6) };
    // A value as it was first given differs from the stored one wherever the column rounds or pads.
    const value = (): unknown => rowOf(this.#storedRow().serial)[column];
    return { [column]: random.percent(70) ? value() : [value(), value()] };
  }

  /** A condition for a read, which mostly leaves several pages of rows. */
  wideWhere(): Where {
    if (this.wishes.column || this.option(20)) return this.where();
    return this.option(30) ? { place: this.places(60) } : {};
  }

  places(width: number): { min: number; max: number } {
    const min = this.#storedRow().place - (width >> 1);
    return { min, max: min + width };
  }

  /** New values for some of the columns outside the key. */
  changes(): Partial<Row> {
    const [row] = this.newRows(1);
    const columns = this.random.shuffled([
      'price',
      'cost',
      'seen',
      'tags',
      'badge',
      'spot',
    ] as const);
    const chosen = columns.slice(0, this.random.int(1, 3));
    return Object.fromEntries(
      chosen.map((column) => [column, this.option(10) ? null : row![column]]),
    );
  }

  /** `spared` are the columns that must keep their types. */
  disturbance(kind: Disturbance['kind'], spared: readonly string[] = []): Disturbance {
    const { random, table, wishes } = this;
    switch (kind) {
      case 'retype': {
        const free = RETYPABLE.filter((column) => !spared.includes(column));
        const column = free.find((each) => each === wishes.column) ?? random.pick(free);
        return { kind, column, type: TYPES[column].find((type) => type !== table.types[column])! };
      }
      case 'recreate': {
        const rows = this.newRows(random.int(50, 90)).map((row) => asStored(table, row));
        return { kind, table: { ...table, keyed: wishes.keyed ?? random.percent(60), rows } };
      }
      case 'swap': {
        const rows = sorted(table.rows, 'place');
        return { kind, places: [rows[0]!.place, rows.at(-1)!.place] };
      }
      case 'lag':
        return {
          kind,
          table: { ...table, rows: sorted(table.rows, 'id').slice(0, -random.int(1, 12)) },
        };
      case 'expire':
      case 'first cluster down':
        return { kind };
    }
  }

  #storedRow(): Row {
    return this.random.pick(this.table.rows);
  }
}

export function rowOf(serial: number): Row {
  return {
    id: serial,
    serial,
    place: serial,
    // No 32-bit float is equal to any of these.
    price: (serial % 13) + 0.1,
    // As text, the two spellings of a decimal are different values.
    cost: `${serial % 11}.${serial % 2 === 0 ? '5' : '5000'}`,
    seen: new Date(Date.UTC(2020, 0, 1 + (serial % 17), 12)),
    tags: [serial, serial % 3],
    badge: Uint8Array.of(serial % 256, 200),
    spot: Float32Array.of(serial, 0),
  };
}
