import { hasCode } from '../../errors.js';
import { lacking } from '../refusal.js';
import type { Query } from '../storage/query.js';
import { Lexer } from './lexer.js';
import { Parser } from './parser.js';

export interface SelectStatement {
  /** Empty if there is no FROM. */
  readonly table: string;
  readonly query: Query;
  /** The table that CREATE TEMP TABLE … AS stores the result in. */
  readonly target?: string;
}

/** Parses the SQL that the server can run: a SELECT from at most one table, or a copy of one. */
export function parseSelectStatement(text: string): SelectStatement {
  try {
    const lexer = new Lexer(text, 'sql');
    const statement = lexer.accept('create') ? createTableAs(lexer) : selectStatement(lexer);
    lexer.accept(';');
    lexer.expectEnd();
    return statement;
  } catch (error) {
    if (!hasCode(error, 'INVALID_ARGUMENT')) throw error;
    // Text outside the subset may still be valid SQL, so the parser's complaint is only a hint.
    throw lacking(`SQL other than a plain SELECT from one table (${error.message})`);
  }
}

function createTableAs(lexer: Lexer): SelectStatement {
  lexer.expect('temp');
  lexer.expect('table');
  const target = tableName(lexer, new Parser(lexer));
  lexer.expect('as');
  const isEnclosed = lexer.accept('(');
  const select = selectStatement(lexer);
  if (isEnclosed) lexer.expect(')');
  return { ...select, target };
}

function selectStatement(lexer: Lexer): SelectStatement {
  const parser = new Parser(lexer);
  const acceptBy = (keyword: string): boolean => {
    if (!lexer.accept(keyword)) return false;
    lexer.expect('by');
    return true;
  };

  lexer.expect('select');
  const distinct = lexer.accept('distinct');
  const select = parser.list(() => parser.selection());
  const table = lexer.accept('from') ? tableName(lexer, parser) : '';
  const where = lexer.accept('where') ? parser.expression() : undefined;
  let groupBy: Query['groupBy'] = distinct ? 'selected' : undefined;
  if (!distinct && acceptBy('group')) groupBy = parser.list(() => parser.expression());
  const having = lexer.accept('having') ? parser.expression() : undefined;
  const orderBy = acceptBy('order') ? parser.list(() => parser.ordering()) : [];
  const range = lexer.accept('limit') ? limitClause(lexer) : undefined;
  return { table, query: { select, where, groupBy, having, orderBy, range } };
}

function tableName(lexer: Lexer, parser: Parser): string {
  const name = parser.name();
  return lexer.accept('.') ? `${name}.${parser.name()}` : name;
}

function limitClause(lexer: Lexer): Query['range'] {
  const count = (): number => {
    const { kind, text } = lexer.peek();
    if (kind !== 'number' || !/^\d{1,15}$/.test(text)) throw lexer.unexpected('a row count');
    return Number(lexer.next().text);
  };
  const first = count();
  if (lexer.accept(',')) return { offset: first, limit: count() };
  return { offset: lexer.accept('offset') ? count() : 0, limit: first };
}
