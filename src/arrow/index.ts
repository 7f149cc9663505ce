import * as arrow from 'apache-arrow';
import type { ColumnBatch, ColumnValues } from '../paging/column-pager.js';
import { type ColumnType, parseDescribedType } from '../records/column-type.js';
import { isFloat32Array } from '../util/realm.js';

/** A batch from `readColumns` as an Apache Arrow record batch. Numbers are not copied. */
export function toArrow(batch: ColumnBatch): arrow.RecordBatch {
  const { length, columns, nulls, types } = batch;
  const names = Object.keys(columns);
  const children = names.map((name) => {
    const mask = Object.hasOwn(nulls, name) ? nulls[name] : undefined;
    return dataOf(parseDescribedType(types[name]!)!, columns[name]!, mask);
  });
  // Always nullable, so that every batch of a read has the same schema.
  const fields = names.map(
    (name, position) => new arrow.Field(name, children[position]!.type, true),
  );
  const data = arrow.makeData({ type: new arrow.Struct(fields), length, children });
  return new arrow.RecordBatch(new arrow.Schema(fields), data);
}

function dataOf(type: ColumnType, values: ColumnValues, nulls: Uint8Array | undefined): arrow.Data {
  const arrowType = arrowTypeOf(type);
  if (Array.isArray(values)) {
    const builder = arrow.makeBuilder({ type: arrowType, nullValues: [null] });
    for (const value of values) builder.append(isFloat32Array(value) ? [...value] : value);
    return builder.finish().flush() as arrow.Data<arrow.DataType>;
  }
  let data: ColumnValues = values;
  if (type.kind === 'boolean') data = packBits(values as Uint8Array, 1);
  if (type.kind === 'timestamp') data = BigInt64Array.from(values as Float64Array, BigInt);
  const nullBitmap = nulls && packBits(nulls, 0);
  return arrow.makeData({
    type: arrowType as arrow.Int,
    length: values.length,
    data: data as Int32Array,
    nullBitmap,
  });
}

function arrowTypeOf(type: ColumnType): arrow.DataType {
  const item = (name: string): arrow.Field =>
    new arrow.Field('item', arrowTypeOf(parseDescribedType(name)!), true);
  switch (type.kind) {
    case 'boolean':
      return new arrow.Bool();
    case 'int8':
      return new arrow.Int8();
    case 'int16':
      return new arrow.Int16();
    case 'int':
      return new arrow.Int32();
    case 'long':
      return new arrow.Int64();
    case 'ulong':
      return new arrow.Uint64();
    case 'float':
      return new arrow.Float32();
    case 'double':
      return new arrow.Float64();
    case 'timestamp':
      return new arrow.TimestampMillisecond('UTC');
    case 'bytes':
      return new arrow.Binary();
    case 'array':
      return new arrow.List(item(type.element));
    case 'vector':
      return new arrow.FixedSizeList(type.length, item('float'));
    case 'decimal':
    case 'date':
    case 'time':
    case 'datetime':
    case 'string':
    case 'char':
    case 'wkt':
    case 'json':
    case 'ipv4':
    case 'uuid':
      return new arrow.Utf8();
  }
}

/** Arrow's bitmap, with a bit set wherever the flag equals `set`. */
function packBits(flags: Uint8Array, set: 0 | 1): Uint8Array {
  const bits = new Uint8Array(Math.ceil(flags.length / 8));
  for (let index = 0; index < flags.length; index++)
    if (flags[index] === set) bits[index >> 3]! |= 1 << (index & 7);
  return bits;
}
