import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { beforeAll, describe, expect, test } from 'vitest';
import { run, scratchFolder } from '../support/child.js';
import { byId, makeTable, ownServer, someRows } from '../support/fixture.js';
import { installedTarball } from './install.js';

const ROWS = someRows(20);
const COLUMNS = {
  id: { type: 'int', properties: ['primary_key'] },
  name: { type: 'string', nullable: true },
};

let project;
beforeAll(async () => {
  ({ project } = await installedTarball());
});

describe.each([
  ['cjs', 'bundle.cjs'],
  ['esm', 'bundle.mjs'],
])('an esbuild bundle in the format %s', (format, file) => {
  /** The bundle's bytes, and the paths of the modules that have code in it. */
  async function bundle(source, options = {}) {
    const { outputFiles, metafile, warnings } = await build({
      stdin: { contents: source, resolveDir: project },
      bundle: true,
      platform: 'node',
      format,
      write: false,
      metafile: true,
      ...options,
    });
    expect(warnings).toEqual([]);
    const inputs = Object.entries(Object.values(metafile.outputs)[0].inputs);
    const modules = inputs.filter(([, input]) => input.bytesInOutput > 0).map(([path]) => path);
    return { bytes: outputFiles[0].contents, modules };
  }

  /** Runs a bundle in a folder that holds nothing else, and returns what it printed. */
  async function runAlone({ bytes }, ...values) {
    const args = [file, ...values.map((value) => JSON.stringify(value))];
    const options = { cwd: scratchFolder({ [file]: bytes }), env: {} };
    const { code, stdout, stderr } = await run(process.execPath, args, options);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    return JSON.parse(stdout);
  }

  test.each([false, true])('writes, reads and receives with minify: %s', async (minify) => {
    const { direct } = await makeTable(await ownServer(), COLUMNS);
    const program = await bundle(readFileSync(join(project, 'bundled.mjs'), 'utf8'), { minify });
    const { read, received, ...rest } = await runAlone(program, direct, ROWS);
    expect(byId(read)).toEqual(ROWS);
    expect(byId(received)).toEqual(ROWS);
    expect(rest).toEqual({ count: ROWS.length, globalRequire: false });
  });

  test('holds what loads on first use, for a program that uses require', async () => {
    const { direct, name } = await makeTable(await ownServer(), COLUMNS);
    const csv = join(scratchFolder({ 'people.csv': 'name\nAda\n' }), 'people.csv');
    const program = await bundle(`const { connect, csvFile } = require('gpudb-connector');
      const [settings, table_name, csv] = process.argv.slice(2).map((text) => JSON.parse(text));
      Promise.all([connect(settings).call('/has/table', { table_name }), csvFile(csv).collect()])
        .then((results) => console.log(JSON.stringify(results)));`);
    expect(await runAlone(program, direct, name, csv)).toMatchObject([
      { table_exists: true },
      [{ name: 'Ada' }],
    ]);
  });

  test('of the Kafka entry decodes Avro, with no optional peer installed', async () => {
    const program = await bundle(`import { avroValues, readTopic } from 'gpudb-connector/kafka';
      const schema = { type: 'record', name: 'Order', fields: [{ name: 'id', type: 'int' }] };
      avroValues({ schema }).then((decode) =>
        console.log(JSON.stringify([decode({ value: Buffer.of(14) }), typeof readTopic])));`);
    expect(await runAlone(program)).toEqual([{ id: 7 }, 'function']);
  });

  test('of the reader and writer is under 600 KB when minified', async () => {
    const source = "export { GPUdbReader, GPUdbWriter } from 'gpudb-connector';";
    expect((await bundle(source, { minify: true })).bytes.length).toBeLessThan(600_000);
  });

  test.each([
    ['GPUdbReader', 'gpudb-reader', /\/(writer|receiver|database|stream|files|csv-parse)\//],
    [
      'GPUdbWriter',
      'gpudb-writer',
      /\/(receiver|database|query|stream|files)\/|reader\/gpudb|dataset\.js/,
    ],
    ['GPUdbReceiver', 'gpudb-receiver', /\/(writer|database|files|zeromq)\//],
    ['connect', 'database', /\/(files|csv-parse|avsc|zeromq|@duckdb)\//],
    ['Dataset', 'dataset', /\/(client|connector|wire|stream|axios|reflect-metadata)\//],
  ])('of %s leaves out what that does not need', async (name, module, unneeded) => {
    const { modules } = await bundle(`export { ${name} } from 'gpudb-connector';`);
    expect(modules).toContainEqual(expect.stringContaining(`/${module}.js`));
    expect(modules.filter((path) => unneeded.test(path))).toEqual([]);
  });
});
