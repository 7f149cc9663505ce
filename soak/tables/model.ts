// The table of a table round, as plain data, and what the server is documented to do with it.
import { isBefore } from '../versions.js';

export interface Row {
  /** The primary key, if the table has one. */
  id: number;
  /** Tells each row that a round gives from all others, even those with its key. */
  serial: number;
  place: number;
  price: number | null;
  cost: string | null;
  seen: Date | null;
  tags: number[] | null;
  badge: Uint8Array | null;
  spot: Float32Array | null;
}

/** A row, or the columns of it that a call asked for. */
export type SomeColumns = Pick<Row, 'serial'> & Partial<Row>;

/** The columns whose type another program changes, and the two types of each. */
export const TYPES = {
  price: ['DOUBLE', 'REAL'],
  cost: ['DECIMAL(18,4)', 'VARCHAR(32)'],
  place: ['INT', 'BIGINT'],
} as const;
export type Retypable = keyof typeof TYPES;
export const RETYPABLE = Object.keys(TYPES) as Retypable[];

export interface Table {
  readonly keyed: boolean;
  readonly types: Readonly<Record<Retypable, string>>;
  readonly rows: readonly Row[];
  /** Whether `tags` and `spot` are text columns that hold only nulls. */
  readonly lacksArrays?: boolean;
}

/** Arrays and vectors came with 7.2. */
export function lacksArrays(version: string): boolean {
  return isBefore(version, '7.2');
}

type Comparable = number | string | Date;
type Condition<Value> = Value | Value[] | { min: Value; max: Value };

export interface Where {
  id?: Condition<number>;
  place?: Condition<number>;
  price?: number | number[];
  cost?: string | string[];
  seen?: Condition<Date>;
}

export const NULLS = { price: null, cost: null, seen: null, tags: null, badge: null, spot: null };

/** A value as a column of the table's present type holds it. */
function held<Value>({ types }: Table, column: string, value: Value): Value | number | string {
  if (value === null) return value;
  if (column === 'price' && types.price === 'REAL') return Math.fround(value as number);
  return column === 'cost' && types.cost.startsWith('DECIMAL') ? Number(value).toFixed(4) : value;
}

export function asStored(table: Table, row: Row): Row {
  const [price, cost] = [held(table, 'price', row.price), held(table, 'cost', row.cost)];
  return { ...row, price: price as Row['price'], cost: cost as Row['cost'] };
}

export function matching(table: Table, where: Where): Row[] {
  const conditions = Object.entries(where) as [keyof Where, Condition<Comparable>][];
  return table.rows.filter((row) =>
    conditions.every(([column, wanted]) => {
      const value = row[column]?.valueOf();
      if (value === undefined) return false;
      if (typeof wanted === 'object' && 'min' in wanted)
        return value >= wanted.min.valueOf() && value <= wanted.max.valueOf();
      return [wanted].flat().some((each) => held(table, column, each).valueOf() === value);
    }),
  );
}

/** By `column`, and then by serial. */
export function sorted<T extends SomeColumns>(rows: readonly T[], column: 'id' | 'place'): T[] {
  return rows.toSorted((a, b) => a[column]! - b[column]! || a.serial - b.serial);
}

/** The table's rows after a change, and how many rows it reached. */
export interface Effect {
  readonly rows: readonly Row[];
  readonly count: number;
}

export function updated(table: Table, where: Where, change: (row: Row) => Partial<Row>): Effect {
  const reached = new Set(matching(table, where));
  const update = (row: Row): Row => asStored(table, { ...row, ...change(row) });
  return {
    rows: table.rows.map((row) => (reached.has(row) ? update(row) : row)),
    count: reached.size,
  };
}

export function deleted(table: Table, where: Where): Effect {
  const reached = new Set(matching(table, where));
  return { rows: table.rows.filter((row) => !reached.has(row)), count: reached.size };
}

/** A row or a result as text, which is equal where the values are. The order of fields is not kept. */
export function textOf(value: unknown): string {
  if (typeof value !== 'object' || value === null)
    return typeof value === 'string' ? JSON.stringify(value) : String(value);
  if (value instanceof Date) return `@${value.getTime()}`;
  if (Symbol.iterator in value) return `[${Array.from(value as unknown[], textOf).join()}]`;
  const fields = Object.entries(value).map(([name, field]) => `${name}:${textOf(field)}`);
  return `{${fields.sort().join(' ')}}`;
}
