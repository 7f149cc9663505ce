import { show } from '../../errors.js';
import { refusal } from '../refusal.js';

const literally = (char: string): string => `\\x{${char.codePointAt(0)!.toString(16)}}`;

/** GPUdb's LIKE pattern as a regular expression. DuckDB's own LIKE has no `[sets]`. */
export function likeToRegex(pattern: string, escape: string): string {
  const chars = [...pattern];
  let regex = '';
  for (let index = 0; index < chars.length; index++) {
    const char = chars[index]!;
    if (char === escape && index + 1 < chars.length) regex += literally(chars[++index]!);
    else if (char === '%') regex += '.*';
    else if (char === '_') regex += '.';
    else if (char !== '[') regex += literally(char);
    else {
      const end = chars.indexOf(']', index + 2);
      if (end < 0) throw refusal(`The LIKE pattern ${show(pattern)} never closes its '['.`);
      regex += characterSet(chars.slice(index + 1, end));
      index = end;
    }
  }
  return regex;
}

function characterSet(chars: string[]): string {
  const negated = chars[0] === '^' && chars.length > 1;
  const members = chars.slice(negated ? 1 : 0).map((char, index, all) => {
    const isRange = char === '-' && index > 0 && index < all.length - 1;
    return isRange ? '-' : literally(char);
  });
  return `[${negated ? '^' : ''}${members.join('')}]`;
}
