import { ByteReader } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';

/** Encoded records back to back, each preceded by its length: the body of an `array<bytes>`. */
export interface RecordList {
  readonly count: number;
  readonly bytes: Buffer;
}

const RECORDS_PER_MARK = 64;

/** Finding a list's end takes a walk over its records. Its marks spare a slicer a second one. */
const knownMarks = new WeakMap<RecordList, readonly number[]>();

export const NO_RECORDS: RecordList = { count: 0, bytes: Buffer.alloc(0) };

/** One Buffer per record, sharing the list's memory. Not for hot paths. */
export function splitRecords({ count, bytes }: RecordList): Buffer[] {
  const input = new ByteReader(bytes);
  return Array.from({ length: count }, () => input.bytes());
}

export function joinRecords(records: readonly Uint8Array[]): RecordList {
  const out = new ByteWriter(records.reduce((size, record) => size + record.length + 2, 16));
  for (const record of records) out.bytes(record);
  return { count: records.length, bytes: out.written() };
}

/** The records at the given positions, which are distinct and in ascending order. */
export function pickRecords(list: RecordList, positions: readonly number[]): RecordList {
  if (positions.length === list.count) return list;
  const records = splitRecords(list);
  return joinRecords(positions.map((position) => records[position]!));
}

/** Steps over `count` records and returns them. They share the input's memory. */
export function readRecords(input: ByteReader, count: number): RecordList {
  const start = input.pos;
  const marks = markRecords(input, count);
  const list = { count, bytes: input.since(start) };
  if (marks.length > 1) knownMarks.set(list, marks);
  return list;
}

/** Steps over the records, and returns where every 64th starts, counted from the first. */
function markRecords(input: ByteReader, count: number): number[] {
  const start = input.pos;
  const marks = [0];
  while (marks.length * RECORDS_PER_MARK <= count) {
    input.skipRecords(RECORDS_PER_MARK);
    marks.push(input.pos - start);
  }
  input.skipRecords(count % RECORDS_PER_MARK);
  return marks;
}

/** Returns a function that cuts out the records from `start` to before `end`. */
export function recordSlicer(list: RecordList): (start: number, end: number) => RecordList {
  const input = new ByteReader(list.bytes);
  const marks = knownMarks.get(list) ?? markRecords(input, list.count);
  const offsetOf = (index: number): number => {
    input.pos = marks[Math.floor(index / RECORDS_PER_MARK)]!;
    input.skipRecords(index % RECORDS_PER_MARK);
    return input.pos;
  };
  return (start, end) => ({
    count: end - start,
    bytes: list.bytes.subarray(offsetOf(start), offsetOf(end)),
  });
}
