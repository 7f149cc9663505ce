import { lacking, refusal } from '../../refusal.js';
import {
  Cursor,
  keywordOf,
  MAX_CHARACTERS,
  type Token,
  tokenize,
  tooLarge,
} from '../../sql-tokens.js';
import { joinList, readUntil } from '../syntax.js';

/** For the statement written out once for each list. DB-API sends up to 50,000 lists. */
const MAX_REPEATED = 10 * MAX_CHARACTERS;

/**
 * Like `tokenize`, but an INSERT … VALUES may have a list of parameter lists, which is how DB-API
 * sends `executemany`. The statement then gets its rows once for each list.
 */
export function tokenizeBatch(statement: string, parameters: string): Token[] {
  const lists = parameterLists(parameters);
  // The padding lets the statement be read in either case, so that its parameters can be counted.
  const first = lists && tokenize(statement, JSON.stringify([...lists[0]!, ...lists.map(() => 0)]));
  const marks = first?.map(({ origin }) => origin?.spelling ?? '') ?? [];
  const numbered = new Set(marks.filter((mark) => mark.startsWith('$')));
  const count = numbered.size + marks.filter((mark) => mark === '?').length;
  // Otherwise each list is the value of one parameter, such as an array.
  if (!lists || keywordOf(first![0]) !== 'insert' || count !== lists[0]!.length)
    return tokenize(statement, parameters);

  if (statement.length * lists.length > MAX_REPEATED) throw tooLarge(MAX_REPEATED, 'characters');
  const parts = lists.map((list) => {
    const cursor = new Cursor(tokenize(statement, JSON.stringify(list)));
    const head = [...cursor.until('values'), cursor.next()];
    if (cursor.isDone) throw refusal('Only INSERT … VALUES takes a list of parameter lists.');
    return { head, rows: readUntil(cursor, 'on conflict'), tail: cursor.rest };
  });
  const { head, tail } = parts[0]!;
  if (tail.some(({ origin }) => /^[?$]/.test(origin?.spelling ?? '')))
    throw lacking('parameters in the ON CONFLICT of an INSERT with several parameter lists');
  return [...head, ...joinList(parts.map(({ rows }) => rows)), ...tail];
}

function parameterLists(json: string): unknown[][] | undefined {
  if (!/^\s*\[\s*\[/.test(json)) return undefined;
  try {
    const lists = JSON.parse(json) as unknown[];
    return lists.every(Array.isArray) ? lists : undefined;
  } catch {
    // The tokenizer says what is wrong with it.
    return undefined;
  }
}
