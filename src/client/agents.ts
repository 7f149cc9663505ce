import http from 'node:http';
import https from 'node:https';
import type { OnReadOpts } from 'node:net';

const READ_BYTES = 256 * 1024;

/** Node parses each read before it makes the next, so all sockets can share one buffer. */
let readBuffer: Buffer | undefined;

/** The connection pools for `http:` and for `https:`. */
export function createAgents(
  pooling: http.AgentOptions,
  tls: https.AgentOptions | undefined,
): [http.Agent, https.Agent] {
  return [
    readingInPlace(new http.Agent(pooling)),
    readingInPlace(new https.Agent({ ...pooling, ...tls })),
  ];
}

/**
 * A socket allocates 64 KB for every read, which the HTTP parser copies at once. Collecting those
 * buffers would take a sixth of a large read's time.
 */
function readingInPlace<A extends http.Agent>(agent: A): A {
  const connect = agent.createConnection.bind(agent);
  agent.createConnection = (options, onCreated) => {
    const buffer = (readBuffer ??= Buffer.allocUnsafeSlow(READ_BYTES));
    const onread: OnReadOpts = {
      buffer,
      callback(length) {
        socket!.emit('data', buffer.subarray(0, length));
        return true;
      },
    };
    const socket = connect({ ...options, onread } as typeof options, onCreated);
    return socket;
  };
  return agent;
}
