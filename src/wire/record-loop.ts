import type { Kind } from '../records/column-kinds.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { ByteWriter, sizeOfLength } from './byte-writer.js';
import { compile, MAX_INLINED_COLUMNS, numbered } from './compile.js';
import { INLINE_BINDINGS, inlineRoomOf, inlineWritesOf } from './inline-writes.js';
import { unionTags, valueCodecOf } from './value-codec.js';

/** A run of records ends once its writer holds this much, so that wide rows cannot fill the memory. */
export const MAX_RECORDS_BYTES = 32 * 2 ** 20;

/** One writer for all records, or a function that picks one for each. Picking none ends the run. */
export type Destination = ByteWriter | ((position: number) => ByteWriter | undefined);

/**
 * Appends the records of `source` from `start` to before `end`, each with its length before it.
 * It stops before a record that does not fit or when a writer is full, and returns the position that
 * it reached. It also stops before one whose reading throws, and hands the error to `onError`.
 */
export type AppendRecords<Source> = (
  to: Destination,
  source: Source,
  start: number,
  end: number,
  onError: (error: unknown) => void,
) => number;

/** How generated code gets at a column's value, which it keeps in `value0`, `value1` and so on. */
export interface ValueSource {
  readonly column: ColumnSpec;
  /** An expression for the value at `position`. */
  readonly load: string;
  /** An expression that tells whether the value is null. Absent if it need not be asked. */
  readonly isNull: string | undefined;
}

/** Statements for the loop. Those within it may `break` to stop before the record. */
export interface LoopHooks {
  readonly beforeAll: string;
  readonly beforeEach?: string;
  readonly afterEach?: string;
  /** What they need in scope. */
  readonly bindings?: Record<string, unknown>;
}

/** Values of these kinds are objects, which a later getter of the same row may change. */
const CHANGEABLE = new Set<Kind>(['timestamp', 'bytes', 'vector', 'array']);

/** Stands in until the first writer is picked. Nothing is written to it. */
const NOWHERE = new ByteWriter(0);

export function compileLoop<Source>(
  values: readonly ValueSource[],
  { beforeAll, beforeEach = '', afterEach = '', bindings }: LoopHooks,
): AppendRecords<Source> | undefined {
  const isInlined = values.length <= MAX_INLINED_COLUMNS;
  const inlined = isInlined ? values : [];
  const room = inlined.reduce((sum, { column }) => sum + 1 + inlineRoomOf(column.type), 2);
  // Takes over from `out`, with room for every inline write of a record.
  const resume = `view = out.room(${room}); pos = out.pos; last = out.capacity - ${room};`;

  const isEarly = ({ column }: ValueSource): boolean =>
    isInlined && !CHANGEABLE.has(column.type.kind);
  const loads = values.map(({ load }, index) => `const value${index} = ${load};`);
  const sizes = values.flatMap((value, index) => (isEarly(value) ? visibleSize(value, index) : []));
  const steps = values.map((value, index) => {
    const step = isInlined ? inlineStepOf(value, index, resume) : codecStepOf(value, index);
    return isEarly(value) ? step : loads[index] + step;
  });
  const writes = values.map(({ column }) => valueCodecOf(column).write);
  return compile(
    `function appendRecords(to, source, start, end, onError) {
      ${beforeAll}
      const pick = typeof to === 'function' ? to : undefined;
      let out = pick ? NOWHERE : to, record = out.pos, position = start, view, pos, last, next, time;
      try {
        ${resume}
        for (; position < end && (pos < ${MAX_RECORDS_BYTES} || position === start); position++) {
          ${beforeEach}
          if (pick !== undefined) {
            const picked = pick(position);
            if (picked === undefined) break;
            out.pos = pos;
            out = picked;
            record = out.pos;
            ${resume}
          } else if (pos > last) { out.pos = pos; ${resume} }
          ${loads.filter((_, index) => isEarly(values[index]!)).join('\n')}
          ${beginRecord(sizes)}
          ${isInlined ? steps.join('\n') : `out.pos = pos; ${steps.join('\n')} ${resume}`}
          ${afterEach}
          ${endRecord(resume)}
          record = pos;
        }
      } catch (error) {
        onError(error);
      } finally {
        out.pos = record;
      }
      return position;
    }`,
    {
      ...INLINE_BINDINGS,
      ...bindings,
      ...numbered('write', writes),
      NOWHERE,
      previous: { unseen: 0 },
    },
  );
}

/** An expression that is 1 for a length below 64, and else 2. A branch could be a coin toss. */
function oneOrTwoBytes(length: string): string {
  return `1 + ((63 - (${length})) >>> 31)`;
}

/**
 * Leaves bytes for the record's length. A wrong guess means moving the record, so the guess adds
 * the sizes that are plain to see to what the record before had besides those.
 */
function beginRecord(sizes: readonly string[]): string {
  return `const seen = ${['0', ...sizes].join(' + ')};
    const guess = ${oneOrTwoBytes('seen + previous.unseen')};
    pos += guess;`;
}

/** Fills in the length. Its last byte goes first, so that a length of one byte overwrites that. */
function endRecord(resume: string): string {
  return `const length = pos - record - guess;
    previous.unseen = length - seen;
    if (${oneOrTwoBytes('length')} === guess && length < 8192) {
      view.setUint8(record + guess - 1, length >> 6);
      view.setUint8(record, (length << 1) | ((guess - 1) << 7));
    } else { out.pos = pos; out.endSized(record + guess, guess); ${resume} }`;
}

/** An expression for about how many bytes a value takes, where that varies much. */
function visibleSize({ column: { type }, isNull }: ValueSource, index: number): string[] {
  const value = `value${index}`;
  if (type.base === 'string') return [`(typeof ${value} === 'string' ? ${value}.length : 0)`];
  return isNull ? [`(${isNull} ? 0 : ${type.base === 'double' ? 8 : 4})`] : [];
}

function inlineStepOf(source: ValueSource, index: number, resume: string): string {
  const value = `value${index}`;
  const shortcuts = inlineWritesOf(source.column.type, value).map(
    ({ test, write }) => `if (${test}) { ${write} } else`,
  );
  const write = `${shortcuts.join(' ')} { out.pos = pos; ${callOf(index)} ${resume} }`;
  return orNull(source, write, (tag) => `view.setUint8(pos++, ${tag});`);
}

function codecStepOf(source: ValueSource, index: number): string {
  return orNull(source, callOf(index), (tag) => `out.byte(${tag});`);
}

function callOf(index: number): string {
  return `if (!write${index}(out, value${index})) break;`;
}

/** Wraps the writing of a value in that of its column's union tag. */
function orNull(
  { column, isNull }: ValueSource,
  write: string,
  writeTag: (tag: number) => string,
): string {
  if (!column.nullable) return isNull ? `if (${isNull}) break; ${write}` : write;
  const { absent, present } = unionTags(column);
  return `if (${isNull ?? false}) ${writeTag(absent)} else { ${writeTag(present)} ${write} }`;
}

/** The same loop without generated code. `write` writes one record, and tells whether it fits. */
export function interpretLoop<Source>(
  write: (out: ByteWriter, source: Source, position: number) => boolean,
  accepts?: (source: Source, position: number, start: number) => boolean,
): AppendRecords<Source> {
  let guess = 1;
  const append = (out: ByteWriter, source: Source, position: number): boolean => {
    const content = out.beginSized(guess);
    let fits = false;
    try {
      fits = write(out, source, position);
    } finally {
      if (fits) guess = sizeOfLength(out.endSized(content, guess));
      else out.pos = content - guess;
    }
    return fits;
  };
  return (to, source, start, end, onError) => {
    let position = start;
    try {
      for (; position < end && (accepts?.(source, position, start) ?? true); position++) {
        const out = typeof to === 'function' ? to(position) : to;
        if (!out || !append(out, source, position)) break;
        if (out.pos >= MAX_RECORDS_BYTES) return position + 1;
      }
    } catch (error) {
      onError(error);
    }
    return position;
  };
}
