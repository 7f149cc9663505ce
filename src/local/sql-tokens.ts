import { GPUdbError, show } from '../errors.js';
import { refusal } from './refusal.js';

export const MAX_CHARACTERS = 4_000_000;
export const MAX_TOKENS = 500_000;
/** How deep parentheses and brackets may nest. */
export const MAX_NESTING = 100;

export interface Token {
  /**
   * A `word` may be a keyword. A `name` was quoted, so it is none. The text of `bytes` is hex. A
   * `rowid` is a column name that no statement can spell.
   */
  readonly kind: 'word' | 'name' | 'number' | 'string' | 'bytes' | 'symbol' | 'rowid' | 'end';
  /** Without its quotes. */
  readonly text: string;
  /** Where it is in the statement, and how it was written there, if that is where it came from. */
  readonly origin?: { readonly start: number; readonly end: number; readonly spelling: string };
  /** The hints in the comments around it, in upper case. */
  readonly hints?: readonly string[];
}

/** Selects the id of a table's row. Like any column, it may follow an alias and a dot. */
export const ROW_ID: Token = { kind: 'rowid', text: 'row id' };

const END: Token = { kind: 'end', text: '' };

const PATTERNS = [
  ['space', /\s+/y],
  ['comment', /--.*|\/\*[^]*?\*\//y],
  ['bytes', /x'[^']*'/iy],
  ['number', /(?:0x[\da-f]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?f?)(?![\w.])/iy],
  ['word', /[\p{L}_#][\p{L}\d_$]*/uy],
  ['parameter', /\?|\$\d+/y],
  [
    'symbol',
    /<->|<=>|<#>|->>|->|=>|::|\|\||<<|>>|<=|>=|<>|!=|==|\/(?!\*)|[-+*%&|^~!<>=(),.;:@[\]{}]/y,
  ],
] as const;

/**
 * Splits one statement into tokens, without its closing semicolon. `parameters` is the JSON of the
 * option `query_parameters`, whose values become literals.
 */
export function tokenize(statement: string, parameters = ''): Token[] {
  if (statement.length > MAX_CHARACTERS) throw tooLarge(MAX_CHARACTERS, 'characters');
  const values = parameterValues(parameters);
  const tokens: Token[] = [];
  let hints: string[] | undefined;
  let [start, depth, unnumbered] = [0, 0, 0];
  while (start < statement.length) {
    const [kind, spelling] = scan(statement, start);
    const origin = { start, end: start + spelling.length, spelling };
    start = origin.end;
    if (kind === 'comment')
      for (const [hint] of spelling.matchAll(/KI_HINT_\w+/gi))
        (hints ??= []).push(hint.toUpperCase());
    if (kind === 'comment' || kind === 'space') continue;

    const token =
      kind === 'parameter'
        ? bound(values, spelling === '?' ? ++unnumbered : Number(spelling.slice(1)))
        : { kind, text: unquoted(kind, spelling) };
    tokens.push({ kind: token.kind, text: token.text, origin, hints });
    hints = undefined;
    depth += nestingOf(token);
    if (depth > MAX_NESTING) throw tooLarge(MAX_NESTING, 'levels of nesting');
    if (tokens.length > MAX_TOKENS) throw tooLarge(MAX_TOKENS, 'tokens');
  }
  if (unnumbered > 0 && tokens.some(({ origin }) => origin!.spelling.startsWith('$')))
    throw refusal('A statement cannot have both ? and $1 as placeholders.');
  const trailing = [hints ?? []];
  while (keywordOf(tokens.at(-1)) === ';') trailing.push([...(tokens.pop()!.hints ?? [])]);
  const last = tokens.pop();
  if (!last) throw refusal('The statement is empty.');
  tokens.push({ ...last, hints: [...(last.hints ?? []), ...trailing.flat()] });
  if (tokens.some((token) => keywordOf(token) === ';'))
    throw refusal('A request can hold only one statement.');
  return tokens;
}

function scan(
  statement: string,
  start: number,
): [(typeof PATTERNS)[number][0] | 'name' | 'string', string] {
  const first = statement[start]!;
  if (first === "'" || first === '"' || first === '`') {
    let end = start;
    do {
      end = statement.indexOf(first, end + 1) + 1;
      if (end === 0) throw syntaxError('a quote is never closed', start);
    } while (statement[end] === first);
    return [first === "'" ? 'string' : 'name', statement.slice(start, end)];
  }
  for (const [kind, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    const spelling = pattern.exec(statement)?.[0];
    if (spelling) return [kind, spelling];
  }
  if (first === '/') throw syntaxError('a comment is never closed', start);
  throw syntaxError(`unexpected ${show(/^\w+|./su.exec(statement.slice(start))![0])}`, start);
}

function unquoted(kind: Token['kind'], spelling: string): string {
  if (kind === 'bytes') {
    if (/^x'[\da-f]+'$/i.test(spelling) && spelling.length % 2 === 1) return spelling.slice(2, -1);
    throw refusal(`${show(spelling)} must hold one or more pairs of hex digits.`);
  }
  if (kind !== 'string' && kind !== 'name') return spelling;
  const quote = spelling[0]!;
  return spelling.slice(1, -1).replaceAll(quote + quote, quote);
}

function parameterValues(json: string): readonly unknown[] {
  let values: unknown;
  try {
    values = JSON.parse(json.trim() || 'null') ?? [];
  } catch {
    // The refusal below covers it.
  }
  if (Array.isArray(values)) return values;
  throw refusal(`The option query_parameters must be a JSON array, not ${show(json)}.`);
}

/** The literal for a parameter, whose positions start at 1. */
function bound(values: readonly unknown[], position: number): Token {
  const value = values[position - 1];
  if (value === undefined)
    throw refusal(`Parameter ${position} has no value: query_parameters holds ${values.length}.`);
  if (typeof value === 'string') return { kind: 'string', text: value };
  if (typeof value === 'number' && Number.isFinite(value))
    return { kind: 'number', text: String(value) };
  if (value === null || typeof value === 'boolean') return word(String(value));
  if (Array.isArray(value) && value.every((item) => item === null || typeof item !== 'object'))
    return { kind: 'string', text: JSON.stringify(value) };
  throw refusal(
    `Parameter ${position} must be text, a number, a boolean, null or a list of those.`,
  );
}

export function tooLarge(limit: number, what: string): GPUdbError {
  return new GPUdbError(
    'LIMIT_EXCEEDED',
    `The statement exceeds the local server's limit of ${limit.toLocaleString('en-US')} ${what}.`,
  );
}

export function syntaxError(problem: string, position?: number): GPUdbError {
  const place = position === undefined ? '' : ` at character ${position + 1}`;
  return refusal(`SqlEngine: Syntax error${place}: ${problem}.`);
}

export const word = (text: string): Token => ({ kind: 'word', text });
export const quotedName = (text: string): Token => ({ kind: 'name', text });

/** Builds tokens from SQL that the server wrote, around tokens that came from a request. */
export function sql(
  parts: TemplateStringsArray,
  ...inserts: readonly (Token | readonly Token[])[]
): Token[] {
  return parts.flatMap((part, index) => {
    const own = part.trim() === '' ? [] : tokenize(part);
    return [...own.map(({ kind, text }) => ({ kind, text })), ...[inserts[index] ?? []].flat()];
  });
}

/** A token in lower case, if it could be a keyword or an operator. */
export function keywordOf(token: Token | undefined): string | undefined {
  return token?.kind === 'word' || token?.kind === 'symbol' ? token.text.toLowerCase() : undefined;
}

/** 1 for a token that opens a parenthesis or bracket, and -1 for one that closes it. */
export function nestingOf({ kind, text }: Token): number {
  return kind !== 'symbol' ? 0 : '(['.includes(text) ? 1 : ')]'.includes(text) ? -1 : 0;
}

export function hintsOf(tokens: readonly Token[]): Set<string> {
  return new Set(tokens.flatMap(({ hints }) => hints ?? []));
}

/** Tokens as SQL that gives the same tokens again, with the values of parameters written out. */
export function textOf(tokens: readonly Token[]): string {
  const spell = ({ kind, text }: Token): string => {
    if (kind === 'bytes') return `X'${text}'`;
    const quote = kind === 'string' ? "'" : kind === 'name' ? '"' : '';
    return quote ? quote + text.replaceAll(quote, quote + quote) + quote : text;
  };
  const touches = ({ origin }: Token, index: number): boolean =>
    index === 0 || (origin !== undefined && tokens[index - 1]!.origin?.end === origin.start);
  return tokens.map((token, index) => (touches(token, index) ? '' : ' ') + spell(token)).join('');
}

/** Reads tokens from left to right. Keywords are given in lower case. */
export class Cursor {
  readonly #tokens: readonly Token[];
  #position = 0;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  get isDone(): boolean {
    return this.#position >= this.#tokens.length;
  }

  /** The tokens that have not been read. */
  get rest(): Token[] {
    return this.#tokens.slice(this.#position);
  }

  get position(): number {
    return this.#position;
  }

  /** The tokens that have been read since an earlier position. */
  since(position: number): Token[] {
    return this.#tokens.slice(position, this.#position);
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#position + ahead] ?? END;
  }

  next(): Token {
    return this.#tokens[this.#position++] ?? END;
  }

  keyword(ahead = 0): string | undefined {
    return keywordOf(this.peek(ahead));
  }

  /** Whether these keywords or symbols come next, in this order. */
  sees(...keywords: string[]): boolean {
    return keywords.every((keyword, ahead) => this.keyword(ahead) === keyword);
  }

  accept(...keywords: string[]): boolean {
    if (!this.sees(...keywords)) return false;
    this.#position += keywords.length;
    return true;
  }

  expect(...keywords: string[]): void {
    for (const keyword of keywords)
      if (!this.accept(keyword)) throw this.unexpected(`'${keyword.toUpperCase()}'`);
  }

  expectEnd(): void {
    if (!this.isDone) throw this.unexpected('the end');
  }

  name(): string {
    const { kind } = this.peek();
    if (kind !== 'word' && kind !== 'name') throw this.unexpected('a name');
    return this.next().text;
  }

  /** The tokens up to the first of these keywords outside parentheses, or up to the end. */
  until(...keywords: string[]): Token[] {
    const start = this.#position;
    for (let depth = 0; !this.isDone; this.#position++) {
      if (depth === 0 && keywords.includes(this.keyword() ?? '')) break;
      depth += nestingOf(this.peek());
    }
    return this.#tokens.slice(start, this.#position);
  }

  /** The tokens inside the parentheses that come next. */
  enclosed(): Token[] {
    this.expect('(');
    const inside = this.until(')');
    this.expect(')');
    return inside;
  }

  unexpected(wanted: string): GPUdbError {
    const { kind, text, origin } = this.peek();
    const found = kind === 'end' ? 'the end' : show(text);
    return syntaxError(`expected ${wanted} but found ${found}`, origin?.start);
  }
}
