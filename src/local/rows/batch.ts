import { GPUdbError } from '../../errors.js';
import { type ColumnSpec, primaryKeyOf } from '../../records/table-schema.js';
import { LongKeySet } from '../../util/long-keys.js';
import { ByteReader } from '../../wire/byte-reader.js';
import type { RecordList } from '../../wire/record-list.js';
import { invalidChoice, refusal } from '../refusal.js';
import { readRow } from './binary-rows.js';
import { rowFromJson } from './json-rows.js';
import { RowChecker } from './row-checker.js';
import type { Row } from './value.js';

/** The records of a request, in whichever of its two lists `encoding` names. */
export interface Records {
  readonly encoding: string;
  readonly binary: RecordList;
  readonly json: readonly string[];
}

/** A request's records, decoded and checked. */
export interface Batch {
  readonly rows: Row[];
  /** Each valid row's position in the request. */
  readonly positions: number[];
  /** What is wrong with each of the other records, by position. */
  readonly problems: Map<number, string>;
  /** The request's own bytes, if they encode exactly `rows`. */
  readonly encoded?: RecordList;
}

/** For binary records whose columns are not the table's. */
export interface Remapping {
  readonly sent: readonly ColumnSpec[];
  readonly toTableRow: (row: Row) => Row;
}

export function readBatch(
  columns: readonly ColumnSpec[],
  { encoding, binary, json }: Records,
  { remapping, ...options }: { truncateStrings: boolean; remapping?: Remapping },
): Batch {
  if (encoding !== 'binary' && encoding !== 'json')
    throw invalidChoice(encoding, ['binary', 'json']);
  const [count, others] =
    encoding === 'json' ? [json.length, binary.count] : [binary.count, json.length];
  if (others > 0) throw refusal(`The encoding is ${encoding}, but the other list holds records.`);

  const input = new ByteReader(binary.bytes);
  let end = 0;
  const decode = (position: number): Row => {
    if (encoding === 'json') return rowFromJson(columns, json[position]!);
    // A malformed record leaves the reader anywhere.
    input.pos = end;
    end = input.int() + input.pos;
    if (!remapping) return readRow(input, columns, end);
    return remapping.toTableRow(readRow(input, remapping.sent, end));
  };

  const checker = new RowChecker(columns, options);
  const batch: Batch = { rows: [], positions: [], problems: new Map() };
  for (let position = 0; position < count; position++) {
    try {
      const row = decode(position);
      const problem = checker.check(row);
      if (problem) batch.problems.set(position, problem);
      else {
        batch.rows.push(row);
        batch.positions.push(position);
      }
    } catch (error) {
      if (!(error instanceof GPUdbError)) throw error;
      batch.problems.set(position, error.message);
    }
  }
  const isVerbatim =
    encoding === 'binary' && !remapping && batch.problems.size === 0 && !checker.altered;
  return isVerbatim ? { ...batch, encoded: binary } : batch;
}

/** Rows that the server has made itself, checked and put in their stored form. */
export function batchOf(
  columns: readonly ColumnSpec[],
  rows: Row[],
  truncateStrings: boolean,
): Batch {
  const checker = new RowChecker(columns, { truncateStrings });
  const batch: Batch = { rows, positions: [...rows.keys()], problems: new Map() };
  rows.forEach((row, position) => {
    const problem = checker.check(row);
    if (problem) batch.problems.set(position, problem);
  });
  return batch;
}

/** The indexes of the rows whose primary key an earlier row has too. */
export function repeatedKeys(columns: readonly ColumnSpec[], rows: readonly Row[]): Set<number> {
  const indexes = primaryKeyOf(columns).map((key) => columns.indexOf(key));
  const repeated = new Set<number>();
  const [first] = indexes;
  if (first === undefined) return repeated;
  // Keys often arrive in order, which is much cheaper to see than their being distinct.
  if (rows.every((row, at) => at === 0 || rows[at - 1]![first]! < row[first]!)) return repeated;
  const seen = new LongKeySet<unknown>();
  rows.forEach((row, position) => {
    const values = indexes.map((at) =>
      Buffer.isBuffer(row[at]) ? row[at].toString('hex') : row[at],
    );
    const key = values.length === 1 ? values[0] : JSON.stringify(values.map(String));
    if (seen.has(key)) repeated.add(position);
    else seen.add(key);
  });
  return repeated;
}
