import { valueSql } from '../query/parameter-values.js';

/** A value as SQL text, for the places that take no parameter. It is spelt as a parameter is. */
export function literalOf(value: unknown): string {
  // As a parameter, a large integer has to travel as text.
  return typeof value === 'bigint' ? String(value) : valueSql(value, inline, 'A literal value');
}

/** Only the quote is special in GPUdb's strings. A backslash is plain text. */
function inline(json: string): string {
  return json.startsWith('"') ? `'${(JSON.parse(json) as string).replaceAll("'", "''")}'` : json;
}
