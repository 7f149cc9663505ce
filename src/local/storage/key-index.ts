import { type ColumnSpec, primaryKeyOf } from '../../records/table-schema.js';
import { decodeRows } from '../rows/binary-rows.js';
import type { Row, Value } from '../rows/value.js';
import type { RecordLog } from './record-log.js';

const FIRST_SLOTS = 64;
const MAX_LOAD = 0.7;

const DOUBLE = new Float64Array(1);
const DOUBLE_WORDS = new Int32Array(DOUBLE.buffer);

/**
 * A hash index from primary key to row id. A Map holds 16 million entries at most, and at many
 * times the 8 bytes of a slot here. The keys themselves stay in the log.
 */
export class KeyIndex {
  readonly #columns: readonly ColumnSpec[];
  readonly #keyIndexes: readonly number[];
  readonly #log: RecordLog;
  /** Pairs of a hash and a row id plus one, with linear probing. Zero marks a free slot. */
  #slots = new Int32Array(FIRST_SLOTS * 2);
  #used = 0;

  constructor(columns: readonly ColumnSpec[], log: RecordLog) {
    this.#columns = columns;
    this.#keyIndexes = primaryKeyOf(columns).map((key) => columns.indexOf(key));
    this.#log = log;
  }

  hashOf(row: Row): number {
    let hash = 0;
    for (const index of this.#keyIndexes) hash = mixValue(hash, this.#keyValue(row, index));
    return mix(hash, 0);
  }

  /** The id of the row that has the key of `row`, unless it is gone or among the `removed`. */
  find(row: Row, hash: number, removed: ReadonlySet<number>): number | undefined {
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let at = (hash << 1) & mask; slots[at + 1] !== 0; at = (at + 2) & mask) {
      if (slots[at] !== hash) continue;
      const id = slots[at + 1]! - 1;
      if (this.#log.has(id) && !removed.has(id) && this.#hasKeyOf(id, row)) return id;
    }
    return undefined;
  }

  add(id: number, hash: number): void {
    if (this.#used > (this.#slots.length / 2) * MAX_LOAD) this.#grow();
    const slots = this.#slots;
    const mask = slots.length - 1;
    let at = (hash << 1) & mask;
    // A key that is written again takes over its old slot, or its probes would grow ever longer.
    while (slots[at + 1] !== 0 && (slots[at] !== hash || this.#log.has(slots[at + 1]! - 1)))
      at = (at + 2) & mask;
    if (slots[at + 1] === 0) this.#used++;
    slots[at] = hash;
    slots[at + 1] = id + 1;
  }

  #grow(): void {
    const old = this.#slots;
    // Looking every row up is slow, so it waits until most slots are for rows that are gone.
    const sweeps = this.#log.size < this.#used / 2;
    this.#slots = new Int32Array(sweeps ? old.length : old.length * 2);
    this.#used = 0;
    for (let at = 0; at < old.length; at += 2) {
      const id = old[at + 1]! - 1;
      if (id >= 0 && (!sweeps || this.#log.has(id))) this.add(id, old[at]!);
    }
  }

  #hasKeyOf(id: number, row: Row): boolean {
    const [stored] = decodeRows(this.#columns, this.#log.gather([id]));
    return this.#keyIndexes.every((index) =>
      Object.is(this.#keyValue(stored!, index), this.#keyValue(row, index)),
    );
  }

  /** A value in a form that `Object.is` can compare, where minus zero is the same key as zero. */
  #keyValue(row: Row, index: number): Value {
    const value = row[index]!;
    if (Buffer.isBuffer(value)) return value.toString('latin1');
    if (typeof value !== 'number') return value;
    return (this.#columns[index]!.type.base === 'float' ? Math.fround(value) : value) + 0;
  }
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1);
  return product ^ (product >>> 15);
}

function mixValue(seed: number, value: Value): number {
  let hash = seed;
  if (typeof value === 'string') {
    for (let at = 0; at < value.length; at++) hash = mix(hash, value.charCodeAt(at));
    return mix(hash, value.length);
  }
  const number = Number(value);
  if (Number.isNaN(number)) return hash;
  // A double drops the low bits of a large long.
  if (typeof value === 'bigint' && !Number.isSafeInteger(number))
    hash = mix(hash, Number(BigInt.asIntN(32, value)));
  DOUBLE[0] = number;
  return mix(mix(hash, DOUBLE_WORDS[0]!), DOUBLE_WORDS[1]!);
}
