/** A value as its Avro base type: a long is a bigint, and a date, decimal or ulong is text. */
export type Value = number | bigint | string | Buffer | null;

/** One value for each column, in order. */
export type Row = Value[];
