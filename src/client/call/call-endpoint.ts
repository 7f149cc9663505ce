import type { Client } from '../client.js';
import type { EndpointName, EndpointReply, EndpointRequest } from './endpoint-types.js';

let loading: Promise<typeof import('./send-call.js')> | undefined;

/** Sends a request to any endpoint. The table of endpoints is loaded by the first call. */
export async function callEndpoint<E extends EndpointName>(
  client: Client,
  endpoint: E,
  request: EndpointRequest<E>,
  signal: AbortSignal | undefined,
): Promise<EndpointReply<E>> {
  const { sendCall } = await (loading ??= import('./send-call.js'));
  return (await sendCall(client, endpoint, request, signal)) as EndpointReply<E>;
}

/** Whether what is known of tables may be out of date after a call of this endpoint. */
export function mayChangeTables(endpoint: string): boolean {
  return /^\/(alter|clear|create|drop|execute|restore)\//.test(endpoint);
}
