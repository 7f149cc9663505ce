// Reads Arrow data by its shape alone, so that the writer does not depend on apache-arrow.
import { isUtf8 } from 'node:buffer';
import { decimalText } from '../avro/avro-plain.js';
import { GPUdbError } from '../errors.js';
import type { NumericValues } from '../wire/column-decoder.js';
import { type GivenColumn, toDate } from './given-column.js';

/** A `RecordBatch` of apache-arrow. */
export interface ArrowRecordBatch {
  /** How many rows. */
  readonly numRows: number;
  /** The names of the columns. */
  readonly schema: {
    /** One for each column. */
    readonly fields: readonly {
      /** The column's name. */
      readonly name: string;
    }[];
  };
  /** The values of one column. */
  getChildAt(index: number): unknown;
}

interface ArrowType {
  readonly typeId: number;
  readonly unit: number;
  readonly scale: number;
  readonly precision: number;
  readonly dictionary?: ArrowType;
  toString(): string;
}

/** Of a slice, `values` and `valueOffsets` start at its first row, but the null bitmap does not. */
interface Chunk {
  readonly length: number;
  readonly stride: number;
  readonly values: NumericValues;
  readonly valueOffsets: Int32Array | BigInt64Array;
  readonly dictionary: Vector;
  getValid(index: number): boolean;
}

interface Vector {
  readonly type: ArrowType;
  readonly length: number;
  readonly nullCount: number;
  readonly data: readonly Chunk[];
  get(index: number): unknown;
}

/** Arrow's numbers for its types. */
// prettier-ignore
const TYPE = {
  dictionary: -1, null: 1, int: 2, float: 3, binary: 4, utf8: 5, bool: 6, decimal: 7, date: 8,
  time: 9, timestamp: 10, list: 12, fixedBinary: 15, fixedList: 16, largeBinary: 19, largeUtf8: 20,
  largeList: 21, binaryView: 23, utf8View: 24,
};
const HALF_PRECISION = 0;
const DAY_UNIT = 0;
const DAY_MS = 86_400_000;

export function isArrowBatch(value: unknown): value is ArrowRecordBatch {
  return typeof (value as Partial<ArrowRecordBatch> | null)?.getChildAt === 'function';
}

/** A copy of each column. */
export function arrowColumns(batch: ArrowRecordBatch): Map<string, GivenColumn> {
  const columns = new Map<string, GivenColumn>();
  batch.schema.fields.forEach(({ name }, position) => {
    if (columns.has(name))
      throw new GPUdbError('INVALID_ARGUMENT', `The Arrow batch has two columns named ${name}.`);
    columns.set(name, columnOf(batch.getChildAt(position) as Vector, name));
  });
  return columns;
}

function columnOf(vector: Vector, name: string): GivenColumn {
  const { type, length } = vector;
  const chunk = vector.data[0]!;
  const isNumeric =
    type.typeId === TYPE.int || (type.typeId === TYPE.float && type.precision !== HALF_PRECISION);
  if (isNumeric) {
    const nulls = vector.nullCount > 0 ? new Uint8Array(length) : undefined;
    for (let index = 0; nulls && index < length; index++) nulls[index] = +!chunk.getValid(index);
    return { values: chunk.values.slice(0, length), nulls };
  }
  const values: unknown[] = [];
  for (let index = 0; index < length; index++) values.push(valueOf(vector, index, name));
  return { values, holdsMoments: isMoment(type) };
}

function isMoment(type: ArrowType): boolean {
  const { typeId } = type.dictionary ?? type;
  return typeId === TYPE.timestamp || typeId === TYPE.date;
}

function valueOf(vector: Vector, position: number, name: string): unknown {
  const { type, data } = vector;
  let chunk = data[0]!;
  let index = position;
  for (let next = 1; index >= chunk.length; chunk = data[next++]!) index -= chunk.length;
  if (type.typeId === TYPE.null || !chunk.getValid(index)) return null;

  switch (type.typeId) {
    case TYPE.int:
    case TYPE.float:
    case TYPE.bool:
    case TYPE.utf8View:
      return vector.get(position);
    case TYPE.dictionary:
      return valueOf(chunk.dictionary, Number(chunk.values[index]), name);
    case TYPE.utf8:
    case TYPE.largeUtf8:
      return textOf(chunk, index);
    case TYPE.binary:
    case TYPE.largeBinary:
    case TYPE.fixedBinary:
    case TYPE.binaryView:
      return new Uint8Array(vector.get(position) as Uint8Array);
    case TYPE.decimal: {
      const words = chunk.values.slice(index * chunk.stride, (index + 1) * chunk.stride);
      const text = decimalText(Buffer.from(words.buffer).reverse(), Math.max(type.scale, 0));
      return text + '0'.repeat(Math.max(-type.scale, 0));
    }
    case TYPE.date:
      return Number(chunk.values[index]) * (type.unit === DAY_UNIT ? DAY_MS : 1);
    case TYPE.timestamp:
      return millisecondsOf(chunk.values[index]!, type.unit);
    case TYPE.time: {
      const time = millisecondsOf(chunk.values[index]!, type.unit);
      const isValid = typeof time === 'number' && time >= 0 && time < DAY_MS;
      return isValid ? new Date(time).toISOString().slice(11, -1) : time;
    }
    case TYPE.list:
    case TYPE.largeList:
    case TYPE.fixedList: {
      const items = vector.get(position) as Vector;
      const values = Array.from({ length: items.length }, (_, item) => valueOf(items, item, name));
      return isMoment(items.type) ? values.map(toDate) : values;
    }
    default:
      throw new GPUdbError(
        'INVALID_ARGUMENT',
        `Column ${name} holds the Arrow type ${type.toString()}, which GPUdb has no type for. ` +
          'Convert it to numbers or text first.',
      );
  }
}

/** Bytes that are not UTF-8 stay bytes, which a text column refuses. */
function textOf({ values, valueOffsets }: Chunk, index: number): string | Uint8Array {
  const start = Number(valueOffsets[index]);
  const length = Number(valueOffsets[index + 1]) - start;
  const bytes = Buffer.from(values.buffer, values.byteOffset + start, length);
  const text = bytes.toString();
  return text.includes('\ufffd') && !isUtf8(bytes) ? new Uint8Array(bytes) : text;
}

/** The server keeps milliseconds. A finer time becomes an object, which every column refuses. */
function millisecondsOf(count: number | bigint, unit: number): number | object {
  if (unit < 2) return Number(count) * (unit === 0 ? 1000 : 1);
  const perMillisecond = unit === 2 ? 1000n : 1_000_000n;
  return BigInt(count) % perMillisecond === 0n
    ? Number(BigInt(count) / perMillisecond)
    : { [unit === 2 ? 'microseconds' : 'nanoseconds']: count };
}
