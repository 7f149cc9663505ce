import type { ColumnSpec } from '../records/table-schema.js';
import { textFormOf } from '../records/text-forms.js';
import { joinVarintBytes, TOP_BITS } from './byte-reader.js';
import { bigintOf } from './int64.js';

/**
 * Source that reads the value at `pos` in `view`, and moves `pos` on.
 *
 * V8 inlines only so much into one function, and a row's codecs soon exceed that. Bytes that pass no
 * `test` go to their codec, so a test may refuse good bytes but must pass no malformed ones.
 */
export interface InlineRead {
  readonly test: string;
  readonly read: string;
}

/** What the source needs in scope, besides the `ByteReader` named `input`. */
export const INLINE_BINDINGS = { joinVarintBytes, bigintOf };

/** Declares the source's variables. `last` is the last position that has 8 bytes to read. */
export const INLINE_START = `const view = input.view, last = input.end - 8;
  let pos = input.pos, word, next, ends, number;`;

/** The ways to read into the variable named `value`, to be tried in order. There may be none. */
export function inlineReadsOf({ type, asNumber }: ColumnSpec, value: string): InlineRead[] {
  const { kind } = type;
  const inline = ({ test, read }: InlineRead, result: string): InlineRead => ({
    test: `pos <= last && ${test}`,
    read: `${read} ${value} = ${result};`,
  });
  if (kind === 'int' || kind === 'int16' || kind === 'int8')
    return [inline(SHORT_VARINT, 'number')];
  if (kind === 'long' || kind === 'timestamp') {
    const result = asNumber ? 'number' : kind === 'long' ? 'bigintOf(number)' : 'new Date(number)';
    return [inline(SHORT_VARINT, result), inline(LONGER_VARINT, result)];
  }
  if (kind === 'float') return [inline(step(4), 'view.getFloat32(pos - 4, true)')];
  if (kind === 'double') return [inline(step(8), 'view.getFloat64(pos - 8, true)')];
  if (kind === 'char' || kind === 'string' || textFormOf(type))
    return [inline(SHORT_LENGTH, 'input.text(pos - number, pos)')];
  return [];
}

function step(size: number): InlineRead {
  return { test: 'true', read: `pos += ${size};` };
}

/** Turns `ends` into a mask of a word's bytes up to the varint's last, and steps past that one. */
function toEnd(wordEnd: number): string {
  return `ends ^= ends - 1; pos += ${wordEnd} - (Math.clz32(ends) >> 3);`;
}

/** One to four bytes. */
const SHORT_VARINT: InlineRead = {
  test: `(ends = ~(word = view.getInt32(pos, true)) & ${TOP_BITS}) !== 0`,
  read: `${toEnd(4)} word = joinVarintBytes(word & ends); number = (word >> 1) ^ -(word & 1);`,
};

/** Five to seven bytes, which always hold a safe integer. `word` has the first four. */
const LONGER_VARINT: InlineRead = {
  test: `(ends = ~(next = view.getInt32(pos + 4, true)) & 0x808080) !== 0`,
  read: `${toEnd(8)} number = (joinVarintBytes(word) >> 1) + joinVarintBytes(next & ends) * 2 ** 27;
    if (word & 1) number = -number - 1;`,
};

/** A length of one byte, and so many bytes more. */
const SHORT_LENGTH: InlineRead = {
  test: `((word = view.getUint8(pos)) & 0x81) === 0`,
  read: `number = word >> 1; pos += 1 + number;`,
};
