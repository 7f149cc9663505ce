import fc from 'fast-check';
import { tcpProxy } from './tcp-proxy.js';

const refuse = (status) => (client) =>
  client.end(`HTTP/1.1 ${status} Failed\r\nConnection: close\r\nContent-Length: 0\r\n\r\n`);
const reset = (client) => client.resetAndDestroy();
const stall = () => {};

/** How much of a request reaches the server, and what the client gets in place of the reply. */
const FAULTS = {
  'reset before': { forwarded: 0, strike: reset },
  'reset during the request': { forwarded: 0.5, strike: reset },
  'reset after': { forwarded: 1, strike: reset },
  'reset during the reply': {
    forwarded: 1,
    strike: (client, reply) => client.write(reply.subarray(0, -5), () => reset(client)),
  },
  'stall before': { forwarded: 0, strike: stall },
  'stall after': { forwarded: 1, strike: stall },
  '502 after': { forwarded: 1, strike: refuse(502) },
  '503 before': { forwarded: 0, strike: refuse(503) },
  '503 after': { forwarded: 1, strike: refuse(503) },
};

export const FAULT_NAMES = Object.keys(FAULTS);

/** Calls `onMessage` with each whole HTTP message that arrives on the socket. */
function frame(socket, onMessage) {
  let pending = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    pending = Buffer.concat([pending, chunk]);
    const headEnd = pending.indexOf('\r\n\r\n');
    const bodyLength = Number(
      /content-length: (\d+)/i.exec(pending.toString('latin1', 0, headEnd))?.[1] ?? 0,
    );
    if (headEnd < 0 || pending.length < headEnd + 4 + bodyLength) return;
    onMessage(pending);
    pending = Buffer.alloc(0);
  });
}

/** A TCP proxy that spoils one request in four, in a sequence that the seed fixes. */
export async function faultProxy(targetPort, seed) {
  const script = fc.sample(fc.noBias(fc.nat(FAULT_NAMES.length * 4 - 1)), {
    seed,
    numRuns: 20_000,
  });
  const struck = [];
  let turn = 0;
  const proxy = await tcpProxy(targetPort, (client, upstream) => {
    let fault;
    frame(client, (request) => {
      const name = FAULT_NAMES[script[turn++ % script.length]];
      if (name) struck.push(name);
      fault = FAULTS[name];
      upstream.write(request.subarray(0, Math.floor(request.length * (fault?.forwarded ?? 1))));
      if (fault?.forwarded < 1) fault.strike(client);
    });
    frame(upstream, (reply) => (fault ? fault.strike(client, reply) : client.write(reply)));
  });
  return { url: `http://127.0.0.1:${proxy.port}`, struck };
}
