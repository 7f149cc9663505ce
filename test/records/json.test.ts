import fc from 'fast-check';
import { describe, expect, expectTypeOf, onTestFinished, test } from 'vitest';
import { Column, defineRecord, RecordObject, toJSON } from '../../src/index.js';
import { columnsOf } from '../../src/records/record-object.js';
import { EVERY_COLUMN, rowsOf, VALUES } from '../support/arbitraries.js';

const viaText = (value) => JSON.parse(JSON.stringify(value));
/** JSON has one zero. */
const unsigned = (value) =>
  value instanceof Float32Array || Array.isArray(value)
    ? value.map(unsigned)
    : Object.is(value, -0)
      ? 0
      : value;

class Person extends RecordObject {
  @Column({ type: 'long', properties: ['primary_key'] }) id!: bigint;
  @Column({ type: 'char8', name: 'full_name' }) name!: string;
  @Column({ type: 'timestamp', nullable: true }) born!: Date | null;
  @Column({ type: 'int', default: 1 }) level?: number;
}

test('a record of every column type comes back from its JSON text', () => {
  const Every = defineRecord('Every', EVERY_COLUMN);
  fc.assert(
    fc.property(rowsOf(EVERY_COLUMN, { minLength: 1, maxLength: 1 }), ([row]) => {
      const expected = Object.entries(row).map(([field, value]) => [field, unsigned(value)]);
      expect(Every.fromJSON(viaText(new Every(row)))).toStrictEqual(
        new Every(Object.fromEntries(expected)),
      );
    }),
    { seed: 1 },
  );
});

test.each(['int', 'ulong', 'float', 'double', 'bytes'] as const)(
  'so does an array(%s) with nulls',
  (element) => {
    const List = defineRecord('List', { items: { type: `array(${element})` } });
    fc.assert(
      fc.property(fc.array(fc.option<unknown>(VALUES[element])), (items) => {
        const list = Object.assign(new List(), { items });
        expect(List.fromJSON(viaText(list)).items).toStrictEqual(unsigned(items));
      }),
      { seed: 1 },
    );
  },
);

test.each([
  [{ type: 'long' }, 2n ** 63n - 1n, '9223372036854775807'],
  [{ type: 'long', as: 'number' }, 5, 5],
  [{ type: 'timestamp', as: 'number' }, 5, 5],
  [{ type: 'timestamp' }, new Date(5), '1970-01-01T00:00:00.005Z'],
  [{ type: 'double' }, -Infinity, '-Infinity'],
  [{ type: 'bytes' }, Uint8Array.of(1, 255), 'Af8='],
  [{ type: 'vector(2)' }, Float32Array.of(1, NaN), [1, 'NaN']],
] as const)('%o spells %o as %o', (column, value, json) => {
  const One = defineRecord('One', { value: column });
  expect(viaText(Object.assign(new One(), { value }))).toStrictEqual({ value: json });
  expect(toJSON({ value })).toStrictEqual({ value: json });
  expect(One.fromJSON({ value: json }).value).toStrictEqual(value);
});

test('fromJSON reads typed arrays as JSON.stringify writes them in a plain row', () => {
  const Blob = defineRecord('Blob', { data: { type: 'bytes' }, at: { type: 'vector(1)' } });
  const expected = new Blob({ data: Uint8Array.of(7), at: Float32Array.of(2) });
  for (const data of [Uint8Array.of(7), Buffer.of(7)])
    expect(Blob.fromJSON(viaText({ ...expected, data }))).toStrictEqual(expected);
});

test.each([
  ['int8', 128],
  ['int', '1'],
  ['long', 2 ** 53],
  ['long', '9223372036854775808'],
  ['long', ''],
  ['ulong', '-1'],
  ['float', 1e39],
  ['double', null],
  ['boolean', 1],
  ['timestamp', '2023-02-30T00:00:00Z'],
  ['timestamp', '2023-02-01T00:00:00'],
  ['date', '2023-02-30'],
  ['char2', 'éa'],
  ['string', '\ud800'],
  ['decimal(4,1)', '1.25'],
  ['json', '{'],
  ['bytes', 'not base64!'],
  ['vector(2)', [1]],
  ['array(int)', [1.5]],
] as const)('a %s refuses %o', (type, value) => {
  expect(() => defineRecord('One', { value: { type } }).fromJSON({ value })).toThrow(
    /^Invalid One: value must be /,
  );
});

test('one error names every field that is wrong, missing or unknown', () => {
  expect(() => Person.fromJSON({ id: 'x', nmae: 'Ada' })).toThrow(
    /id must be an integer.* name is missing\. There is no field 'nmae'\. Did you mean name\?/,
  );
  expect(() => Person.fromJSON(JSON.parse('{"id":1,"name":"","__proto__":{}}'))).toThrow(
    /no field '__proto__'/,
  );
  for (const json of [null, [], '{}', 1])
    expect(() => Person.fromJSON(json)).toThrow(expect.objectContaining({ code: 'INVALID_VALUE' }));
});

test('fields that are nullable or have a default may be missing, and with partial any may', () => {
  const ada = Person.fromJSON({ id: 1, name: 'Ada' });
  expectTypeOf(ada).toEqualTypeOf<Person>();
  expect(ada).toEqual(Object.assign(new Person(), { id: 1n, name: 'Ada' }));
  const changes = Person.fromJSON({ born: null }, { partial: true });
  expectTypeOf(changes).toEqualTypeOf<Partial<Person>>();
  expect(changes).toStrictEqual({ born: null });
});

describe('a class keeps its own ways', () => {
  test('an object literal passes for a record', () => {
    expectTypeOf<{ id: bigint; name: string; born: null }>().toExtend<Person>();
    expectTypeOf<keyof Person>().toEqualTypeOf<'id' | 'name' | 'born' | 'level'>();
  });

  test('its own toJSON and fromJSON win', () => {
    class Tag extends RecordObject {
      @Column({ type: 'string' }) text!: string;
      static fromJSON(text: string): Tag {
        return Object.assign(new Tag(), { text });
      }
      toJSON(): string {
        return this.text;
      }
    }
    expect(JSON.stringify(Tag.fromJSON('new'))).toBe('"new"');
  });

  test('toJSON says what to do with a list', () => {
    expect(() => toJSON([{ id: 1n }])).toThrow('rows.map(toJSON)');
  });

  test('partial must be a boolean', () => {
    expect(() => Person.fromJSON({}, { partial: 'false' })).toThrow('true or false');
  });

  test('a column may be named toJSON', () => {
    const Odd = defineRecord('Odd', { toJSON: { type: 'string', nullable: true } });
    expect(columnsOf(Odd).map(({ name }) => name)).toEqual(['toJSON']);
    expect(new Odd().toJSON).toBeUndefined();
    expect(Odd.fromJSON(viaText(new Odd({ toJSON: 'a' }))).toJSON).toBe('a');
  });

  test('outside data cannot set a field that is not a column', () => {
    class Member extends Person {
      isAdmin = false;
    }
    expect(Member.fromJSON({ id: 1, name: 'Ada', isAdmin: true }).isAdmin).toBe(false);
  });

  test("a program's own spelling of bigints is used", () => {
    Object.assign(BigInt.prototype, { toJSON: () => 'big' });
    onTestFinished(() => void Reflect.deleteProperty(BigInt.prototype, 'toJSON'));
    expect(viaText(Person.fromJSON({ id: 1, name: '' }))).toEqual({ id: 'big', name: '' });
  });
});
