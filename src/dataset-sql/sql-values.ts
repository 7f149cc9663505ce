/** A value that can be bound to a parameter. */
export type SqlValue =
  string | number | bigint | boolean | Date | Uint8Array | null | undefined | readonly SqlValue[];

/** A list for `?` and `$1`, or an object for `$name`. */
export type SqlParameters = readonly SqlValue[] | Readonly<Record<string, SqlValue>>;
