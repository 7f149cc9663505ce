/** The little that the client must know of a statement's text. The server does the parsing. */

interface Token {
  /** In lower case, with its quotes if it has any. */
  readonly text: string;
  /** How many parentheses are open around it. */
  readonly depth: number;
}

/** One term of an ORDER BY. */
export interface SortTerm {
  /** A position from 1, or a name in lower case. Undefined for any other expression. */
  readonly column: number | string | undefined;
  /** Such as `desc nulls last`, or empty. */
  readonly direction: string;
}

const TOKEN =
  /--[^\r\n]*|\/\*[^]*?(?:\*\/|$)|(?:'[^']*')+|(?:"[^"]*")+|`[^`]*`|[\p{L}\p{N}_$]+|\S/gu;
const QUERIES = ['select', 'with', 'values'];
const REPORTS = ['show', 'describe', 'desc'];
const WRITES = /^(insert|update|upsert|delete|merge|into|create|alter|drop|truncate)$/;
const AFTER_ORDER_BY = ['limit', 'offset', 'fetch'];
const DIRECTION = /( (asc|desc))?( nulls (first|last))?$/;

/** The tokens of a statement, without comments, hints and closing semicolons. */
function tokensOf(sql: string): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const [text] of sql.matchAll(TOKEN)) {
    if (text.startsWith('--') || text.startsWith('/*')) continue;
    if (text === ')') depth--;
    tokens.push({ text: text.toLowerCase(), depth });
    if (text === '(') depth++;
  }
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

/** The query in parentheses, with its hints, and safe from a closing semicolon or line comment. */
export function asSubquery(sql: string): string {
  const bare = sql.replace(TOKEN, (token) => (token === ';' ? '' : token));
  return `(\n${bare}\n)`;
}

/** The ORDER BY that sorts the result, as opposed to a subquery or a window. */
export function sortTermsOf(sql: string): SortTerm[] {
  const terms: string[][] = [];
  for (const { text, depth } of outerOrderBy(tokensOf(sql), 0)) {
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
function outerOrderBy(tokens: Token[], depth: number): Token[] {
  const at = tokens.findIndex(
    (token, index) =>
      token.depth === depth && token.text === 'order' && tokens[index + 1]?.text === 'by',
  );
  if (at >= 0) return tokens.slice(at + 2).map((each) => ({ ...each, depth: each.depth - depth }));
  // The whole query, or all that follows its WITH clause, may stand in parentheses.
  if (tokens.at(-1)?.text !== ')') return [];
  const open = tokens.findLastIndex((token) => token.depth === depth && token.text === '(');
  const isWhole = open === 0 || tokens[open - 1]?.text === ')';
  return isWhole ? outerOrderBy(tokens.slice(open + 1, -1), depth + 1) : [];
}

function columnOf(word: string): number | string {
  if (/^\d+$/.test(word)) return Number(word);
  return word.startsWith('"') ? word.slice(1, -1).replaceAll('""', '"') : word;
}
