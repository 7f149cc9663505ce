import { expect, test } from 'vitest';
import { cli, startCli } from '../support/cli.js';
import { KEYLESS, makeTable, someRows, temporariesOn, useServer } from '../support/fixture.js';
import { jobOf } from '../support/jobs.js';

const server = useServer();

test('a keyless target needs at-least-once', async () => {
  const table = await makeTable(server, KEYLESS);
  const command = [
    'run',
    jobOf(`export default () => Dataset.from(${JSON.stringify(someRows(3))}, 2);`),
    '--url',
    server.url,
    '--into',
    table.name,
  ];
  expect(await cli(command)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--at-least-once'),
  });
  expect(await cli([...command, '--at-least-once'])).toMatchObject({ code: 0, stdout: '' });
  expect(await table.rows()).toHaveLength(3);
});

test('the command prints rows alone on standard output', async () => {
  const job = jobOf(`
    export const rows = accumulator();
    export default () => Dataset.from([{ id: 2n ** 63n, at: new Date(0), bytes: Buffer.of(1) }, [NaN, new Set(['a'])]], 2)
      .map((row) => (console.log('chatter'), rows.add(1), row));`);
  expect(await cli(['run', job])).toEqual({
    code: 0,
    stdout:
      '{"id":9223372036854775808,"at":"1970-01-01T00:00:00.000Z","bytes":"AQ=="}\n["NaN",["a"]]\n',
    stderr: 'chatter\nchatter\nrows: 2\n',
  });
  expect(
    await cli(['run', job, '--master', 'yarn'], { env: { PATH: '', SPARK_HOME: '' } }),
  ).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/Install Apache Spark.*SPARK_HOME/),
  });
});

test('Ctrl-C ends even a task that never yields, and drops the temporary views', async () => {
  const table = await makeTable(server, KEYLESS, someRows(3));
  const job = jobOf(`
    import { writeSync } from 'node:fs';
    export default (settings) => new GPUdbReader(settings).readRows('${table.name}').map(() => { writeSync(2, 'busy'); for (;;); });`);
  const { child, until, ended } = startCli(['run', job, '--url', server.url]);
  await until(({ stderr }) => stderr.includes('busy'));
  expect(temporariesOn(server)).toHaveLength(1);
  child.kill('SIGINT');
  expect((await ended).code).toBe(130);
  expect(temporariesOn(server)).toEqual([]);
});
