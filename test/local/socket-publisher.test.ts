import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Subscriber } from 'zeromq';
import { SocketPublisher } from '../../src/local/socket-publisher.js';

/** A publisher, and a libzmq subscriber whose subscription to `topic` has reached it. */
async function subscribed(topic, highWaterMark = 0) {
  const publisher = await SocketPublisher.bind('127.0.0.1', 0, highWaterMark);
  onTestFinished(() => publisher.close());
  const socket = new Subscriber({ linger: 0 });
  onTestFinished(() => socket.close());
  socket.subscribe(topic, 'probe');
  socket.connect(`tcp://127.0.0.1:${publisher.port}`);
  const probing = setInterval(() => publisher.send('probe', []), 5);
  await socket.receive().finally(() => clearInterval(probing));
  const next = async () => {
    const frames = (await socket.receive()).map(String);
    return frames[0] === 'probe' ? next() : frames;
  };
  return { publisher, next };
}

test('libzmq receives short and long frames of the topics that it asked for', async () => {
  const { publisher, next } = await subscribed('a');
  const records = ['', 'short', 'x'.repeat(100_000)];
  publisher.send('b', [Buffer.from('unwanted')]);
  publisher.send(
    'ab',
    records.map((text) => Buffer.from(text)),
  );
  expect(await next()).toEqual(['ab', ...records]);
});

test('messages beyond the high-water mark are dropped', async () => {
  const { publisher, next } = await subscribed('a', 2);
  for (const topic of ['a1', 'a2', 'a3']) publisher.send(topic, []);
  expect([await next(), await next()]).toEqual([['a1'], ['a2']]);
  // A write is confirmed only after the current turn of the event loop.
  await nextTurn();
  publisher.send('a4', []);
  expect(await next()).toEqual(['a4']);
});
