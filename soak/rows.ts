import { ColumnProperty, defineRecord, type RecordClass } from 'gpudb-connector';

export const TABLE = 'soak';

export interface SoakRow {
  /** The primary key, if the table has one, and the cursor. */
  id: number;
  /** Tells each row that a round gives from all others, even those with its key. */
  serial: number;
  left: string;
  right: string;
  amount: number | null;
}

export function rowOf(id: number, serial: number): SoakRow {
  // The wording of a server fault, as a value, must not be taken for one.
  const left = serial % 11 === 0 ? 'Connection refused' : `left ${serial}`;
  const right = `right ${'é😀'.repeat(serial % 4)}${serial}`;
  return { id, serial, left, right, amount: serial % 5 === 0 ? null : serial / 8 };
}

/** A row as it came from the client or the server, with longs as numbers. */
export function plain({ id, serial, left, right, amount }: Record<string, unknown>): SoakRow {
  return { id: Number(id), serial: Number(serial), left, right, amount } as SoakRow;
}

export function textOf({ id, serial, left, right, amount }: SoakRow): string {
  return JSON.stringify([id, serial, left, right, amount]);
}

/** The filter of the reads and receivers that have one, for the server and for the oracle. */
export const FILTER = {
  expression: 'MOD(id, 3) != 0',
  matches: ({ id }: SoakRow): boolean => id % 3 !== 0,
};

export function recordClassOf(keyed: boolean, swapped: boolean): RecordClass {
  const text = { type: 'string' } as const;
  return defineRecord('SoakRow', {
    id: { type: 'long', properties: keyed ? [ColumnProperty.PRIMARY_KEY] : [] },
    serial: { type: 'int' },
    ...(swapped ? { right: text, left: text } : { left: text, right: text }),
    amount: { type: 'double', nullable: true },
  });
}
