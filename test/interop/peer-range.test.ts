// Puts the installed package to a short use with both ends of the range of each peer dependency.
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { Broker, hex } from '../../scripts/kafka/broker.js';
import { ROOT } from '../support/child.js';
import { KEYED, makeTable, ownServer, someRows } from '../support/fixture.js';
import { installedTarball, installProject, lowestOf, manifestOf, outputOf } from './install.js';

const PEERS: Record<string, string> = manifestOf(ROOT).peerDependencies;
let broker;

beforeAll(async () => {
  const starting = Broker.start().then((started) => (broker = started));
  await Promise.all([starting, installedTarball()]);
  await broker.client(
    ['lz4', 'zstd', 'none'].flatMap((codec) => [
      ['topic', codec, 1],
      ['producer', codec, `compression.type=${codec}`],
      ['send', codec, codec, 0, Date.now(), '-', hex(codec.repeat(50))],
      ['flush', codec],
    ]),
  );
});
afterAll(() => broker?.[Symbol.asyncDispose]());

const readsTopic = (topic, where) => async (use) =>
  expect(await use('kafka', topic, JSON.stringify(where()))).toEqual([topic.repeat(50)]);

/** `use` runs a script of consumer/peers, and gives what it prints. */
const USES = {
  '@platformatic/kafka': readsTopic('none', () => ({ bootstrapServers: broker.address })),
  fzstd: readsTopic('zstd', () => ({ logDirs: broker.logDir })),
  lz4js: readsTopic('lz4', () => ({ logDirs: broker.logDir })),
  async 'apache-arrow'(use) {
    const server = await ownServer();
    const { name } = await makeTable(server, KEYED, someRows(2));
    expect(await use('arrow', server.url, name)).toEqual(['0: row 0', '1: row 1']);
  },
  async kysely(use) {
    expect(await use('kysely', (await ownServer({ maxGetRecordsSize: 5 })).url)).toBe('done');
  },
};

describe.each([
  ['lowest', lowestOf],
  ['latest', () => 'latest'],
])('the %s version', (_, versionOf) => {
  let project;

  beforeAll(async () => {
    const peers = Object.entries(PEERS).map(([name, range]) => `${name}@${versionOf(range)}`);
    project = await installProject((await installedTarball()).tarball, '--omit=optional', ...peers);
  });

  test.for(Object.keys(PEERS))('of %s works', async (name, { skip }) => {
    const { version, engines } = manifestOf(join(project, 'node_modules', name));
    const neededMajor = Number(/\d+/.exec(engines?.node ?? '0')[0]);
    const use = async (script, ...args) =>
      JSON.parse(await outputOf(project, process.execPath, `peers/${script}.mjs`, ...args));
    // Some versions run on an older Node than they ask for, so each is tried first.
    await USES[name](use).catch((error) => {
      const lacksApi = /^(TypeError: .* is not a function|SyntaxError)/m.test(error.message);
      const isTooNew = lacksApi && neededMajor > parseInt(process.versions.node);
      skip(isTooNew, `${name} ${version} needs Node ${engines?.node}`);
      throw error;
    });
  });

  test('of each has types that fit ours', async () => {
    const tsc = join(ROOT, 'node_modules/typescript/bin/tsc');
    const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext'];
    expect(await outputOf(project, process.execPath, tsc, ...flags, 'tools/peers.mts')).toBe('');
  });
});
