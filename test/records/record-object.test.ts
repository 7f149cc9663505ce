import { describe, expect, test } from 'vitest';
import { Column, ColumnProperty, defineRecord, RecordObject } from '../../src/index.js';
import { columnsOf } from '../../src/records/record-object.js';
import { bindClass } from '../../src/records/schema-match.js';
import { fromTypeDefinition, toTypeDefinition } from '../../src/records/table-schema.js';
import { ByteReader } from '../../src/wire/byte-reader.js';
import { RowDecoder } from '../../src/wire/row-decoder.js';
import { EVERY_COLUMN } from '../support/arbitraries.js';

class Person extends RecordObject {
  @RecordObject.Column({ order: 1, name: 'full_name', type: 'char8', nullable: true }) name =
    'unset';
  @Column({ order: 0, type: 'int', properties: [ColumnProperty.PRIMARY_KEY] }) id;
}

class Employee extends Person {
  @Column({ type: 'decimal' }) salary;
}

test('a class becomes the type that GPUdb expects', () => {
  const { definition, properties } = toTypeDefinition(columnsOf(Employee));
  expect(JSON.parse(definition)).toEqual({
    type: 'record',
    name: 'type_name',
    fields: [
      { name: 'id', type: 'int' },
      { name: 'full_name', type: ['string', 'null'] },
      { name: 'salary', type: 'string' },
    ],
  });
  expect(properties).toEqual({
    id: ['primary_key'],
    full_name: ['char8', 'nullable'],
    salary: ['decimal'],
  });
  expect(columnsOf(Person)).toHaveLength(2);
});

test('decoded values outlast field initialisers', () => {
  const person = new RowDecoder(columnsOf(Person), Person).decode(
    new ByteReader(Buffer.from('0e02', 'hex')),
  );
  expect(person).toBeInstanceOf(Person);
  expect({ ...person }).toEqual({ id: 7, name: null });
});

test("every type survives the server's description of it", () => {
  const columns = columnsOf(defineRecord('All', EVERY_COLUMN));
  const { definition, properties } = toTypeDefinition(columns);
  expect(fromTypeDefinition(definition, properties)).toEqual(columns);
});

test('one error lists every difference from the table', () => {
  const columns = columnsOf(
    defineRecord('Table', {
      full_name: { type: 'string' },
      id: { type: 'int' },
      born: { type: 'date' },
    }),
  );
  expect(() => bindClass({ name: 'people', columns }, Employee)).toThrow(
    [
      'Employee does not fit table people:',
      'salary (decimal(18,4)) is not in the table',
      'born (date) is not in the class',
      'id has order 0 in the class and 1 in the table',
      'full_name has order 1 in the class and 0 in the table',
      'full_name is nullable char8 in the class and string in the table',
    ].join('\n  - '),
  );
});

describe('a faulty class is refused', () => {
  test.each([
    [{}, /has no columns/],
    [{ a: {} }, /Bad.a: the column's type is unknown. Add one/],
    [{ a: 'int' }, /expected options/],
    [{ a: { type: 'varchar' } }, /'varchar' is not a valid column type/],
    [{ a: { type: 'char3' } }, /not a valid column type/],
    [{ a: { type: 'decimal(2,3)' } }, /not a valid column type/],
    [
      { a: { type: 'int', nulable: true } },
      /'nulable' is not a column option. Did you mean nullable/,
    ],
    [{ a: { type: 'int', as: 'number' } }, /`as` can only be/],
    [{ a: { type: 'int', properties: ['primary'] } }, /'primary' is not a property/],
    [{ a: { type: 'int', nullable: true, properties: ['primary_key'] } }, /cannot be nullable/],
    [{ a: { type: 'json', properties: ['primary_key'] } }, /cannot be part of a primary key/],
    [{ 'a b': { type: 'int' } }, /not a valid column name/],
    [{ a: { type: 'int' }, b: { type: 'int', order: 0 } }, /a and b the same order/],
    [{ a: { type: 'int' }, b: { type: 'int', name: 'a' } }, /two columns named a/],
    [
      {
        a: { type: 'int', properties: ['primary_key'] },
        b: { type: 'int', properties: ['shard_key'] },
      },
      /part of its primary key/,
    ],
  ])('%j', (columns, message) => {
    expect(() => defineRecord('Bad', columns)).toThrow(message);
  });
});
