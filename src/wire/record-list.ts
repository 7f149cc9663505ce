import { ByteReader } from './byte-reader.js';
import { ByteWriter } from './byte-writer.js';

/** Encoded records back to back, each preceded by its length: the body of an `array<bytes>`. */
export interface RecordList {
  readonly count: number;
  readonly bytes: Buffer;
}

const RECORDS_PER_MARK = 64;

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

/** Returns a function that cuts out the records from `start` to before `end`. */
export function recordSlicer({
  count,
  bytes,
}: RecordList): (start: number, end: number) => RecordList {
  const input = new ByteReader(bytes);
  const skip = (records: number): number => {
    input.skipRecords(records);
    return input.pos;
  };
  const marks = [0];
  while (marks.length * RECORDS_PER_MARK <= count) marks.push(skip(RECORDS_PER_MARK));
  const offsetOf = (index: number): number => {
    input.pos = marks[Math.floor(index / RECORDS_PER_MARK)]!;
    return skip(index % RECORDS_PER_MARK);
  };
  return (start, end) => ({
    count: end - start,
    bytes: bytes.subarray(offsetOf(start), offsetOf(end)),
  });
}
