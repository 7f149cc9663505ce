import { closest } from 'fastest-levenshtein';
import { GPUdbError, show } from '../../errors.js';
import { Version } from '../../assumptions/version.js';
import { layoutsOf } from '../../wire/signature-layouts.js';
import { SIGNATURES } from '../../wire/signatures.js';
import type { Client } from '../client.js';
import type { EndpointName } from './endpoint-types.js';
import { FIRST_RELEASES } from './older-releases.js';
import { ReplyDecoder } from './reply-decoder.js';
import { RequestEncoder } from './request-encoder.js';
import { retryRuleOf } from './retry-rules.js';

interface Codec {
  readonly encoder: RequestEncoder;
  readonly decoder: ReplyDecoder;
}

const codecs = new Map<string, Codec>();

export function codecOf(endpoint: EndpointName): Codec {
  let codec = codecs.get(endpoint);
  if (codec) return codec;
  if (!Object.hasOwn(SIGNATURES, endpoint)) {
    const nearest = closest(String(endpoint), Object.keys(SIGNATURES));
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `Unknown endpoint ${show(endpoint)}. Did you mean ${nearest}?`,
    );
  }
  const { request, response } = layoutsOf(SIGNATURES[endpoint]);
  codec = {
    encoder: new RequestEncoder(endpoint, request),
    decoder: new ReplyDecoder(endpoint, response),
  };
  codecs.set(endpoint, codec);
  return codec;
}

export async function sendCall(
  client: Client,
  endpoint: EndpointName,
  request: object,
  signal: AbortSignal | undefined,
): Promise<object> {
  const { encoder, decoder } = codecOf(endpoint);
  const body = [encoder.encode(request)];
  const canRetry = retryRuleOf(endpoint, request);
  await requireSameFields(client, endpoint, signal);
  return await client.retry(
    (attempt) => attempt.exchange(endpoint, body, (data) => decoder.decode(data), signal),
    signal,
    canRetry,
  );
}

async function requireSameFields(
  client: Client,
  endpoint: EndpointName,
  signal: AbortSignal | undefined,
): Promise<void> {
  const first = FIRST_RELEASES[endpoint];
  if (first === undefined) return;
  const { version } = await client.server(signal);
  if (version === undefined || new Version(version).atLeast(first)) return;
  throw new GPUdbError(
    'UNSUPPORTED',
    `GPUdb ${first} or later is needed to call ${endpoint}, because earlier releases have ` +
      `other fields. This server is ${version}.`,
  );
}
