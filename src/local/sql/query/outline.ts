import type { Version } from '../../../assumptions/version.js';
import { lacking, refusal } from '../../refusal.js';
import { Cursor, syntaxError, type Token, tooLarge, word } from '../../sql-tokens.js';
import { readCastType } from './cast-type.js';
import { keywordAt, lackedSyntaxAt } from './keywords.js';

/** What DuckDB's tree would not tell about a SELECT. */
export interface SelectList {
  readonly top: Token | undefined;
  /** The tokens of each item, from which an item without an alias gets its header. */
  readonly items: Token[][];
}

/** A name or a literal, which DuckDB sees as `p` and a number. */
export interface Placeholder extends Token {
  select?: SelectList;
  /** Of a function: IGNORE NULLS came with it. */
  ignoresNulls?: boolean;
  /** Of a function: its arguments were written last to first. */
  isReversed?: boolean;
  /** Of a bitwise operator: where the parentheses around it open. */
  enclosure?: number;
}

/** The first condition of a CASE that compares one subject, which is then its first result. */
export const CASE_SUBJECT = word('case subject');

/** GPUdb's operators that DuckDB lacks or reads otherwise, and what stands in for them. */
export const STAND_INS = new Map([
  ['->', '&&'],
  ['<#>', '<@'],
  ['!', 'not'],
  ['==', '='],
]);

/** From the loosest binding to the tightest, as in native expressions. */
export const BITWISE_LEVELS = [['|'], ['^'], ['&'], ['<<', '>>']];
const BITWISE = new Set(BITWISE_LEVELS.flat());

/**
 * DuckDB binds these operators all alike, so an outline has `a & b` as `a LINK p LINK b`. The
 * placeholder holds the operator, and tells which parentheses it was written in.
 */
export const LINK = '@>';

const MAX_ITEMS = 5000;
const SYMBOLS = new Set('<-> <=> ->> || <= >= <> != + - * / % ~ < > = , .'.split(' '));
const ENDS_OF_SELECT_LIST = new Set(
  'from where group having qualify order limit offset fetch union intersect except'.split(' '),
);
/** The keywords that stand between the arguments of some functions. */
const SEPARATORS = new Map([
  ['extract', ['from']],
  ['position', ['in', 'from']],
  ['substring', ['from', 'for']],
  ['trim', ['from']],
]);
const TRIMS = new Map(Object.entries({ both: 'trim', leading: 'ltrim', trailing: 'rtrim' }));
const LITERAL_TYPES = new Map(
  Object.entries({ date: 'date', time: 'time', datetime: 'datetime', timestamp: 'datetime' }),
);
const ODBC_TYPES = new Map(Object.entries({ d: 'date', t: 'time', ts: 'datetime' }));
const INTERVAL_UNIT = /^(year|quarter|month|week|day|hour|minute|second|millisecond)s?$/;

/**
 * A query in DuckDB's grammar, for its parser alone. It is made of fixed keywords, fixed symbols and
 * placeholders, so it holds none of the request's text.
 */
export class Outline {
  readonly #version: Version;
  readonly #cursor: Cursor;
  readonly #placeholders: Placeholder[];
  readonly #pieces: string[] = [];
  /** The token that was read last when each piece was written. */
  readonly #sources: Token[] = [];
  #enclosure = 0;

  constructor(tokens: readonly Token[], placeholders: Placeholder[], version: Version) {
    this.#version = version;
    this.#cursor = new Cursor(tokens);
    this.#placeholders = placeholders;
    this.#level();
    this.#cursor.expectEnd();
  }

  get text(): string {
    return this.#pieces.join(' ');
  }

  /** The token behind a position in the text. There is none at its end. */
  tokenAt(position: number): Token | undefined {
    let end = 0;
    return this.#sources[
      this.#pieces.findIndex((piece) => position < (end += piece.length + 1) - 1)
    ];
  }

  #write(...pieces: (string | Placeholder)[]): void {
    for (const piece of pieces) {
      this.#pieces.push(
        typeof piece === 'string' ? piece : `p${this.#placeholders.push(piece) - 1}`,
      );
      this.#sources.push(this.#cursor.peek(-1));
    }
  }

  /** Everything up to a closing parenthesis or bracket, or up to one of `ends`. */
  #level(...ends: string[]): void {
    const cursor = this.#cursor;
    const outer = this.#enclosure;
    this.#enclosure = cursor.position;
    while (!cursor.isDone && ![')', ']', ...ends].includes(cursor.keyword() ?? '')) this.#step();
    this.#enclosure = outer;
  }

  #step(): void {
    const cursor = this.#cursor;
    const lacked = lackedSyntaxAt(cursor);
    if (lacked) throw lacking(lacked);
    if (cursor.peek().kind === 'symbol') return this.#symbol();
    const keyword = keywordAt(cursor);
    if (keyword === undefined) return this.#value();
    cursor.next();
    if (keyword === 'left' && cursor.sees('semi')) return;
    this.#write(keyword);
    if (keyword === 'select') this.#selectList();
    // DuckDB would copy the subject for each WHEN, which doubles nested ones.
    else if (keyword === 'case' && !cursor.sees('when')) this.#write('when', CASE_SUBJECT, 'then');
    else if (keyword === 'limit' && cursor.keyword(1) === ',') {
      const [offset, , count] = [cursor.next(), cursor.next(), cursor.next()];
      this.#write(count, 'offset', offset);
    } else if (/^(row|preceding|following)$/.test(keyword) && cursor.sees('exclude')) {
      throw refusal('GPUdb does not support EXCLUDE in a window frame.');
    }
  }

  #symbol(): void {
    const cursor = this.#cursor;
    const { text } = cursor.peek();
    const odbcType = text === '{' && ODBC_TYPES.get(cursor.keyword(1) ?? '');
    if (odbcType) {
      const [, , literal] = [cursor.next(), cursor.next(), cursor.next()];
      this.#write(word(odbcType), '(', literal, ')');
      cursor.expect('}');
    } else if (cursor.sees('{', 'fn') && cursor.keyword(3) === '(') {
      cursor.accept('{', 'fn');
      this.#call();
      cursor.expect('}');
    } else if (text === '(') this.#enclosed('(', ')');
    else if (text === '[') this.#enclosed('[', ']');
    else if (cursor.accept('::')) this.#write('::', this.#type());
    else if (BITWISE.has(text))
      this.#write(LINK, { ...cursor.next(), enclosure: this.#enclosure }, LINK);
    else if (SYMBOLS.has(text) || STAND_INS.has(text)) {
      cursor.next();
      if (text === ',' && (cursor.isDone || cursor.sees(')'))) throw cursor.unexpected('a value');
      this.#write(STAND_INS.get(text) ?? text);
    } else throw cursor.unexpected('a value or an operator');
  }

  #enclosed(open: string, close: string, written = [open, close]): void {
    this.#cursor.expect(open);
    this.#write(written[0]!);
    this.#level();
    this.#cursor.expect(close);
    this.#write(written[1]!);
  }

  #selectList(): void {
    const cursor = this.#cursor;
    let top = this.#top();
    if (cursor.accept('distinct')) this.#write('distinct');
    else cursor.accept('all');
    top ??= this.#top();
    const select: SelectList = { top, items: [] };
    this.#write({ ...word('select list'), select });
    const isAtEnd = (): boolean =>
      cursor.isDone ||
      [',', ')', ']'].includes(cursor.keyword() ?? '') ||
      (ENDS_OF_SELECT_LIST.has(keywordAt(cursor) ?? '') && cursor.keyword(-1) !== 'distinct');
    do {
      this.#write(',');
      const start = cursor.position;
      if (isAtEnd() || cursor.sees('from')) throw cursor.unexpected('a value');
      while (!isAtEnd()) {
        if (keywordAt(cursor) === 'select') throw cursor.unexpected('a value');
        this.#step();
      }
      if (select.items.push(cursor.since(start)) > MAX_ITEMS)
        throw tooLarge(MAX_ITEMS, 'items in a SELECT');
    } while (cursor.accept(','));
  }

  #top(): Token | undefined {
    const cursor = this.#cursor;
    const isEnclosed = cursor.sees('top', '(');
    if (!isEnclosed && !(cursor.sees('top') && cursor.peek(1).kind === 'number')) return undefined;
    cursor.next();
    cursor.accept('(');
    const count = cursor.next();
    if (isEnclosed) cursor.expect(')');
    return count;
  }

  #value(): void {
    const cursor = this.#cursor;
    const keyword = cursor.keyword() ?? '';
    const literalType = cursor.peek(1).kind === 'string' && LITERAL_TYPES.get(keyword);
    if (literalType) {
      cursor.next();
      this.#write(word(literalType), '(', cursor.next(), ')');
    } else if (keyword === 'interval' && this.#seesInterval()) this.#interval();
    else if (cursor.sees('array', '[')) {
      this.#write(cursor.next());
      this.#enclosed('[', ']', ['(', ')']);
    } else if (cursor.sees('table', '(') && cursor.keyword(3) === '(') {
      cursor.accept('table', '(');
      this.#call();
      cursor.expect(')');
    } else if (cursor.keyword(1) === '(') this.#call();
    else this.#write(cursor.next());
  }

  #seesInterval(): boolean {
    const cursor = this.#cursor;
    const { kind } = cursor.peek(cursor.keyword(1) === '-' ? 2 : 1);
    const hasUnit = INTERVAL_UNIT.test(cursor.keyword(2) ?? '');
    return kind === 'string' || kind === 'number' || cursor.keyword(1) === '(' || hasUnit;
  }

  /** It becomes a call with an amount and a unit. */
  #interval(): void {
    const cursor = this.#cursor;
    this.#write(cursor.next(), '(');
    const both = /^\s*(\S+)\s+([a-z]+)\s*$/i.exec(cursor.peek().text);
    let unit: string | undefined;
    if (both && cursor.peek().kind === 'string') {
      this.#write({ ...cursor.next(), text: both[1]! });
      unit = INTERVAL_UNIT.exec(both[2]!.toLowerCase())?.[1];
    } else {
      if (cursor.accept('-')) this.#write('-');
      if (cursor.sees('(')) this.#enclosed('(', ')');
      else this.#write(cursor.next());
      unit = INTERVAL_UNIT.exec(cursor.keyword() ?? '')?.[1];
      if (unit) cursor.next();
    }
    if (!unit) throw syntaxError('an INTERVAL needs a unit', cursor.peek().origin?.start);
    if (cursor.sees('to')) throw lacking('intervals of several units');
    // The precision, as in DAY(3), changes nothing.
    if (cursor.sees('(')) cursor.enclosed();
    this.#write(',', { kind: 'string', text: unit }, ')');
  }

  #call(): void {
    const cursor = this.#cursor;
    const name = cursor.keyword() ?? '';
    const token = cursor.next();
    cursor.expect('(');
    const trim = name === 'trim' ? TRIMS.get(cursor.keyword() ?? '') : undefined;
    if (trim) cursor.next();
    const callee: Placeholder = { ...token, text: trim ?? token.text };
    this.#write(callee, '(');
    if (name === 'trim') cursor.accept('from');

    const beforeType = name === 'cast' || name === 'convert' ? ['as', ','] : [];
    const separators = SEPARATORS.get(name) ?? [];
    for (;;) {
      this.#level(...beforeType, ...separators, 'ignore', 'respect');
      if (beforeType.some((keyword) => cursor.accept(keyword))) this.#write(',', this.#type());
      else if (separators.some((keyword) => cursor.accept(keyword))) {
        this.#write(',');
        callee.isReversed = name === 'trim';
      } else if (cursor.isDone || cursor.sees(')') || cursor.sees(']')) break;
      else if (!this.#nullTreatment(callee)) this.#value();
    }
    cursor.expect(')');
    this.#write(')');
    this.#nullTreatment(callee);
  }

  #nullTreatment(callee: Placeholder): boolean {
    if (!this.#cursor.accept('ignore', 'nulls')) return this.#cursor.accept('respect', 'nulls');
    return (callee.ignoresNulls = true);
  }

  #type(): Token {
    return word(readCastType(this.#cursor, this.#version));
  }
}
