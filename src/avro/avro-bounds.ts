// avsc trusts the counts in its input, so five bytes could make it fill the heap or spin for hours.
import { isUtf8 } from 'node:buffer';
import type avsc from 'avsc';
import { type ByteReader, malformed } from '../wire/byte-reader.js';
import { partsOf } from './avro-schema.js';

/** Nulls and empty records take no bytes, so the input's length does not limit their number. */
const MAX_EMPTY_ITEMS = 65_536;
const PROTO = Buffer.from('__proto__');

type Step = (input: ByteReader) => unknown;

function text(input: ByteReader): Buffer {
  const bytes = input.bytes();
  if (!isUtf8(bytes)) throw malformed('a string is not UTF-8');
  return bytes;
}

const SIMPLE_STEPS: Readonly<Record<string, Step>> = {
  null: () => {},
  boolean: (input) => {
    if (input.byte() > 1) throw malformed('a boolean is neither 0 nor 1');
  },
  int: (input) => input.int(),
  enum: (input) => input.int(),
  'abstract:long': (input) => input.long(),
  float: (input) => input.skip(4),
  double: (input) => input.skip(8),
  bytes: (input) => input.skip(input.int()),
  string: text,
};

/**
 * Returns a function that steps over one value, and throws if avsc could not read it safely. That
 * gives the number of items in the value's arrays and maps.
 */
export function boundsCheckOf(root: avsc.Type): (input: ByteReader) => number {
  const records = new Map<avsc.Type, Step>();
  let [items, emptyItems] = [0, 0];

  function blocks(input: ByteReader, item: Step): void {
    for (let count; (count = input.int()) !== 0;) {
      // A negative count is followed by the block's size in bytes.
      const end = count < 0 ? input.long() + input.pos : undefined;
      items += Math.abs(count);
      for (let left = Math.abs(count); left > 0; left--) {
        const start = input.pos;
        item(input);
        if (input.remaining < 0 || (input.pos === start && ++emptyItems > MAX_EMPTY_ITEMS))
          throw malformed('an array or map is longer than its message');
      }
      if (end !== undefined && end !== input.pos) throw malformed("a block's size is wrong");
    }
  }

  function stepOf(type: avsc.Type): Step {
    const known = SIMPLE_STEPS[type.typeName] ?? records.get(type);
    if (known) return known;
    if (type.typeName === 'fixed')
      return (input) => input.skip((type as avsc.types.FixedType).size);
    // A record may contain itself, so it is noted before its fields are looked at.
    if ('fields' in type) records.set(type, (input) => parts.forEach((part) => part(input)));
    const parts = partsOf(type).map(stepOf);
    if (type.typeName === 'array') return (input) => blocks(input, parts[0]!);
    if (type.typeName === 'map') {
      const entry: Step = (input) => {
        // avsc would drop this entry.
        if (text(input).equals(PROTO)) throw malformed('a map has the key __proto__');
        parts[0]!(input);
      };
      return (input) => blocks(input, entry);
    }
    return (
      records.get(type) ??
      ((input) => {
        const branch = parts[input.int()];
        if (!branch) throw malformed('a union has no such branch');
        branch(input);
      })
    );
  }

  const step = stepOf(root);
  return (input) => {
    items = emptyItems = 0;
    step(input);
    if (input.remaining < 0) throw malformed('a value runs past the end');
    return items;
  };
}
