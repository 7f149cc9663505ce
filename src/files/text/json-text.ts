// Finds the values in JSON text without converting them, so that a number keeps its digits.
import { messageOf, show } from '../../errors.js';
import { STRING_OR_NUMBER } from '../../records/exact-json.js';
import { escapeControls } from '../../util/control-characters.js';
import { countLineEnds } from './text.js';

const QUOTE = 0x22;
const COMMA = 0x2c;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
/** The codes of `[` and `]` differ from those of `{` and `}` in this bit alone. */
const BRACE_BIT = 0x20;
const OPEN = 0x7b;
const CLOSE = 0x7d;

export function notJson(line: string, error: unknown): string {
  return `${show(line)} is not JSON (${reasonOf(line, error)}). Each line must hold one whole value`;
}

/** Why text that starts on this line is not JSON, or undefined if it is. */
export function syntaxProblem(text: string, line: number): string | undefined {
  try {
    JSON.parse(text);
    return undefined;
  } catch (error) {
    const position = Number(/at position (\d+)/.exec(messageOf(error))?.[1] ?? 0);
    const later = countLineEnds(text.slice(0, position));
    if (later === 0) return `${show(text)} is not JSON (${reasonOf(text, error)})`;
    const reason = reasonOf(text, error).replace(/ at position.*/, '');
    return `${show(text)} is not JSON (${reason}, on line ${line + later})`;
  }
}

/** What people and programs often put into JSON, and the parser has no plain words for. */
const USUAL_FAULTS: readonly [outsideStrings: RegExp, reason: string][] = [
  [/^\s*```/, 'remove the Markdown fence'],
  [/(^|[\s,[{])\/[/*]/, 'JSON allows no comments'],
  [/[{,]\s*'/, 'JSON needs double quotes'],
  [/\b(NaN|Infinity)\b/, 'NaN and Infinity must be in quotes, or null'],
  [/,\s*[\]}]/, 'JSON allows no comma after the last item'],
];

function reasonOf(text: string, error: unknown): string {
  const bare = text.replace(STRING_OR_NUMBER, '0');
  const usual = USUAL_FAULTS.find(([pattern]) => pattern.test(bare));
  return usual?.[1] ?? escapeControls(messageOf(error)).replaceAll('\n', '\\n');
}

/** Where the white space that starts at `at` ends. */
export function endOfSpace(text: string, at: number): number {
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code !== SPACE && code !== 0x0a && code !== 0x0d && code !== 0x09) break;
  }
  return at;
}

/**
 * Where the value that starts at `start` ends, or -1 if the text ends first. It pairs quotes and
 * counts brackets, and checks nothing else.
 */
export function endOfValue(text: string, start: number): number {
  let depth = 0;
  for (let at = start; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      at = closingQuote(text, at);
      if (at < 0) return -1;
      if (depth === 0) return at + 1;
    } else if ((code | BRACE_BIT) === OPEN) depth++;
    else if ((code | BRACE_BIT) === CLOSE) {
      if (depth === 0) return at;
      if (--depth === 0) return at + 1;
    } else if (depth === 0 && (code === COMMA || code <= SPACE)) return at;
  }
  return -1;
}

function closingQuote(text: string, opening: number): number {
  for (let at = opening + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) return at;
    if (code === BACKSLASH) at++;
  }
  return -1;
}

/** The items of a valid JSON array as they are written. Of an object, keys and values in turn. */
export function itemsOf(json: string): string[] {
  const items: string[] = [];
  // `at` is always on a bracket, a comma or a colon.
  for (let at = endOfSpace(json, 0); ;) {
    const start = endOfSpace(json, at + 1);
    const end = endOfValue(json, start);
    if (end <= start) return items;
    items.push(json.slice(start, end));
    at = endOfSpace(json, end);
  }
}

/** The keys of a valid JSON object, each with its value as it is written. */
export function membersOf(object: string): [key: string, source: string][] {
  const items = itemsOf(object);
  const members: [string, string][] = [];
  for (let at = 0; at < items.length; at += 2) members.push([stringOf(items[at]!), items[at + 1]!]);
  return members;
}

/** The text of a valid JSON string. */
export function stringOf(source: string): string {
  return source.includes('\\') ? (JSON.parse(source) as string) : source.slice(1, -1);
}

/** Valid JSON without the white space between its tokens. */
export function compact(json: string): string {
  return json.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, '$1');
}
