import { expect } from 'vitest';
import { COLUMNS } from '../../src/assumptions/columns.js';
import { SAMPLES } from '../../src/cli/check/samples.js';
import { connect, defineRecord } from '../../src/index.js';
import { testBreaking } from './breaking.js';
import { changingRequests, refusing } from './rewriting.js';

const creationFails =
  (value, error) =>
  async ({ settings }) => {
    await using db = connect(settings);
    const table = db.table(defineRecord('Sample', { value }), 'sample');
    await expect(table.create()).rejects.toMatchObject(error);
  };

const mismatch = (words) => ({ code: 'SCHEMA_MISMATCH', message: expect.stringContaining(words) });

/** The server makes the column `value` a plain one of the Avro type `base`. */
const retyping = (base) =>
  changingRequests('/create/type', ({ type_definition, properties }) => {
    const schema = JSON.parse(type_definition);
    schema.fields.at(-1).type = base;
    return { type_definition: JSON.stringify(schema), properties: { ...properties, value: [] } };
  });

const makingAnotherType = (type) => ({
  intercept: retyping(type === 'double' ? 'float' : 'double'),
  expect: creationFails({ type }, mismatch(`value is ${type} in the class`)),
});

const droppingProperty = (type, property) => ({
  intercept: changingRequests('/create/type', ({ properties }) => ({
    properties: { ...properties, value: properties.value.filter((each) => each !== property) },
  })),
  expect: creationFails({ type, properties: [property] }, mismatch(`without ${property} on value`)),
});

const refusingProperty = (type, property) => ({
  intercept: refusing('/create/type', ({ properties }) => properties.value.includes(property)),
  expect: creationFails({ type, properties: [property] }, { code: 'SERVER_ERROR' }),
});

testBreaking(COLUMNS, {
  ...Object.fromEntries(
    Object.entries(SAMPLES).map(([kind, [type]]) => [`${kind} columns`, makingAnotherType(type)]),
  ),
  'decimal(p,s) columns': makingAnotherType('decimal(10,2)'),
  'array(bytes) columns': makingAnotherType('array(bytes)'),
  'nullable columns': {
    intercept: retyping('int'),
    expect: creationFails({ type: 'int', nullable: true }, mismatch('nullable int in the class')),
  },
  'empty values': {
    setUp: () => ({ 'gpudb.multihead': false }),
    async intercept({ endpoint, request, forward }, { server }) {
      if (endpoint !== '/insert/records') return undefined;
      const reply = await forward();
      await using db = connect(server.settings);
      await db.table(request.table_name).update({ value: '' }, { value: null });
      return reply;
    },
    async expect({ settings }) {
      await using db = connect(settings);
      const value = { type: 'string', nullable: true };
      const table = db.table(defineRecord('Sample', { value }), 'sample');
      await table.create();
      await table.insert([{ value: '' }]);
      expect(await table.read().collect()).toMatchObject([{ value: null }]);
    },
  },
  'exact values': {
    setUp: () => ({ 'gpudb.multihead': false }),
    intercept: changingRequests('/insert/records', ({ list }) => {
      const bytes = Buffer.from(list.bytes.toString('latin1').replace(' a ', ' A '), 'latin1');
      return { list: { ...list, bytes } };
    }),
    async expect({ settings }) {
      await using db = connect(settings);
      const table = db.table(defineRecord('Sample', { text: { type: 'string' } }), 'sample');
      await table.create();
      await table.insert([{ text: ' a ' }]);
      expect(await table.read().collect()).toMatchObject([{ text: ' A ' }]);
    },
  },
  'dictionary encoding': refusingProperty('char4', 'dict'),
  'column compression': refusingProperty('int', 'compress(lz4)'),
  init_with_now: droppingProperty('datetime', 'init_with_now'),
  init_with_uuid: droppingProperty('uuid', 'init_with_uuid'),
  update_with_now: droppingProperty('datetime', 'update_with_now'),
  'soft primary keys': droppingProperty('int', 'soft_primary_key'),
});
