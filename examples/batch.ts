// Writes people to a table, and reads some of them back in partitions.
import assert from 'node:assert/strict';
import { GPUdbReader, GPUdbUtil, GPUdbWriter } from 'gpudb-connector';
import { countSetting, readArguments, runExample, textSetting } from './harness.js';
import { person, PersonRecord } from './records.js';

const FILTER = 'birthDate > 0';

function* people(count: number): Generator<PersonRecord> {
  for (let id = 0; id < count; id++) yield person(id);
}

const { positionals, values } = readArguments('batch', 1);

await runExample(positionals[0] ?? values.config, async (settings) => {
  const table = textSetting(settings, 'gpudb.table');
  const count = countSetting(settings, 'batch.record.count');

  await GPUdbUtil.createTable(settings, table, PersonRecord, { replace: true });
  const { inserted } = await new GPUdbWriter<PersonRecord>(settings).write(people(count));
  console.log(`Wrote ${inserted} rows to ${table}.`);

  const seen = new Set<bigint>();
  const partitions = new GPUdbReader(settings)
    .readTable(PersonRecord, table, FILTER)
    .mapPartitions(async (rows, { index, label }) => {
      let rowCount = 0;
      for await (const row of rows) {
        assert.deepEqual(row, person(Number(row.id)));
        assert.ok(row.birthDate.getTime() > 0 && !seen.has(row.id));
        seen.add(row.id);
        rowCount++;
      }
      return [`  partition ${index}: ${rowCount} rows where ${label}`];
    });
  console.log(`Reading where ${FILTER}:\n${(await partitions.collect()).join('\n')}`);

  let expected = 0;
  for (const { birthDate } of people(count)) if (birthDate.getTime() > 0) expected++;
  assert.equal(seen.size, expected);
  console.log(`Checked: all ${expected} matching rows came back once, and unchanged.`);
});
