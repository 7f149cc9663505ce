import { join } from 'node:path';
import { expect, test } from 'vitest';
import { bin, run, typeScriptProject } from '../support/child.js';
import { cli, target } from '../support/cli.js';
import { KEYED, makeTable, useServer } from '../support/fixture.js';
import { COLUMNS, sampleRows } from '../support/samples.js';

const server = useServer();

test('the columns are listed', async () => {
  const table = await makeTable(server, { ...KEYED, seen: { type: 'timestamp', nullable: true } });
  const { stdout } = await cli(['describe', ...target(table)]);
  expect(stdout).toMatch(
    /^id +long +.*primary_key.*\nname +string.*\nseen +timestamp +nullable.*\n$/,
  );
});

test('the printed class compiles, and reads its table', async () => {
  const columns = { ...COLUMNS, odd: { type: 'int', name: 'constructor' } };
  const table = await makeTable(server, columns);
  await table.insert(sampleRows(columns, 5).map((row) => new table.Record(row)));
  const { stdout } = await cli(['describe', ...target(table), '--class', 'Described']);
  const main = `${stdout}
    import { GPUdbReader } from 'gpudb-connector';
    console.log((await new GPUdbReader(${JSON.stringify(table.direct)}).readTable(Described).collect()).length);`;
  const project = typeScriptProject({}, { 'main.ts': main });
  expect(await run(bin('tsc'), ['-p', project])).toMatchObject({ code: 0, stdout: '' });
  expect(await run(process.execPath, [join(project, 'main.js')])).toMatchObject({ stdout: '5\n' });
});
