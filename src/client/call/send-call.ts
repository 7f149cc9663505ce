import { closest } from 'fastest-levenshtein';
import { GPUdbError, show } from '../../errors.js';
import { layoutsOf } from '../../wire/signature-layouts.js';
import { SIGNATURES } from '../../wire/signatures.js';
import type { Client } from '../client.js';
import type { EndpointName } from './endpoint-types.js';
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
  return await client.retry(
    () => client.exchange(endpoint, body, (data) => decoder.decode(data), signal),
    signal,
    retryRuleOf(endpoint, request),
  );
}
