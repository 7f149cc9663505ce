import { ASSUMPTIONS } from '../assumptions/assumptions.js';
import { GPUdbError } from '../errors.js';
import type { BoundStatement } from './bind-statement.js';
import { valueSql } from './parameter-values.js';
import { placeholdersOf } from './sql-text.js';

/** No source says that a server leaves these alone inside quotes. */
const DOUBTFUL_TEXT = /[\\\0]|ki_hint/i;

/** A value as SQL text, for the places that take no parameter. It is spelt as a parameter is. */
export function literalOf(value: unknown): string {
  // As a parameter, a large integer has to travel as text.
  return typeof value === 'bigint' ? String(value) : valueSql(value, inline, 'A literal value');
}

/** The statement with its values written into it, for a server that takes no parameters. */
export function withLiterals({ text, parameters }: BoundStatement): BoundStatement {
  if (!parameters) return { text };
  const values = JSON.parse(parameters) as unknown[];
  const texts = values.filter((value) => typeof value === 'string');
  if (texts.some((value) => DOUBTFUL_TEXT.test(value)))
    throw needsParameters('text that holds a backslash, a NUL character or "KI_HINT"');
  // A server that took the backslash for an escape would see the values outside their quotes.
  if (texts.length > 0 && /\\['"]/.test(text))
    throw needsParameters('text to a statement that has a backslash before a quote');

  let [filled, from] = ['', 0];
  for (const [at, { start, end, number }] of placeholdersOf(text).entries()) {
    // The spaces keep a sign or a quote from merging with its neighbour.
    filled += `${text.slice(from, start)} ${literalOf(values[number ? number - 1 : at])} `;
    from = end;
  }
  return { text: filled + text.slice(from) };
}

/** Only the quote is special in GPUdb's strings. A backslash is plain text. */
function inline(json: string): string {
  return json.startsWith('"') ? `'${(JSON.parse(json) as string).replaceAll("'", "''")}'` : json;
}

function needsParameters(what: string): GPUdbError {
  const { since } = ASSUMPTIONS['query parameters'];
  return new GPUdbError(
    'UNSUPPORTED',
    `GPUdb ${since} or later is needed for query parameters. Without them, it is not safe to pass ${what}.`,
  );
}
