import { Lexer } from './lexer.js';
import {
  call,
  checkDepth,
  column,
  type Expression,
  type Ordering,
  type Selection,
  STAR,
} from './syntax-tree.js';

/** From the loosest binding to the tightest. GPUdb documents no order, so this is SQL's. */
const LEVELS = [
  ['or'],
  ['xor'],
  ['and'],
  ['=', '==', '!=', '<>', '<', '<=', '>', '>=', 'in'],
  ['|'],
  ['^'],
  ['&'],
  ['<<', '>>'],
  ['+', '-'],
  ['*', '/'],
];
const LEVEL_OF = new Map(LEVELS.flatMap((names, level) => names.map((name) => [name, level])));
const COMPARISON = LEVEL_OF.get('=')!;

const RESERVED = new Set(['and', 'or', 'xor', 'in']);
const CONSTANTS = new Set(['true', 'false', 'null']);

/** Parses expressions, and the lists built from them, out of a stream of tokens. */
class Parser {
  readonly #lexer: Lexer;
  #nesting = 0;

  constructor(lexer: Lexer) {
    this.#lexer = lexer;
  }

  /** An expression whose operators bind at least as tightly as `minLevel`. */
  expression(minLevel = 0): Expression {
    let left = this.#operand();
    for (;;) {
      const operator = this.#lexer.keyword() ?? '';
      const level = LEVEL_OF.get(operator) ?? -1;
      if (level < minLevel) return left;
      left = operator === 'in' ? this.#membership(left) : this.#binary(left, level);
    }
  }

  /** `*`, or an expression with an optional alias. */
  selection(): Selection {
    const lexer = this.#lexer;
    if (lexer.accept('*')) return { expression: STAR, name: '*' };
    const { start } = lexer.peek();
    const expression = this.expression();
    if (lexer.accept('as')) return { expression, name: this.name() };
    if (expression.kind === 'column') return { expression, name: expression.text };
    return { expression, name: lexer.source.slice(start, lexer.peek().start).trim() };
  }

  ordering(): Ordering {
    const lexer = this.#lexer;
    const expression = this.expression();
    const descending = !lexer.accept('asc') && lexer.accept('desc');
    return { expression, descending };
  }

  /** One or more items with commas between them. */
  list<T>(item: () => T): T[] {
    const items = [item()];
    while (this.#lexer.accept(',')) items.push(item());
    return items;
  }

  name(): string {
    const { kind } = this.#lexer.peek();
    if (kind !== 'word') throw this.#lexer.unexpected('a name');
    return this.#lexer.next().text;
  }

  #binary(left: Expression, level: number): Expression {
    const operator = this.#lexer.next().text.toLowerCase();
    const args = [left, this.expression(level + 1)];
    const chains = operator === 'and' || operator === 'or';
    while (chains && this.#lexer.accept(operator)) args.push(this.expression(level + 1));
    return call(operator, args);
  }

  #membership(subject: Expression): Expression {
    this.#lexer.expect('in');
    this.#lexer.expect('(');
    const items = this.list(() => this.#nested(0));
    this.#lexer.expect(')');
    return call('in', [subject, ...items]);
  }

  /** Parentheses and prefixes recurse before they build a node, so their depth is counted here. */
  #nested(minLevel: number): Expression {
    checkDepth(++this.#nesting);
    const expression = this.expression(minLevel);
    this.#nesting--;
    return expression;
  }

  #operand(): Expression {
    const lexer = this.#lexer;
    if (lexer.accept('not') || lexer.accept('!')) return call('not', [this.#nested(COMPARISON)]);
    if (lexer.accept('~')) return call('~', [this.#nested(LEVELS.length)]);
    if (lexer.accept('+')) return this.#nested(LEVELS.length);
    if (lexer.accept('-')) {
      // The sign belongs to the literal, or the least long would not be one.
      if (lexer.peek().kind === 'number') return { kind: 'number', text: `-${lexer.next().text}` };
      return call('unary -', [this.#nested(LEVELS.length)]);
    }
    if (lexer.accept('(')) {
      const inner = this.#nested(0);
      lexer.expect(')');
      return inner;
    }

    const { kind, text } = lexer.peek();
    if (kind === 'symbol' || kind === 'end' || RESERVED.has(lexer.keyword() ?? '')) {
      throw lexer.unexpected('a value');
    }
    lexer.next();
    if (kind === 'number' || kind === 'string') return { kind, text };
    if (kind === 'word' && CONSTANTS.has(text.toLowerCase()))
      return { kind: 'constant', text: text.toLowerCase() };
    return kind === 'word' && lexer.accept('(') ? this.#call(text.toLowerCase()) : column(text);
  }

  #call(name: string): Expression {
    const lexer = this.#lexer;
    if (lexer.accept(')')) return call(name, []);

    const args = lexer.accept('*') ? [STAR] : this.list(() => this.#nested(0));

    lexer.expect(')');
    return call(name, args);
  }
}

function parseWhole<T>(text: string, rule: (parser: Parser) => T): T {
  const lexer = new Lexer(text);
  const result = rule(new Parser(lexer));
  lexer.expectEnd();
  return result;
}

export function parseExpression(text: string): Expression {
  return parseWhole(text, (parser) => parser.expression());
}

/** An optional filter. Blank text means none. */
export function parseFilter(text = ''): Expression | undefined {
  return text.trim() === '' ? undefined : parseExpression(text);
}

export function parseSelection(text: string): Selection {
  return parseWhole(text, (parser) => parser.selection());
}

/** An `order_by` option, such as `x desc, y`. */
export function parseOrderings(text = ''): Ordering[] {
  if (text.trim() === '') return [];
  return parseWhole(text, (parser) => parser.list(() => parser.ordering()));
}
