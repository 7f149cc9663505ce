// Reads the notation of signatures.ts, once for the compiler and once for the running program.
import type { Layout } from './messages.js';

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

function layoutOf(text: string, last: string): Layout {
  const layout: Record<string, string> = {};
  for (const [, name, type = 'string'] of text.matchAll(/(\w+)(?::(\S+))?/g)) layout[name!] = type;
  layout[last] ??= 'map<string>';
  return layout;
}
