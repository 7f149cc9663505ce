import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Subscriber } from '../../src/receiver/subscription/subscriber.js';
import { GPUdbReceiver } from '../../src/index.js';
import { runModule } from '../support/child.js';

/** Receives one row from a local server of its own, and leaves both running. */
const receiveOne = (transport = 'auto') => `
  const { defineRecord, GPUdbReceiver, GPUdbUtil, GPUdbWriter } = await import('gpudb-connector');
  const server = await (await import('gpudb-connector/local')).startLocalServer();
  const settings = { ...server.settings, 'gpudb.table': 't', 'gpudb.stream.transport': '${transport}' };
  await GPUdbUtil.createTable(settings, 't', defineRecord('T', { id: { type: 'int' } }));
  const receiver = new GPUdbReceiver(settings);
  await receiver.start();
  await new GPUdbWriter(settings).write([{ id: 7 }]);
  const { value: rows } = await receiver.batches().next();`;

const inThread = (source) => `
  import { Worker } from 'node:worker_threads';
  const source = ${JSON.stringify(`(async () => { ${source} })()`)};
  const thread = new Worker(source, { eval: true, execArgv: [] });`;

describe('a thread that holds a receiver and a local server ends alone', () => {
  test.each([
    ['worker.terminate()', '', 'thread.terminate()', 1],
    ['process.exit()', 'process.exit(5);', '', 5],
    ['an uncaught error', "throw new Error('Broken');", '', 1],
  ])('on %s', async (_, inside, outside, code) => {
    const result = await runModule(`
      ${inThread(`${receiveOne()} require('node:worker_threads').parentPort.postMessage(rows); ${inside}`)}
      thread.on('message', (rows) => { console.log(rows[0].id); ${outside} });
      thread.on('error', () => {}).on('exit', (code) => console.log('ended with', code));`);
    expect(result).toEqual({ code: 0, stdout: `7\nended with ${code}\n`, stderr: '' });
  });
});

test('a thread refuses zeromq, and names the setting', async () => {
  const { stdout } = await runModule(`
    ${inThread(receiveOne('zeromq'))}
    thread.on('error', (error) => console.log(error.code, error.message));`);
  expect(stdout).toMatch(/^UNSUPPORTED .*worker thread.*gpudb.stream.transport/);
});

describe('where the addon does not load', () => {
  const breakAddon = `
    const { dlopen } = process;
    process.dlopen = (module, file) => {
      if (file.includes('zeromq')) throw new Error('Built for another system');
      return dlopen(module, file);
    };`;

  test('the plain socket takes over, and the process exits after stop', async () => {
    const source = `${breakAddon} ${receiveOne()} await receiver.stop(); await server.close(); console.log(rows[0].id);`;
    // On stderr, zeromq's own loader says what it tried.
    expect(await runModule(source)).toMatchObject({ code: 0, stdout: '7\n' });
  });

  test('asking for zeromq is an error', async () => {
    const { stderr } = await runModule(breakAddon + receiveOne('zeromq'));
    expect(stderr).toMatch(/GPUdbError: The zeromq package does not load.*gpudb.stream.transport/);
  });
});

test('an unknown transport is refused', () => {
  const settings = { 'gpudb.url': 'http://127.0.0.1:1', 'gpudb.stream.transport': 'net' };
  expect(() => new GPUdbReceiver(settings, { table: 't' })).toThrow('auto, zeromq or socket');
});

test('the plain socket reads 256 MB for a blocked process, and then reports an overflow', async () => {
  // Sends messages of 1 MB for as long as they are taken, and then wakes the subscriber's thread.
  const flooding = `
    const { parentPort, workerData: done } = require('node:worker_threads');
    const message = Buffer.alloc(12 + 2 ** 20);
    message.write('01017402' + '0000000000100000', 'hex');
    const server = require('node:net').createServer((socket) => {
      socket.write('\\xff\\0\\0\\0\\0\\0\\0\\0\\x01\\x7f\\x01\\x01\\0\\0', 'latin1');
      const flood = () => socket.write(message, (error) => error || flood());
      parentPort.once('message', flood);
      socket.resume().on('error', () => {});
      socket.on('close', () => (Atomics.store(done, 0, 1), Atomics.notify(done, 0)));
    });
    server.listen(0, '127.0.0.1', () => parentPort.postMessage(server.address().port));`;
  const done = new Int32Array(new SharedArrayBuffer(4));
  const publisher = new Worker(flooding, { eval: true, execArgv: [], workerData: done });
  onTestFinished(() => publisher.terminate());
  const [port] = await once(publisher, 'message');
  const [overflow, onDisconnect] = [new EventTarget(), vi.fn()];
  const events = { onDisconnect, onOverflow: () => overflow.dispatchEvent(new Event('report')) };
  const subscriber = await Subscriber.connect(`tcp://127.0.0.1:${port}`, 0, events, 'socket');
  onTestFinished(() => subscriber.close());
  await subscriber.connected;
  let megabytes = 0;
  subscriber.subscribe('t', () => megabytes++);

  publisher.postMessage('go');
  expect(Atomics.wait(done, 0, 0, 50_000)).not.toBe('timed-out');
  await once(overflow, 'report');
  expect(megabytes).toBeGreaterThan(200);
  expect(megabytes).toBeLessThanOrEqual(256);
  expect(onDisconnect).not.toHaveBeenCalled();
});
