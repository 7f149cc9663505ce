import { EventSourceParserStream } from 'eventsource-parser/stream';
import { GPUdbError } from 'gpudb-connector';
import type { Status } from './toot.js';

/** The new statuses on an instance's public timeline, until it hangs up or `signal` fires. */
export async function* publicStatuses(
  instance: string,
  token: string,
  signal: AbortSignal,
): AsyncGenerator<Status> {
  try {
    const body = await connect(new URL('/api/v1/streaming/public', instance), token, signal);
    // The parser drops heartbeats, which are comments.
    for await (const { event, data } of body
      .pipeThrough(new TextDecoderStream())
      .pipeThrough(new EventSourceParserStream())) {
      // Deletes and edits do not undo that a status was posted, and they are no new ones.
      if (event !== 'update') continue;
      const status = parseStatus(data);
      if (status) yield status;
      else console.error(`Skipped an event that is no status: ${data.slice(0, 60)}`);
    }
    console.log(`${instance} has closed the stream.`);
  } catch (error) {
    if (signal.aborted) return;
    const { message } = ((error as Error).cause ?? error) as Error;
    throw new GPUdbError('CONNECTION_FAILED', `Cannot read the stream of ${instance}: ${message}`);
  }
}

async function connect(
  url: URL,
  token: string,
  signal: AbortSignal,
): Promise<ReadableStream<Uint8Array<ArrayBuffer>>> {
  const request = {
    headers: { authorization: `Bearer ${token}` },
    redirect: 'manual',
    signal,
  } as const;
  let response = await fetch(url, request);
  // Large instances stream from another host, to which fetch would not take the token.
  const moved = new URL(response.headers.get('location') ?? url, url);
  if (moved.href !== url.href && moved.protocol === url.protocol)
    response = await fetch(moved, request);
  if (response.ok && response.body) return response.body as ReadableStream<Uint8Array<ArrayBuffer>>;
  const advice = response.status === 401 ? ' The token needs the scope read:statuses.' : '';
  throw new Error(`it answered ${response.status}.${advice}`);
}

function parseStatus(data: string): Status | undefined {
  try {
    const { id, language = null, account, tags = [] } = JSON.parse(data) as Status;
    const texts = [id, language ?? '', account.acct, ...tags.map(({ name }) => name)];
    return texts.every((text) => typeof text === 'string')
      ? { id, language, account, tags }
      : undefined;
  } catch {
    return undefined;
  }
}
