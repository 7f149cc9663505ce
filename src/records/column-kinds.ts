/** The Avro types that carry GPUdb's columns. */
export type BaseType = 'int' | 'long' | 'float' | 'double' | 'string' | 'bytes';

/** The JavaScript types that hold a column's values, by their names in source code. */
export interface HeldTypes {
  boolean: boolean;
  number: number;
  bigint: bigint;
  string: string;
  Date: Date;
  Uint8Array: Uint8Array;
  Float32Array: Float32Array;
  Array: unknown[];
}

/** What a value means, however it travels. `text` is free text, and `code` has a fixed form. */
export type Family =
  'boolean' | 'integer' | 'floating' | 'decimal' | 'moment' | 'text' | 'code' | 'binary' | 'list';

export interface KindFacts {
  readonly base: BaseType;
  readonly family: Family;
  readonly held: keyof HeldTypes;
  /** The first release that has it. Nothing before 5.2 is supported. */
  readonly since: string;
  /** Whether the server can sort by it and compare it. For `string`, see 'ordered strings'. */
  readonly ordered: boolean;
  /** Whether it may be part of a primary, soft primary or shard key. */
  readonly key: boolean;
}

/**
 * Every kind of column. Each layer has a total table or an exhaustive switch over these, so a kind
 * that is added here fails to compile until all of them handle it.
 */
// prettier-ignore
export const KINDS = {
  boolean:   { base: 'int',    family: 'boolean',  held: 'boolean',      since: '7.1.8', ordered: true,  key: true },
  int8:      { base: 'int',    family: 'integer',  held: 'number',       since: '5.2',   ordered: true,  key: true },
  int16:     { base: 'int',    family: 'integer',  held: 'number',       since: '5.2',   ordered: true,  key: true },
  int:       { base: 'int',    family: 'integer',  held: 'number',       since: '5.2',   ordered: true,  key: true },
  long:      { base: 'long',   family: 'integer',  held: 'bigint',       since: '5.2',   ordered: true,  key: true },
  ulong:     { base: 'string', family: 'integer',  held: 'bigint',       since: '7.0.7', ordered: true,  key: true },
  float:     { base: 'float',  family: 'floating', held: 'number',       since: '5.2',   ordered: true,  key: true },
  double:    { base: 'double', family: 'floating', held: 'number',       since: '5.2',   ordered: true,  key: true },
  decimal:   { base: 'string', family: 'decimal',  held: 'string',       since: '6.0',   ordered: true,  key: true },
  timestamp: { base: 'long',   family: 'moment',   held: 'Date',         since: '5.2',   ordered: true,  key: true },
  date:      { base: 'string', family: 'moment',   held: 'string',       since: '6.0',   ordered: true,  key: true },
  time:      { base: 'string', family: 'moment',   held: 'string',       since: '6.0',   ordered: true,  key: true },
  datetime:  { base: 'string', family: 'moment',   held: 'string',       since: '6.1',   ordered: true,  key: true },
  string:    { base: 'string', family: 'text',     held: 'string',       since: '5.2',   ordered: true,  key: true },
  char:      { base: 'string', family: 'text',     held: 'string',       since: '5.2',   ordered: true,  key: true },
  wkt:       { base: 'string', family: 'text',     held: 'string',       since: '6.1',   ordered: false, key: false },
  json:      { base: 'string', family: 'text',     held: 'string',       since: '7.2',   ordered: false, key: false },
  ipv4:      { base: 'string', family: 'code',     held: 'string',       since: '5.2',   ordered: true,  key: true },
  uuid:      { base: 'string', family: 'code',     held: 'string',       since: '7.1.1', ordered: true,  key: true },
  bytes:     { base: 'bytes',  family: 'binary',   held: 'Uint8Array',   since: '5.2',   ordered: false, key: true },
  array:     { base: 'string', family: 'list',     held: 'Array',        since: '7.2',   ordered: false, key: false },
  vector:    { base: 'bytes',  family: 'list',     held: 'Float32Array', since: '7.2',   ordered: false, key: false },
} as const satisfies Record<string, KindFacts>;

export type Kind = keyof typeof KINDS;

export function factsOf({ kind }: { readonly kind: Kind }): KindFacts {
  return KINDS[kind];
}
