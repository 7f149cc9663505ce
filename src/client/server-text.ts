// GPUdb has no error codes, so its messages must be read. They may hold a user's values and names.

/** What the server puts before a message, and the prefix of our own errors. */
const LABELS = /^(\/\S+ \(HTTP \d+\): )?((Unavailable|Error|Job process error, what): )*/;

/** From the first quote to the last, since a value may hold quotes. An apostrophe opens none. */
const QUOTED = /(?<!\w)['"`].*['"`]/s;

/** A complaint about a key goes on to show its values, quoted or not. */
const KEY_VALUES = /(?<=\b(duplicate|primary) key\b).*/is;

/** What follows a phrase that is a whole clause. */
const CLAUSE_END = /^($|[.,:;!]| \()/;

/** A phrase is `unclear` if it is unquoted, but may be an echo of the request. */
export type Mention = 'stated' | 'unclear' | 'absent';

/** Whether the server says `phrase` in its own words. In `phrase`, `''` stands for quoted text. */
export function mentionOf(phrase: RegExp, message: string, sent: readonly Buffer[] = []): Mention {
  const ownWords = message.replace(LABELS, '').replace(QUOTED, "''").replace(KEY_VALUES, '');
  const match = phrase.exec(ownWords);
  if (!match) return 'absent';
  if (match.index === 0 && CLAUSE_END.test(ownWords.slice(match[0].length))) return 'stated';
  const [beforeQuote] = match[0].split("''");
  return Buffer.concat(sent).includes(beforeQuote!) ? 'unclear' : 'stated';
}
