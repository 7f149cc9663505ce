// Reads an endpoint's signature, once for the compiler and once for the running program.
//
// A signature is `request fields -> reply fields`, in wire order. A field is `name:type`, or a bare
// name for a string. A request ends in `options` and a reply in `info`, both `map<string>`, unless
// it lists that field itself. `bigint` is a long that may well need all 64 bits.

/** A record's fields and their types, in wire order. */
export type Layout = Readonly<Record<string, string>>;

type Spaced<Text> = Text extends `${infer Line}\n${infer Rest}` ? `${Line} ${Spaced<Rest>}` : Text;

type Words<Text, Found = never> = Text extends `${infer Word} ${infer Rest}`
  ? Words<Rest, Found | Word>
  : Exclude<Found | Text, ''>;

type Listed<Text> = {
  [
    Word in Words<Spaced<Text>> & string as Word extends `${infer Name}:${string}` ? Name : Word
  ]: Word extends `${string}:${infer Type}` ? Type : 'string';
};

type EndingIn<Fields, Last extends string> = Last extends keyof Fields
  ? Fields
  : Fields & Record<Last, 'map<string>'>;

export type Layouts<Signature> = Signature extends `${infer Request}->${infer Reply}`
  ? { request: EndingIn<Listed<Request>, 'options'>; response: EndingIn<Listed<Reply>, 'info'> }
  : never;

export function layoutsOf(signature: string): { request: Layout; response: Layout } {
  const [request = '', reply = ''] = signature.split('->');
  return { request: layoutOf(request, 'options'), response: layoutOf(reply, 'info') };
}

/** An endpoint whose signature is read on first use, so that start-up pays for none. */
export class EndpointLayout<const Signature extends string> {
  /** The name of its reply's type in the envelope. */
  readonly dataType: string;
  /** The first release that has it. */
  readonly since: string;
  readonly signature: Signature;
  #request: Layout | undefined;
  #response: Layout | undefined;

  constructor(dataType: string, since: string, signature: Signature) {
    this.dataType = dataType;
    this.since = since;
    this.signature = signature;
  }

  get request(): Layouts<Signature>['request'] {
    return (this.#request ??= layoutOf(this.signature.split('->')[0]!, 'options')) as never;
  }

  /** It leaves out `info`, which replies have only from 7.0 on. */
  get response(): Omit<Layouts<Signature>['response'], 'info'> {
    return (this.#response ??= layoutOf(this.signature.split('->')[1]!)) as never;
  }
}

/** The signatures of all these endpoints but one, by path. */
export function signaturesOf<
  Endpoints extends Record<string, { readonly signature: string }>,
  Omitted extends keyof Endpoints,
>(
  endpoints: Endpoints,
  omitted: Omitted,
): { [Path in Exclude<keyof Endpoints, Omitted>]: Endpoints[Path]['signature'] } {
  const kept = Object.entries(endpoints).filter(([path]) => path !== omitted);
  return Object.fromEntries(kept.map(([path, { signature }]) => [path, signature])) as never;
}

function layoutOf(text: string, last?: string): Layout {
  const layout: Record<string, string> = {};
  for (const [, name, type = 'string'] of text.matchAll(/(\w+)(?::(\S+))?/g)) layout[name!] = type;
  if (last) layout[last] ??= 'map<string>';
  return layout;
}
