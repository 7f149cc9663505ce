import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { ROOT, run, scratchFolder } from './support/child.js';

/** What a program prints when it runs as a minified ESM bundle. */
async function printedBy(contents, options = {}) {
  const { outputFiles } = await build({
    stdin: { contents, resolveDir: join(ROOT, 'src') },
    bundle: true,
    minify: true,
    platform: 'node',
    format: 'esm',
    write: false,
    ...options,
  });
  const cwd = scratchFolder({ 'bundle.mjs': outputFiles[0].contents });
  const { stdout, stderr } = await run(process.execPath, ['bundle.mjs'], { cwd });
  expect(stderr).toBe('');
  return stdout.trim();
}

test('errors keep their names in a minified bundle', async () => {
  const names = await printedBy(`
    import { GPUdbError, GPUdbRequestError, GPUdbWriteError } from './errors.ts';
    const types = [GPUdbError, GPUdbRequestError, GPUdbWriteError];
    console.log(...types.map((type) => new type('CLOSED', '', {}).name));`);
  expect(names).toBe('GPUdbError GPUdbRequestError GPUdbWriteError');
});

test.each([
  ['is there before', 'globalThis.require = own; await lendRequire(async () => {});'],
  ['is set meanwhile', 'await lendRequire(async () => (globalThis.require = own));'],
])("a host's own global require stays if it %s", async (_, steps) => {
  const kept = await printedBy(`import { lendRequire } from './util/lend-require.ts';
    const own = () => { throw new Error('Not loaded yet'); };
    ${steps}
    console.log(globalThis.require === own);`);
  expect(kept).toBe('true');
});

test.each([
  ['source', './receiver/subscription/socket-transport.ts', { keepNames: true }],
  [
    'build',
    '../dist/receiver/subscription/socket-transport.js',
    { keepNames: true, target: 'es2020' },
  ],
])('the socket thread runs in a bundle of the %s', async (_, module, options) => {
  const echoed = await printedBy(
    `import { createServer } from 'node:net';
    import { SocketTransport } from '${module}';
    const server = createServer((socket) => socket.once('data', (data) => socket.end(data)));
    server.listen(0, '127.0.0.1', async () => {
      const transport = await SocketTransport.start();
      transport.connect('tcp://127.0.0.1:' + server.address().port, {
        onConnect: () => transport.send(Buffer.from('hello')),
        onChunk: (chunk) => console.log(Buffer.from(chunk).toString()),
        onDisconnect: () => transport.close().then(() => server.close()),
      });
    });`,
    options,
  );
  expect(echoed).toBe('hello');
});

test('the lent require throws for a package that it cannot give', async () => {
  const code = await printedBy(`import { lendRequire } from './util/lend-require.ts';
    await lendRequire(async () => globalThis.require('absent')).catch(({ code }) => console.log(code));`);
  expect(code).toBe('MODULE_NOT_FOUND');
});
