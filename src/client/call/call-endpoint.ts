import { copyValue } from '../../records/copy-value.js';
import { isPlainObject } from '../../util/realm.js';
import type { Client } from '../client.js';
import type { EndpointName, EndpointReply, EndpointRequest } from './endpoint-types.js';

/** No field of a request nests as deeply, so this stops only a circular value. */
const MAX_DEPTH = 8;

let loaded: typeof import('./send-call.js') | undefined;

/** Sends a request to any endpoint. The table of endpoints is loaded by the first call. */
export async function callEndpoint<E extends EndpointName>(
  client: Client,
  endpoint: E,
  request: EndpointRequest<E>,
  signal: AbortSignal | undefined,
): Promise<EndpointReply<E>> {
  if (!loaded) {
    // The caller may reuse the request's objects while the table loads.
    request = deepCopy(request, MAX_DEPTH) as EndpointRequest<E>;
    loaded = await import('./send-call.js');
  }
  return (await loaded.sendCall(client, endpoint, request, signal)) as EndpointReply<E>;
}

function deepCopy(value: unknown, depth: number): unknown {
  if (depth === 0) return value;
  if (Array.isArray(value)) return value.map((item) => deepCopy(item, depth - 1));
  if (!isPlainObject(value)) return copyValue(value);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, deepCopy(item, depth - 1)]),
  );
}

/** Whether what is known of tables may be out of date after a call of this endpoint. */
export function mayChangeTables(endpoint: string): boolean {
  return /^\/(alter|clear|create|drop|execute|restore)\//.test(endpoint);
}
