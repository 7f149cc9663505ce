import { type GPUdbError, show } from '../../errors.js';
import { refusal } from '../refusal.js';

export interface Token {
  /** A `word` may be a keyword. */
  readonly kind: 'word' | 'number' | 'string' | 'symbol' | 'end';
  readonly text: string;
  readonly start: number;
}

const SPACE = /\s*/y;
const NUMBER = /(?:0x[\da-f]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?f?)(?![\w.])/iy;
// A column may be called `1st` or `a.b`, but only SQL can name it, in quotes.
const WORD = /[a-z_]\w*/iy;
const MISFIT = /\w+/y;
const SYMBOL = /<<|>>|<=|>=|<>|!=|==|[-+*/&|^~!<>=(),.;]/y;

/** Hands out the tokens of one native expression, one at a time. */
export class Lexer {
  readonly source: string;

  #pos = 0;
  #token: Token;

  constructor(source: string) {
    this.source = source;

    this.#token = this.#scan();
  }

  peek(): Token {
    return this.#token;
  }

  next(): Token {
    const token = this.#token;
    this.#token = this.#scan();
    return token;
  }

  /** The next token in lower case, if it could be a keyword or an operator. */
  keyword(): string | undefined {
    const { kind, text } = this.#token;
    return kind === 'word' || kind === 'symbol' ? text.toLowerCase() : undefined;
  }

  /** Steps over the next token if it is this keyword or symbol. */
  accept(keyword: string): boolean {
    if (this.keyword() !== keyword) return false;
    this.next();
    return true;
  }

  expect(keyword: string): void {
    if (!this.accept(keyword)) throw this.unexpected(`'${keyword}'`);
  }

  expectEnd(): void {
    if (this.#token.kind !== 'end') throw this.unexpected('the end');
  }

  unexpected(wanted: string): GPUdbError {
    const { kind, text, start } = this.#token;
    const found = kind === 'end' ? 'the end' : show(text);
    return this.#error(`expected ${wanted} but found ${found}`, start);
  }

  #error(problem: string, pos: number): GPUdbError {
    return refusal(`Invalid expression ${show(this.source)}: ${problem} at character ${pos + 1}.`);
  }

  #match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#pos;
    const text = pattern.exec(this.source)?.[0];
    if (text !== undefined) this.#pos += text.length;
    return text;
  }

  #scan(): Token {
    this.#match(SPACE);
    const start = this.#pos;
    const first = this.source[start];
    if (first === undefined) return { kind: 'end', text: '', start };
    if (first === "'" || first === '"') return { kind: 'string', text: this.#quoted(first), start };
    let text;
    if ((text = this.#match(NUMBER))) return { kind: 'number', text, start };
    if ((text = this.#match(WORD))) return { kind: 'word', text, start };
    if ((text = this.#match(SYMBOL))) return { kind: 'symbol', text, start };
    throw this.#error(`unexpected ${show(this.#match(MISFIT) ?? first)}`, start);
  }

  #quoted(quote: string): string {
    const start = this.#pos;
    do {
      this.#pos = this.source.indexOf(quote, this.#pos + 1) + 1;
      if (this.#pos === 0) throw this.#error('a quote is never closed', start);
    } while (this.source[this.#pos] === quote);
    return this.source.slice(start + 1, this.#pos - 1).replaceAll(quote + quote, quote);
  }
}
