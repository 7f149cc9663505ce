import { Cursor, keywordOf, sql, type Token, word } from '../sql-tokens.js';

const quoted = (text: string): Token => ({ kind: 'string', text });

const COMMA: Token = { kind: 'symbol', text: ',' };
const CLAUSE_STARTS = ['returning', 'with', 'without', 'null', 'error', 'default', 'empty'];

/** Each takes the tokens between a call's parentheses, and gives the whole call anew. */
const REWRITES = new Map<string, (name: Token, inside: Token[]) => Token[]>([
  ['json_array', (name, inside) => sql`${name}(${withoutNullClause(inside)})`],
  ['json_object', (name, inside) => sql`${name}(${keysAndValues(withoutNullClause(inside))})`],
  ['json_value', lookUp],
  ['json_query', lookUp],
]);

/** Turns the clauses of SQL's JSON functions into plain arguments. */
export function withPlainJsonCalls(tokens: readonly Token[]): Token[] {
  const cursor = new Cursor(tokens);
  const parts: (Token | Token[])[] = [];
  while (!cursor.isDone) {
    const token = cursor.next();
    const rewrite = cursor.sees('(') && REWRITES.get(keywordOf(token) ?? '');
    parts.push(rewrite ? rewrite(token, withPlainJsonCalls(cursor.enclosed())) : token);
  }
  return parts.flat();
}

/** NULL ON NULL says what GPUdb does anyway. */
function withoutNullClause(inside: Token[]): Token[] {
  return new Cursor(inside.slice(-3)).sees('null', 'on', 'null') ? inside.slice(0, -3) : inside;
}

/** `'a': 1` and `KEY 'a' VALUE 1` both become `'a', 1`. */
function keysAndValues(inside: Token[]): Token[] {
  const cursor = new Cursor(inside);
  const parts: (Token | Token[])[] = [];
  while (!cursor.isDone) {
    // A column may be called `key` or `value`.
    if (![':', ',', 'value'].includes(cursor.keyword(1) ?? '')) cursor.accept('key');
    parts.push(cursor.until(':', ',', 'value'), COMMA);
    cursor.next();
    parts.push(cursor.until(','));
    if (cursor.accept(',')) parts.push(COMMA);
  }
  return parts.flat();
}

/** Adds the form of the result, and what to give on EMPTY and on ERROR. */
function lookUp(name: Token, inside: Token[]): Token[] {
  const cursor = new Cursor(inside);
  const json = cursor.until(',');
  const path = cursor.accept(',') ? cursor.until(...CLAUSE_STARTS) : cursor.until();
  if (cursor.isDone || path.length === 0) return sql`${name}(${inside})`;

  const form = keywordOf(name) === 'json_query' ? wrapperOf(cursor) : returnedType(cursor);
  const fallbacks = { empty: [word('null')], error: [word('null')] };
  while (!cursor.isDone) {
    const fallback = fallbackOf(cursor);
    cursor.expect('on');
    if (cursor.accept('empty')) fallbacks.empty = fallback;
    else if (cursor.accept('error')) fallbacks.error = fallback;
    else throw cursor.unexpected('EMPTY or ERROR');
  }
  const rule = word(`${name.text}+clauses`);
  return sql`${rule}(${json}, ${path}, ${quoted(form)}, ${fallbacks.empty}, ${fallbacks.error})`;
}

function returnedType(cursor: Cursor): string {
  return cursor.accept('returning') ? cursor.name().toLowerCase() : 'string';
}

function wrapperOf(cursor: Cursor): string {
  const side = ['with', 'without'].find((keyword) => cursor.accept(keyword));
  if (!side) return 'without';
  const isConditional = !cursor.accept('unconditional') && cursor.accept('conditional');
  cursor.accept('array');
  cursor.expect('wrapper');
  return isConditional ? 'conditional' : side;
}

/** A bare string stands for ERROR, so every value is put in a call. */
function fallbackOf(cursor: Cursor): Token[] {
  if (cursor.accept('error')) return [quoted('error')];
  if (cursor.accept('null')) return [word('null')];
  if (cursor.accept('empty', 'array')) return sql`JSON_ARRAY()`;
  if (cursor.accept('empty', 'object')) return sql`JSON_OBJECT()`;
  cursor.expect('default');
  return sql`STRING(${cursor.until('on')})`;
}
