import { TextDecoder } from 'node:util';

/** Unassigned bytes, a run of accented letters, or UTF-8 in part: these mean another encoding. */
const FOREIGN = /[\x80-\x9f]|[À-ÿ]{4}|[\x80-\uffff]{6}|Ã[\xa1-\xbf]|â€/;

let decoder: TextDecoder | undefined;

export function decodeWindows1252(bytes: Uint8Array): string {
  // Without `stream`, some releases of Node decode this as Latin-1, and lose € and “ ”.
  return (decoder ??= new TextDecoder('windows-1252')).decode(bytes, { stream: true });
}

/** Whether text that was decoded as Windows-1252 seems to be in another code page. */
export function looksMisdecoded(text: string): boolean {
  return FOREIGN.test(text);
}
