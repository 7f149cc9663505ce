const TAG = '(?:(?:MULTI)?(?:POINT|LINESTRING|POLYGON)|GEOMETRYCOLLECTION)';
const START = new RegExp(String.raw`^\s*${TAG}\s*(?:Z|M|ZM)?\s*(?:\(|EMPTY)`, 'i');
const NUMBER = String.raw`[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?`;
const TOKEN = String.raw`\s*(?:(${TAG})\s*(?:ZM|Z|M)?|(${NUMBER}(?:\s+${NUMBER}){1,3}|EMPTY)|([(),]))`;

/** Whether the text has the form of a geometry. The server judges whether its shape is sound. */
export function isWkt(text: string): boolean {
  if (!START.test(text)) return false;
  let [depth, end, complete] = [0, 0, false];
  for (const [token, , item, mark] of text.matchAll(new RegExp(TOKEN, 'giy'))) {
    // A comma or a closing bracket follows something complete, and nothing else does.
    const follows = mark === ',' || mark === ')';
    if (follows !== complete || (follows && depth === 0)) return false;
    if (mark === '(') depth++;
    if (mark === ')') depth--;
    complete = item !== undefined || mark === ')';
    end += token.length;
  }
  return complete && depth === 0 && end === text.trimEnd().length;
}
