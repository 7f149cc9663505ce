import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { type Client, isStillRunning } from '../client/client.js';
import { abortError, GPUdbError, type GPUdbRequestError, hasCode } from '../errors.js';
import { checkTableName } from '../table/tables.js';
import { abortAfterGrace } from '../util/signals.js';

/** Minutes without a read after which the server drops what a killed process left behind. */
export const TTL_MINUTES = '20';

/** How long the reply to an aborted, costly request is awaited. It keeps the process alive. */
const BACKGROUND_WAIT_MS = 15_000;

const UNKNOWN_OPTION = /^[^'"]*(key|option|parameter)\W+create_temp_table/i;

type Create = (
  name: string,
  options: Record<string, string>,
  signal: AbortSignal,
  attempt: Client,
) => Promise<{ info?: Record<string, string> }>;

/** A name that no user's table or monitor has, and that tells an operator who made it. */
export function scratchName(): string {
  return `gpudb_connector_${randomUUID().replaceAll('-', '')}`;
}

/**
 * Creates a view or table that expires by itself, and returns its name. `create` sends one request.
 * Where it can, the server picks the name, since that needs no permission to create tables.
 * A `costly` request is not sent again after a timeout. After an abort it may finish in the
 * background, so that what it made can be dropped.
 */
export async function createTemporary(
  client: Client,
  create: Create,
  signal: AbortSignal | undefined,
  { costly = false } = {},
): Promise<string> {
  const creating = sendCreate(client, create, signal, costly);
  if (!costly) return await creating;
  using grace = abortAfterGrace(signal);
  const name = await Promise.race([creating, once(grace.signal, 'abort')]);
  if (typeof name === 'string') return name;
  creating.then((late) => dropTemporary(client, late)).catch(() => {});
  throw abortError(grace.signal);
}

async function sendCreate(
  client: Client,
  create: Create,
  signal: AbortSignal | undefined,
  costly: boolean,
): Promise<string> {
  const mayResend = (error: GPUdbRequestError): boolean => !costly || !isStillRunning(error);
  const server = await client.server(signal);
  const lifetime: Record<string, string> = server.has('temporary view lifetimes')
    ? { ttl: TTL_MINUTES }
    : {};
  using delayedAbort = abortAfterGrace(signal, costly ? BACKGROUND_WAIT_MS : undefined);

  if (server.has('generated temporary names')) {
    try {
      const options = { ...lifetime, create_temp_table: 'true' };
      const { info = {} } = await client.retry(
        (attempt) => create('', options, delayedAbort.signal, attempt),
        signal,
        mayResend,
      );
      const name =
        info.qualified_view_name ?? info.qualified_projection_name ?? info.qualified_table_name;
      if (name) return name;
      throw new GPUdbError(
        'PROTOCOL_ERROR',
        'The server did not name the temporary table that it made.',
      );
    } catch (error) {
      // Early 7.1 releases lack the option.
      if (!hasCode(error, 'SERVER_ERROR') || !UNKNOWN_OPTION.test(error.message)) throw error;
    }
  }
  return await client.retry(
    async (attempt) => {
      const name = scratchName();
      await create(name, lifetime, delayedAbort.signal, attempt);
      return name;
    },
    signal,
    mayResend,
  );
}

export async function dropTemporary(client: Client, name: string): Promise<void> {
  const request = { table_name: checkTableName(name), authorization: '', options: {} };
  await client.cleanUp('/clear/table', request, `the temporary table ${name}`);
}
