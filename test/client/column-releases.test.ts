import { expect, test } from 'vitest';
import { Client } from '../../src/client/client.js';
import { createType } from '../../src/table/tables.js';
import { resolveConfig } from '../../src/config/config.js';
import { columnsOf, defineRecord } from '../../src/records/record-object.js';
import { Version } from '../../src/assumptions/version.js';
import { toTypeDefinition } from '../../src/records/table-schema.js';
import { ownServer } from '../support/fixture.js';

const clientOf = async (version) =>
  new Client(resolveConfig((await ownServer({ version })).settings));

test.each([
  ['decimal', '5.4.0.0', '6.0'],
  ['datetime', '6.0.1.0', '6.1'],
  ['wkt', '6.0.1.0', '6.1'],
  ['ulong', '7.0.6.0', '7.0.7'],
  ['uuid', '7.1.0.0', '7.1.1'],
  ['boolean', '7.1.7.0', '7.1.8'],
  ['array(int)', '7.1.10.0', '7.2'],
  ['array(bytes)', '7.2.2.0', '7.2.3'],
  ['decimal(8,2)', '7.2.2.0', '7.2.3'],
])('client and server agree that %s is missing in %s and comes in %s', async (type, old, first) => {
  const columns = columnsOf(defineRecord('Sample', { a: { type } }));
  const { definition, properties } = toTypeDefinition(columns);
  const request = { type_definition: definition, label: '', properties, options: {} };

  const before = await clientOf(old);
  await expect(before.call('/create/type', request)).rejects.toThrow('unknown property');
  await expect(createType(before, '', columns)).rejects.toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining(`GPUdb ${first} or later`),
  });
  const after = await clientOf(`${first}.0.0`.split('.').slice(0, 4).join('.'));
  expect(await createType(after, '', columns)).toMatch(/^\d+$/);
});

test.each([
  ['7.1.10.0', '7.1.9', true],
  ['7.1', '7.1.0', true],
  ['7.1', '7.1.1', false],
  ['7.2.3.23.20261014183705', '7.2.3', true],
  ['6.2.4.0', '7.0', false],
])('whether %s is at least %s: %s', (own, needed, expected) => {
  expect(new Version(own).atLeast(needed)).toBe(expected);
});
