/** The little that the client must know of a statement's text. The server does the parsing. */

import { GPUdbError } from '../errors.js';
import { lex } from './sql-lexer.js';

interface Token {
  /** In lower case, with its quotes if it has any. */
  readonly text: string;
  /** How many parentheses are open around it. */
  readonly depth: number;
  readonly start: number;
  readonly end: number;
}

/** A `?` or a `$1`. */
export interface Placeholder {
  readonly start: number;
  readonly end: number;
  /** Undefined for a `?`. */
  readonly number: number | undefined;
  /** Whether it is the whole list of an IN, as in `IN ?` and `IN (?)`. */
  readonly list: 'bare' | 'enclosed' | undefined;
}

/** One term of an ORDER BY. */
export interface SortTerm {
  /** A position from 1, or a name in lower case. Undefined for any other expression. */
  readonly column: number | string | undefined;
  /** Such as `desc nulls last`, or empty. */
  readonly direction: string;
}

const QUERIES = ['select', 'with', 'values'];
const REPORTS = ['show', 'describe', 'desc'];
const WRITES = /^(insert|update|upsert|delete|merge|into|create|alter|drop|truncate)$/;
const ROW_WORK = /^(insert|update|upsert|delete|merge|explain|load|export|refresh|exec|execute)$/;
const AFTER_ORDER_BY = ['limit', 'offset', 'fetch'];
const AFTER_FROM = /^(select|where|group|having|order|limit|union|intersect|except|minus)$/;
const NAME = /^[\p{L}\p{N}_"`]/u;
const DIRECTION = /( (asc|desc))?( nulls (first|last))?$/;
const LONE_QUOTE = /^['"`]$/;
const PLACEHOLDER = /^(\?|\$\d+)$/;

/** The tokens of a text, without comments and hints. */
function scan(sql: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const { text, start } of lex(sql)) {
    if (text.startsWith('--') || text.startsWith('/*')) continue;
    if (text === ')') depth--;
    tokens.push({ text: text.toLowerCase(), depth, start, end: start + text.length });
    if (text === '(') depth++;
  }
  return tokens;
}

/** The tokens of a statement, without its closing semicolons. */
function tokensOf(sql: string): Token[] {
  const tokens = scan(sql);
  while (tokens.at(-1)?.text === ';') tokens.pop();
  return tokens;
}

/**
 * A `query` can stand inside another statement. A `report`, such as SHOW, only reads but cannot.
 * Whatever is not known to be one of those counts as a `write`.
 */
export function kindOf(sql: string): 'query' | 'report' | 'write' {
  const words = tokensOf(sql).map(({ text }) => text);
  const verb = words.find((word) => word !== '(') ?? '';
  if (words.includes(';')) return 'write';
  if (REPORTS.includes(verb)) return 'report';
  // WITH and EXPLAIN ANALYZE can lead up to a write. TRUNCATE(x) is a function, and t.merge a name.
  const writes = words.some(
    (word, at) => WRITES.test(word) && words[at - 1] !== '.' && words[at + 1] !== '(',
  );
  if (writes && (verb !== 'select' || words.includes('into'))) return 'write';
  if (QUERIES.includes(verb)) return 'query';
  return verb === 'explain' ? 'report' : 'write';
}

/** Whether a statement is sure to leave every table's definition as it is. */
export function keepsSchemas(sql: string): boolean {
  return kindOf(sql) !== 'write' || /^(insert|update|delete|merge)$/.test(scan(sql)[0]?.text ?? '');
}

/**
 * Whether a statement runs a query or moves rows, and defines nothing by its text. The server keeps
 * the text of a view or a procedure, so a comment of ours does not belong there.
 */
export function takesMarker(sql: string): boolean {
  const words = scan(sql).map(({ text }) => text);
  const verb = words.find((word) => word !== '(') ?? '';
  if (verb !== 'create') return QUERIES.includes(verb) || ROW_WORK.test(verb);
  const makesTable = /^create( or replace| replicated| temp)* table /.test(words.join(' '));
  return makesTable && words.includes('select');
}

export function placeholdersOf(sql: string): Placeholder[] {
  return scan(sql).flatMap(({ text, start, end }, at, tokens) => {
    if (!PLACEHOLDER.test(text)) return [];
    const near = (offset: number): string | undefined => tokens[at + offset]?.text;
    const isEnclosed = near(-2) === 'in' && near(-1) === '(' && near(1) === ')';
    const list = near(-1) === 'in' ? 'bare' : isEnclosed ? 'enclosed' : undefined;
    return { start, end, number: text === '?' ? undefined : Number(text.slice(1)), list };
  });
}

export function hasUnclosedQuote(sql: string): boolean {
  return scan(sql).some(({ text }) => LONE_QUOTE.test(text));
}

export function endsInLineComment(sql: string): boolean {
  const last = sql.includes('--') ? lex(sql).at(-1)!.text : '';
  return last.startsWith('--') && sql.endsWith(last);
}

/** The statements of a script, without their semicolons. A procedure's body stays in one piece. */
export function splitStatements(script: string): string[] {
  checkClosed(script);
  const statements: string[] = [];
  let words: string[] = [];
  let [from, openBlocks] = [0, 0];
  for (const { text, start, end } of scan(script)) {
    if (text === ';' && openBlocks === 0) {
      if (words.length > 0) statements.push(script.slice(from, start).trim());
      [words, from] = [[], end];
      continue;
    }
    if (words.at(-1) !== '.') {
      const opensBody = text === 'begin' && words[0] === 'create' && words.includes('procedure');
      if (openBlocks > 0 ? text === 'case' : opensBody) openBlocks++;
      else if (openBlocks > 0 && text === 'end') openBlocks--;
    }
    words.push(text);
  }
  if (words.length > 0) statements.push(script.slice(from).trim());
  return statements;
}

/** An open quote would turn text into statements, and an open comment would hide the rest. */
function checkClosed(script: string): void {
  for (const { text, start } of lex(script)) {
    const isComment = text.startsWith('/*');
    if (isComment ? text.endsWith('*/') && text !== '/*/' : !LONE_QUOTE.test(text)) continue;
    const line = script.slice(0, start).split('\n').length;
    throw new GPUdbError(
      'INVALID_ARGUMENT',
      `The ${isComment ? 'comment' : 'quote'} that opens on line ${line} of the SQL is never closed.`,
    );
  }
}

/** The query in parentheses, with its hints, and safe from a closing semicolon or line comment. */
export function asSubquery(sql: string): string {
  const ends = [...scan(sql).filter(({ text }) => text === ';'), { start: sql.length, end: 0 }];
  const bare = ends.map(({ start }, at) => sql.slice(ends[at - 1]?.end ?? 0, start)).join('');
  return `(\n${bare}\n)`;
}

/** The names that stand where a query takes a table. Some may be no tables, such as those that WITH defines. */
export function tableNamesOf(sql: string): string[] {
  const tokens = scan(sql);
  const names = new Set<string>();
  /** Whether a list of tables is open, at each depth. */
  const inFrom: boolean[] = [];
  /** Whether a SELECT has begun, at each depth. Functions such as EXTRACT have a FROM too. */
  const inSelect: boolean[] = [];
  const nameAt = (at: number): string => unquoted(sql.slice(tokens[at]!.start, tokens[at]!.end));
  let expectsTable = false;
  for (const [at, { text, depth }] of tokens.entries()) {
    if (text === '(') {
      inFrom[depth + 1] = expectsTable;
      inSelect[depth + 1] = false;
      continue;
    }
    const isKeyword = tokens[at - 1]?.text !== '.';
    if (isKeyword && text === 'select') inSelect[depth] = true;
    if ((isKeyword && AFTER_FROM.test(text)) || (expectsTable && QUERIES.includes(text)))
      inFrom[depth] = false;
    else if (expectsTable && NAME.test(text) && text !== 'unnest') {
      const isQualified = tokens[at + 1]?.text === '.' && at + 2 < tokens.length;
      names.add(isQualified ? `${nameAt(at)}.${nameAt(at + 2)}` : nameAt(at));
    }
    const isFrom = text === 'from' && inSelect[depth] && tokens[at - 1]?.text !== 'distinct';
    const startsList: boolean = isKeyword && (isFrom === true || text === 'join');
    if (startsList) inFrom[depth] = true;
    expectsTable = startsList || (text === ',' && inFrom[depth] === true);
  }
  return [...names];
}

/** The names that WITH defines, in lower case. */
export function definedNamesOf(sql: string): string[] {
  const tokens = scan(sql);
  /** The last word at each depth, which skips a list of columns. */
  const lastWord: string[] = [];
  return tokens.flatMap(({ text, depth }, at) => {
    if (text === 'as' && tokens[at + 1]?.text === '(') return unquoted(lastWord[depth] ?? '');
    if (NAME.test(text)) lastWord[depth] = text;
    return [];
  });
}

/** Whether the result has one row for each group, so that its columns tell its rows apart. */
export function isGrouped(sql: string): boolean {
  return tokensOf(sql).some(
    ({ text, depth }) => depth === 0 && ['group', 'distinct'].includes(text),
  );
}

/** Whether a query asks for only some of its rows, anywhere. */
export function hasRowLimit(sql: string): boolean {
  return scan(sql).some(({ text }) => text === 'top' || AFTER_ORDER_BY.includes(text));
}

/** The ORDER BY that sorts the result, as opposed to a subquery or a window. */
export function sortTermsOf(sql: string): SortTerm[] {
  const terms: string[][] = [];
  for (const { text, depth } of outerOrderBy(tokensOf(sql))) {
    if (depth === 0 && AFTER_ORDER_BY.includes(text) && terms.at(-1)?.length) break;
    if (terms.length === 0) terms.push([]);
    if (depth === 0 && text === ',') terms.push([]);
    else terms.at(-1)!.push(text);
  }
  return terms.map((words) => {
    const direction = DIRECTION.exec(words.join(' '))![0].trim();
    const isAlone = words.slice(1).join(' ') === direction;
    return { column: isAlone ? columnOf(words[0] ?? '') : undefined, direction };
  });
}

/** The tokens after ORDER BY, with depths counted from there. */
function outerOrderBy(statement: Token[]): Token[] {
  for (let [tokens, depth] = [statement, 0]; ; depth++) {
    const at = tokens.findIndex(
      (token, index) =>
        token.depth === depth && token.text === 'order' && tokens[index + 1]?.text === 'by',
    );
    if (at >= 0)
      return tokens.slice(at + 2).map((each) => ({ ...each, depth: each.depth - depth }));
    // The whole query, or all that follows its WITH clause, may stand in parentheses.
    if (tokens.at(-1)?.text !== ')') return [];
    const open = tokens.findLastIndex((token) => token.depth === depth && token.text === '(');
    if (open !== 0 && tokens[open - 1]?.text !== ')') return [];
    tokens = tokens.slice(open + 1, -1);
  }
}

function columnOf(word: string): number | string {
  return /^\d+$/.test(word) ? Number(word) : unquoted(word);
}

function unquoted(word: string): string {
  if (word.startsWith('`')) return word.slice(1, -1);
  return word.startsWith('"') ? word.slice(1, -1).replaceAll('""', '"') : word;
}
