import { once } from 'node:events';
import net from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Push, XPublisher } from 'zeromq';
import { GPUdbError } from '../../src/index.js';
import { splitRecords } from '../../src/wire/record-list.js';
import { ZmtpSession } from '../../src/wire/zmtp.js';

const SIZES = [0, 1, 63, 64, 255, 256, 8191, 8192, 70_000, 2, 1_100_000, 3];
const MESSAGES = [
  ['inserts', ...SIZES.map((size, index) => Buffer.alloc(size, index + 1))],
  ['inserts'],
  [`inserts${'é'.repeat(200)}`, Buffer.of(9)],
];
const hex = ([topic, ...frames]) => [topic, ...frames.map((frame) => frame.toString('hex'))];

function recorder(send = () => {}) {
  const seen = { ready: false, messages: [], sent: [] };
  const session = new ZmtpSession({
    send: (bytes) => (seen.sent.push(bytes), send(bytes)),
    onReady: () => (seen.ready = true),
    onPong() {},
    onMessage: (topic, records) => seen.messages.push(hex([topic, ...splitRecords(records)])),
  });
  return { session, seen };
}

/** A session that is connected to a real ZMQ socket, and all that it has been sent. */
async function connectTo(peer) {
  await peer.bind('tcp://127.0.0.1:*');
  const socket = net.connect(Number(peer.lastEndpoint.split(':').at(-1)), '127.0.0.1');
  onTestFinished(() => void (socket.destroy(), peer.close()));
  const { session, seen } = recorder((bytes) => socket.write(bytes));
  const chunks = [];
  socket.on('data', (chunk) => {
    chunks.push(chunk);
    try {
      session.receive(chunk);
    } catch (error) {
      socket.destroy(error);
    }
  });
  session.greet();
  return { session, seen, socket, transcript: () => Buffer.concat(chunks) };
}

async function publish(messages, options?) {
  const publisher = new XPublisher({ linger: 0, ...options });
  const link = await connectTo(publisher);
  await vi.waitUntil(() => link.seen.ready, 30_000);
  link.session.subscribe('inserts');
  expect(String(await publisher.receive())).toBe('\x01inserts');
  for (const message of messages) await publisher.send(message);
  await vi.waitUntil(() => link.seen.messages.length === messages.length, 30_000);
  return link;
}

test("frames of every size arrive from zeromq's publisher, however the bytes are split", async () => {
  const { seen, transcript } = await publish(MESSAGES);
  expect(seen.messages).toEqual(MESSAGES.map(hex));

  const bytes = transcript();
  const steps = fc.array(fc.integer({ min: 1, max: 12 }), { minLength: 1 });
  const property = fc.property(steps, (sizes) => {
    const replay = recorder();
    for (let start = 0, turn = 0; start < bytes.length; turn++) {
      const inBulk = start > 20_000 && start < bytes.length - 6000;
      const end = start + (inBulk ? 5000 : sizes[turn % sizes.length]);
      replay.session.receive(bytes.subarray(start, end));
      start = end;
    }
    expect(replay.seen.messages).toEqual(seen.messages);
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test('heartbeats are answered, in both directions', async () => {
  const { session, seen, transcript } = await publish([], {
    heartbeatInterval: 20,
    heartbeatTimeout: 5000,
  });
  expect(session.ping()).toBe(true);
  await vi.waitUntil(
    () => transcript().includes('\x04PONG') && Buffer.concat(seen.sent).includes('\x04PONG'),
    30_000,
  );
});

test('a command in the middle of a message is no record', async () => {
  const { session, seen } = await publish([]);
  session.receive(Buffer.from('\x01\x01t\x01\x01a\x04\x05\x04PONG\x00\x01b', 'latin1'));
  expect(seen.messages).toEqual([['t', '61', '62']]);
});

test('a publisher of ZeroMQ 3 is spoken to in its version', () => {
  const { session, seen } = recorder();
  session.receive(Buffer.from('ff00000000000000017f0101' + '0000' + '010174' + '000107', 'hex'));
  expect(Buffer.concat(seen.sent).toString('hex')).toBe('020000');
  expect(seen).toMatchObject({ ready: true, messages: [['t', '07']] });
  expect(session.ping()).toBe(false);
});

test('a peer that is no publisher is refused', async () => {
  const { socket } = await connectTo(new Push({ linger: 0 }));
  expect((await once(socket, 'error'))[0].message).toMatch(/not a ZMQ publisher/);
  expect(() => recorder().session.receive(Buffer.from('HTTP/1.1 400'))).toThrow(
    /not a ZMQ publisher/,
  );
});

test('damaged bytes give only our own errors', async () => {
  const { transcript } = await publish([['inserts', Buffer.alloc(300), Buffer.of(1)]]);
  const edits = fc.array(fc.tuple(fc.nat(130), fc.nat(255)), { minLength: 1 });
  const property = fc.property(edits, (changes) => {
    const bytes = transcript();
    for (const [at, byte] of changes) bytes[at] = byte;
    try {
      recorder().session.receive(bytes);
    } catch (error) {
      expect(error).toBeInstanceOf(GPUdbError);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});
