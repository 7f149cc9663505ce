// JSON.parse rounds integers past 2^53. This is the one parser that keeps them.

/** An unclosed string matches too, so that a search never starts again inside it. */
export const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"?|-?\d[\d.eE+-]*/g;

const MAY_HOLD_WIDE_INTEGER = /(?:^|[\s:,[-])\d{16}/;

/** As `JSON.parse`, but an integer that a number cannot hold becomes a bigint. */
export function parseExactJson(text: string): unknown {
  const value: unknown = JSON.parse(text);
  if (!MAY_HOLD_WIDE_INTEGER.test(text)) return value;
  // Wide integers pass through JSON.parse as strings, behind a tag that no text can foresee.
  const tag = `#${Math.random()}#`;
  const tagged = text.replace(STRING_OR_NUMBER, (token) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${tag}${token}"` : token,
  );
  return JSON.parse(tagged, (_, item: unknown) =>
    typeof item === 'string' && item.startsWith(tag) ? BigInt(item.slice(tag.length)) : item,
  );
}
