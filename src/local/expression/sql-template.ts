const PLACEHOLDER = /\$(\d+)/g;
/** Lambdas, and those of DuckDB's functions that are macros which repeat an argument. */
const REPEATS = /lambda|nullif|split_part|array_to_string/;
const MAX_GROWTH = 100_000_000;

/**
 * Puts SQL values in the place of `$1`, `$2` and so on. Where the template repeats one, each is
 * computed once and passed to it, or nested calls would double the SQL at every level. That also
 * keeps subqueries out of the template's own lambdas, where DuckDB refuses them.
 */
export function fill(template: string, values: readonly string[]): string {
  const uses = template.match(PLACEHOLDER) ?? [];
  if (new Set(uses).size === uses.length && !REPEATS.test(template)) {
    return `(${template.replace(PLACEHOLDER, (_, number: string) => `(${values[+number - 1]})`)})`;
  }
  const fields = values.map((sql, index) => `v${index + 1}: ${sql}`).join(', ');
  const body = template.replace(PLACEHOLDER, "given['v$1']");
  return `list_transform([{${fields}}], lambda given: ${body})[1]`;
}

/** Fails on the row that reaches it, with "The local server lacks …". */
export function lackingSql(feature: string): string {
  return `error('lacks ${feature}')`;
}

/** Stops a function before it makes text, or does work, of a size that would stall the server. */
export function limited(size: string, sql: string): string {
  return `CASE WHEN ${size} > ${MAX_GROWTH} THEN ${lackingSql('room for text this long')} ELSE ${sql} END`;
}

/** A slice of a text's bytes. DuckDB cannot hold part of a character, so that is dropped. */
export function bytesOf(sql: string, range: string): string {
  const parts = '^([89AB].)+|([CD].|E.([89AB].)?|F.([89AB].){0,2})$';
  return `decode(from_hex(regexp_replace(hex(encode(${sql})[${range}]), '${parts}', '', 'g')))`;
}
