/** A word, a quoted text, a comment or one other character. A quote that is never closed stands alone. */
export interface Lexeme {
  readonly text: string;
  readonly start: number;
}

/** Quotes and comments are closed by a search, because a pattern overflows its stack on long ones. */
const OPENING = /--|\/\*|[\p{L}\p{N}_$]+|\S/gu;
const LINE_END = /[\r\n]/g;

export function lex(sql: string): Lexeme[] {
  const lexemes: Lexeme[] = [];
  OPENING.lastIndex = 0;
  for (let match; (match = OPENING.exec(sql));) {
    const { 0: opening, index: start } = match;
    OPENING.lastIndex = endOf(sql, opening, start);
    lexemes.push({ text: sql.slice(start, OPENING.lastIndex), start });
  }
  return lexemes;
}

function endOf(sql: string, opening: string, start: number): number {
  switch (opening) {
    case '--':
      LINE_END.lastIndex = start;
      return LINE_END.exec(sql)?.index ?? sql.length;
    case '/*': {
      const close = sql.indexOf('*/', start + 2);
      return close < 0 ? sql.length : close + 2;
    }
    case '`':
      return Math.max(sql.indexOf('`', start + 1), start) + 1;
    case "'":
    case '"': {
      // A doubled quote closes one run and opens the next.
      let end = start;
      for (let close; sql[end] === opening && (close = sql.indexOf(opening, end + 1)) >= 0;)
        end = close + 1;
      return Math.max(end, start + 1);
    }
    default:
      return start + opening.length;
  }
}
