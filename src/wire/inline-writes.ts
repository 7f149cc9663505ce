import type { ColumnType } from '../records/column-type.js';
import { INT_RANGES, MAX_TIMESTAMP, MIN_TIMESTAMP } from '../records/value-ranges.js';
import { putAscii, putBigLong, putLong, SHORT_STRING, VARINT_ROOM } from './byte-writer.js';

/** Just under the greatest 32-bit float. */
const USUAL_FLOAT = 3.4e38;

/**
 * Source that writes a value at `pos` in `view`, and moves `pos` on. It may use the variables
 * `time` and `next`.
 *
 * V8 inlines only so much into one function, and a row's codecs soon exceed that. A value that
 * passes no `test` goes to its codec, so a test may refuse good values but must pass no bad one.
 */
export interface InlineWrite {
  readonly test: string;
  readonly write: string;
}

/** What the source needs in scope. */
export const INLINE_BINDINGS = { putAscii, putLong, putBigLong };

/** The most bytes that the source touches for a value. */
export function inlineRoomOf({ base }: ColumnType): number {
  return base === 'string' ? 1 + SHORT_STRING : VARINT_ROOM;
}

/** The ways to write the variable named `value`. None for a type that is left to its codec. */
export function inlineWritesOf(type: ColumnType, value: string): InlineWrite[] {
  const { kind } = type;
  const isNumber = `typeof ${value} === 'number'`;
  if (kind === 'int' || kind === 'int16' || kind === 'int8')
    return [integer(isNumber, value, INT_RANGES[kind])];
  if (kind === 'long') {
    return [
      integer(isNumber, value, [Number.MIN_SAFE_INTEGER, Number.MAX_SAFE_INTEGER]),
      {
        test: `typeof ${value} === 'bigint' && BigInt.asIntN(64, ${value}) === ${value}`,
        write: `pos = putBigLong(view, pos, ${value});`,
      },
    ];
  }
  if (kind === 'timestamp') {
    const range = [MIN_TIMESTAMP, MAX_TIMESTAMP] as const;
    const isDate = `${value} instanceof Date && typeof (time = ${value}.getTime()) === 'number'`;
    return [integer(isNumber, value, range), integer(isDate, 'time', range)];
  }
  if (kind === 'float') {
    const test = `${isNumber} && Math.abs(${value}) <= ${USUAL_FLOAT}`;
    return [{ test, write: `view.setFloat32(pos, ${value}, true); pos += 4;` }];
  }
  if (kind === 'double')
    return [{ test: isNumber, write: `view.setFloat64(pos, ${value}, true); pos += 8;` }];
  if (kind === 'string' || kind === 'char') {
    const longest = kind === 'char' ? Math.min(type.length, SHORT_STRING) : SHORT_STRING;
    const isShort = `typeof ${value} === 'string' && ${value}.length <= ${longest}`;
    return [
      { test: `${isShort} && (next = putAscii(view, pos, ${value})) > 0`, write: 'pos = next;' },
    ];
  }
  return [];
}

function integer(guard: string, value: string, [min, max]: readonly [number, number]): InlineWrite {
  return {
    test: `${guard} && ${value} >= ${min} && ${value} <= ${max} && Math.floor(${value}) === ${value}`,
    write: `pos = putLong(view, pos, ${value} | 0, Math.floor(${value} / 2 ** 32) | 0);`,
  };
}
