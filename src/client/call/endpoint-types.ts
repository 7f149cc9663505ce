import type { Layouts } from '../../wire/signature-layouts.js';
import type { SIGNATURES } from '../../wire/signatures.js';

/** The path of an endpoint that `db.call` can send to, such as `/show/table`. */
export type EndpointName = keyof typeof SIGNATURES;

/**
 * The fields of a request, under the server's names. A field that is left out is sent empty. A long
 * may be a number or a bigint.
 */
export type EndpointRequest<E extends EndpointName> = {
  [Name in keyof RequestFields<E>]?: Sent<RequestFields<E>[Name]>;
} & {};

/**
 * The fields of a reply, under the server's names. A long is a number, or a bigint where it may
 * well need all 64 bits, as the id of a graph's node does.
 */
export type EndpointReply<E extends EndpointName> = {
  [Name in keyof ReplyFields<E>]: Received<ReplyFields<E>[Name]>;
} & {};

type RequestFields<E extends EndpointName> = Layouts<(typeof SIGNATURES)[E]>['request'];
type ReplyFields<E extends EndpointName> = Layouts<(typeof SIGNATURES)[E]>['response'];

interface Scalars {
  string: string;
  'string|null': string | null;
  int: number;
  long: number;
  bigint: bigint;
  float: number;
  double: number;
  boolean: boolean;
  bytes: Uint8Array;
}

type Sent<Type> = Type extends `array<${infer Item}>`
  ? readonly Sent<Item>[]
  : Type extends `map<${infer Item}>`
    ? { readonly [key: string]: Sent<Item> }
    : Type extends 'long'
      ? number | bigint
      : Scalars[Type & keyof Scalars];

type Received<Type> = Type extends `array<${infer Item}>`
  ? Received<Item>[]
  : Type extends `map<${infer Item}>`
    ? Record<string, Received<Item>>
    : Scalars[Type & keyof Scalars];
