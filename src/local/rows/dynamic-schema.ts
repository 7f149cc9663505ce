import { wireNameOf } from '../../records/column-type.js';
import type { Version } from '../../assumptions/version.js';
import { type ColumnSpec, columnOf } from '../../records/table-schema.js';
import { ByteWriter } from '../../wire/byte-writer.js';
import { STRING } from '../expression/operand.js';
import { writeValue } from './binary-rows.js';
import { shortestFloat, valueToJson } from './json-rows.js';
import type { Row, Value } from './value.js';

/** The reply fields that carry a result whose columns depend on the request. */
export interface DynamicResult {
  response_schema_str: string;
  binary_encoded_response: Buffer;
  json_encoded_response: string;
}

interface Field {
  readonly column: ColumnSpec;
  readonly values: readonly Value[];
}

/** Encodes a result as one record of arrays: one for each column, then the names and the types. */
export function encodeDynamic(
  columns: readonly ColumnSpec[],
  rows: readonly Row[],
  encoding: 'binary' | 'json',
  version: Version,
): DynamicResult {
  const fields: Field[] = columns.map((column, index) => ({
    column: { ...column, name: `column_${index + 1}` },
    values: rows.map((row) => row[index] as Value),
  }));
  const describe = (name: string, values: string[]): void =>
    void fields.push({ column: columnOf(name, STRING, []), values });
  describe(
    'column_headers',
    columns.map(({ name }) => name),
  );
  if (version.has('column types in results'))
    describe(
      'column_datatypes',
      columns.map(({ type }) => wireNameOf(type)),
    );

  const schema = fields.map(({ column: { name, type, nullable } }) => ({
    name,
    type: { type: 'array', items: nullable ? [type.base, 'null'] : type.base },
  }));
  return {
    response_schema_str: JSON.stringify({
      type: 'record',
      name: 'generic_response',
      fields: schema,
    }),
    binary_encoded_response: encoding === 'binary' ? toBinary(fields) : Buffer.alloc(0),
    json_encoded_response: encoding === 'json' ? toJson(fields) : '',
  };
}

function toBinary(fields: readonly Field[]): Buffer {
  const out = new ByteWriter();
  for (const { column, values } of fields) {
    if (values.length > 0) out.int(values.length);
    for (const value of values) writeValue(out, column, value);
    out.int(0);
  }
  return out.written();
}

function toJson(fields: readonly Field[]): string {
  const members = fields.map(({ column, values }) => {
    const printed = column.type.kind === 'float' ? values.map(shortestFloat) : values;
    return `"${column.name}":[${printed.map(valueToJson).join()}]`;
  });
  return `{${members.join()}}`;
}
