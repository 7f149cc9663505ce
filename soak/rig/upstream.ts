import { once } from 'node:events';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';

export interface Answer {
  readonly status: number;
  readonly body: Buffer;
}

const agent = new http.Agent({ keepAlive: true });

/** A request straight to the server. Without a body it is a GET. */
export async function send(
  url: string,
  body: Buffer | string,
  contentType = 'application/octet-stream',
): Promise<Answer> {
  const method = body.length > 0 ? 'POST' : 'GET';
  const request = http.request(url, { method, agent, headers: { 'content-type': contentType } });
  const [reply] = (await once(request.end(body), 'response')) as [http.IncomingMessage];
  return { status: reply.statusCode!, body: await buffer(reply) };
}

/** A call in JSON, which shares no code with the client. Undefined if the server refuses it. */
export async function callJson<Reply = object>(
  url: string,
  request: object,
): Promise<Reply | undefined> {
  const text = JSON.stringify({ options: {}, ...request });
  const { status, body } = await send(url, text, 'application/json');
  if (status !== 200) return undefined;
  return JSON.parse((JSON.parse(body.toString()) as { data_str: string }).data_str) as Reply;
}
