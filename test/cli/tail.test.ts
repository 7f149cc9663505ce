import { expect, test } from 'vitest';
import { startCli } from '../support/cli.js';
import { fileOf } from '../support/files.js';
import { KEYED, makeTable, someRows, useServer } from '../support/fixture.js';

const server = useServer();

async function tailOf(table, ...flags) {
  const settings = Object.entries(table.direct).map(([key, value]) => `${key}=${value}\n`);
  const tail = startCli(['tail', '--config', fileOf(settings.join('')), ...flags]);
  await tail.until(({ stderr }) => stderr.includes('Following'));
  return tail;
}

test('matching inserts are printed until Ctrl-C, which clears the monitor', async () => {
  const table = await makeTable(server, KEYED, someRows(2));
  const { child, until, ended } = await tailOf(table, '--where', 'id <> 2');
  await table.insert([...someRows(1, 2), { id: 2n ** 62n, name: 'big' }]);
  await until(({ stdout }) => stdout.includes('big'));
  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    code: 0,
    stdout: '{"id":4611686018427387904,"name":"big"}\n',
  });
  expect(server.stats().monitors).toEqual([]);
});

test('it replays from a cursor, and ends at the first row after its pipe has closed', async () => {
  const table = await makeTable(server, KEYED, someRows(3));
  const { child, until, ended } = await tailOf(table, '--cursor-column', 'id', '--from', '1');
  await until(({ stdout }) => stdout !== '');
  child.stdout.destroy();
  await table.insert(someRows(1, 3));
  expect(await ended).toMatchObject({ code: 0, stdout: '{"id":2,"name":"row 2"}\n' });
  expect(server.stats().monitors).toEqual([]);
});
