import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { toArrow } from '../../src/arrow/index.js';
import { exportTable } from '../../src/files/index.js';
import { connect, defineRecord, GPUdbReader } from '../../src/index.js';
import { parseColumnType } from '../../src/records/column-type.js';
import { columnOf } from '../../src/records/table-schema.js';
import { shardFunctionOf } from '../../src/wire/shard-key.js';
import { changingReplies } from '../assumptions/rewriting.js';
import { scratchFolder } from '../support/child.js';
import { KEY, makeTable, useServer } from '../support/fixture.js';

const server = useServer();

describe.each([
  ['decimal(28,18)', '-1234567890.123456789012345678'],
  ['decimal(28,0)', '9'.repeat(28)],
  ['decimal(24,22)', `1.${'3'.repeat(22)}`],
  ['decimal(50,2)', `${'7'.repeat(48)}.25`],
])('a column that is described as %s', (type, amount) => {
  const id = { type: 'int', properties: KEY };
  const row = { id: 1, amount };

  /** The local server cannot create all of these, so a proxy describes a string column as one. */
  async function described() {
    const table = await makeTable(server, { id, amount: { type: 'string' } });
    table.proxy.intercept = changingReplies('/show/table', ({ properties }) => ({
      properties: properties.map((each) => ({ ...each, amount: ['data', type] })),
    }));
    await table.insert([row]);
    return table;
  }

  test('is read and written by a class that declares it, or declares a string', async () => {
    const { name, settings } = await described();
    await using db = connect(settings);
    expect((await db.describe(name)).columns[1].type).toBe(type);
    for (const declared of [type, 'string']) {
      const table = db.table(defineRecord('Sum', { id, amount: { type: declared } }), name);
      await table.insert([{ id: 2, amount }], { onConflict: 'update' });
      expect(await table.get({ id: 2 })).toMatchObject({ amount });
      await expect(table.insert([{ id: 3, amount: '1'.repeat(60) }])).rejects.toThrow(type);
    }
  });

  test('keeps its digits in columns, Arrow and exports', async () => {
    const { name, settings } = await described();
    for await (const batch of new GPUdbReader(settings).readColumns(name, ['amount']))
      expect(
        toArrow({ ...batch, types: { amount: type } })
          .getChild('amount')
          .get(0),
      ).toBe(amount);
    const path = join(scratchFolder(), 'out');
    await exportTable(settings, `${path}.csv`);
    expect(readFileSync(`${path}.csv`, 'utf8')).toContain(`1,${amount}\n`);
    expect(await exportTable(settings, `${path}.parquet`)).toMatchObject({ rows: 1 });
  });
});

test.each([
  ['decimal(27,18)', true],
  ['decimal(28,18)', false],
  ['decimal(24,22)', false],
  ['decimal(38)', false],
  ['money', false],
])('whether a key with the property %s is hashed: %s', (property, isHashed) => {
  const column = columnOf('a', parseColumnType('string'), ['data', 'primary_key', property]);
  expect(shardFunctionOf([column]) !== undefined).toBe(isHashed);
});
