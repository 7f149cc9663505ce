// The subscriber's side of ZMTP 3.0 (rfc.zeromq.org/spec/23) and 2.0 (spec/15), as bytes.
import { GPUdbError } from '../errors.js';
import { ByteWriter } from './byte-writer.js';
import type { RecordList } from './record-list.js';

export const MORE = 1;
export const LONG = 2;
export const COMMAND = 4;

/** The signature and our major version. The rest of the greeting depends on the peer's. */
const OPENING = Buffer.from('\xff\0\0\0\0\0\0\0\x01\x7f\x03', 'latin1');
const GREETING_BYTES = { v2: 12, v3: 64 };
const MAX_FRAME_BYTES = 2 ** 30;

export interface ZmtpEvents {
  send(bytes: Buffer): void;
  /** The peer has answered as a publisher. */
  onReady(): void;
  onPong(): void;
  onMessage(topic: string, records: RecordList): void;
}

export function frame(flags: number, text: string | Buffer): Buffer {
  const body = typeof text === 'string' ? Buffer.from(text) : text;
  if (body.length < 256) return Buffer.concat([Buffer.of(flags, body.length), body]);
  const head = Buffer.alloc(9, flags | LONG);
  head.writeBigUInt64BE(BigInt(body.length), 1);
  return Buffer.concat([head, body]);
}

function refusal(problem: string): GPUdbError {
  return new GPUdbError('PROTOCOL_ERROR', `The peer is not a ZMQ publisher: ${problem}.`);
}

/**
 * Turns one connection's bytes into messages. A message becomes a `RecordList` where it lies: each
 * frame's header is overwritten with its Avro length, so no record needs a Buffer of its own.
 */
export class ZmtpSession {
  readonly #events: ZmtpEvents;
  readonly #buffer = new ByteWriter(64 * 1024);
  #version: keyof typeof GREETING_BYTES | undefined;
  #state: 'greeting' | 'identity' | 'frames' = 'greeting';
  /** The message so far has `#count` records, which end at `#listEnd`. Frames go on at `#next`. */
  #topic: string | undefined;
  #count = 0;
  #listEnd = 0;
  #next = 0;

  constructor(events: ZmtpEvents) {
    this.#events = events;
  }

  /** Whether the bytes so far end with a whole message or command. */
  get isBetweenMessages(): boolean {
    return this.#topic === undefined && this.#buffer.pos === 0;
  }

  greet(): void {
    this.#events.send(OPENING);
  }

  subscribe(topic: string): void {
    this.#events.send(frame(0, `\x01${topic}`));
  }

  /** Asks for a sign of life. False where the peer's version has no way to. */
  ping(): boolean {
    if (this.#version === 'v3') this.#events.send(frame(COMMAND, '\x04PING\0\0'));
    return this.#version === 'v3';
  }

  /** Throws if the peer breaks the protocol. */
  receive(chunk: Uint8Array): void {
    this.#buffer.raw(chunk);
    const bytes = this.#buffer.written();
    if (this.#state === 'greeting' && !this.#readGreeting(bytes)) return;
    this.#readFrames(bytes);
    // Only the frame that is still arriving has to move.
    if (this.#next > this.#listEnd) bytes.copyWithin(this.#listEnd, this.#next);
    this.#buffer.pos -= this.#next - this.#listEnd;
    this.#next = this.#listEnd;
  }

  #readGreeting(bytes: Buffer): boolean {
    if (bytes[0] !== 0xff) throw refusal('it did not send a ZMQ greeting');
    if (bytes.length < OPENING.length) return false;
    if (!this.#version) {
      this.#version = bytes[10]! >= 3 ? 'v3' : 'v2';
      this.#events.send(
        this.#version === 'v3'
          ? Buffer.from('\0NULL'.padEnd(GREETING_BYTES.v3 - OPENING.length, '\0'))
          : Buffer.concat([Buffer.of(2 /* SUB */), frame(0, '')]),
      );
    }
    if (bytes.length < GREETING_BYTES[this.#version]) return false;
    this.#next = GREETING_BYTES[this.#version];
    this.#state = this.#version === 'v3' ? 'frames' : 'identity';
    if (this.#version === 'v3')
      this.#events.send(frame(COMMAND, '\x05READY\x0bSocket-Type\0\0\0\x03SUB'));
    return true;
  }

  #readFrames(bytes: Buffer): void {
    while (this.#next + 2 <= bytes.length) {
      const flags = bytes[this.#next]!;
      const start = this.#next + (flags & LONG ? 9 : 2);
      if (start > bytes.length) return;
      const size = flags & LONG ? longSize(bytes, start - 8) : bytes[start - 1]!;
      const end = start + size;
      if (end > bytes.length) return;
      this.#next = end;

      if (flags & COMMAND) this.#obey(bytes.subarray(start, end));
      else if (this.#state === 'identity') {
        this.#state = 'frames';
        this.#events.onReady();
      } else {
        if (this.#topic === undefined) this.#topic = bytes.toString('utf8', start, end);
        else this.#addRecord(bytes, start, size);
        if (!(flags & MORE)) this.#deliver(bytes);
      }
    }
  }

  /** A short frame's length is padded to the 2 bytes of its header, so that mostly nothing moves. */
  #addRecord(bytes: Buffer, start: number, size: number): void {
    let pos = this.#listEnd;
    let zigzag = size << 1;
    do {
      bytes[pos++] = zigzag | 0x80;
      zigzag >>>= 7;
    } while (zigzag > 0x7f);
    bytes[pos++] = zigzag;
    if (pos !== start) bytes.copyWithin(pos, start, start + size);
    this.#listEnd = pos + size;
    this.#count++;
  }

  #deliver(bytes: Buffer): void {
    const records = { count: this.#count, bytes: Buffer.from(bytes.subarray(0, this.#listEnd)) };
    const topic = this.#topic!;
    this.#topic = undefined;
    this.#count = this.#listEnd = 0;
    this.#events.onMessage(topic, records);
  }

  #obey(command: Buffer): void {
    const text = command.toString('latin1');
    if (text.startsWith('\x04PING')) {
      this.#events.send(frame(COMMAND, Buffer.from(`\x04PONG${text.slice(7, 23)}`, 'latin1')));
    } else if (text.startsWith('\x04PONG')) {
      this.#events.onPong();
    } else if (text.startsWith('\x05READY')) {
      // eslint-disable-next-line no-control-regex -- the value's length comes before it
      if (!/socket-type\0\0\0(\x03|\x04X)PUB/i.test(text))
        throw refusal('its socket is not of type PUB');
      this.#events.onReady();
    } else if (text.startsWith('\x05ERROR')) throw refusal(text.slice(7));
  }
}

function longSize(bytes: Buffer, offset: number): number {
  const size = bytes.readUInt32BE(offset) * 2 ** 32 + bytes.readUInt32BE(offset + 4);
  if (size >= MAX_FRAME_BYTES) throw refusal(`it announces a frame of ${size} bytes`);
  return size;
}
