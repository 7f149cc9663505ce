// GPUdb has no error codes, so its messages must be read. They may hold a user's values and names.

import type { ErrorReason } from '../errors.js';

/** What the server puts before a message, and the prefix of our own errors. */
const LABELS =
  /^(\/\S+ \(HTTP [\w ]+\): )?((Unavailable|Error|Job process error, what): |\[HA\] )*/;

/** From the first quote to the last, since a value may hold quotes. An apostrophe opens none. */
const QUOTED = /(?<!\w)['"`].*['"`]/s;

/** One quoted name or value, for a message that may have its own words between two of them. */
const EACH_QUOTED = /(?<!\w)(['"`]).*?\1(?!\w)/gs;

/** A complaint about a key goes on to show its values, quoted or not. */
const KEY_VALUES = /(?<=\b(duplicate|primary) key\b( already exists)?)(?! already exists).*/is;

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

const KEY_CONFLICT = /\bprimary key already exists\b/i;

/** A complaint about a key comes first, because the values after it could say anything. */
const REASONS: readonly (readonly [ErrorReason, RegExp])[] = [
  ['duplicate-key', /\bduplicate (primary )?key\b|\b(duplicate|existing|same) primary key\b/i],
  ['duplicate-key', KEY_CONFLICT],
  [
    'permission-denied',
    /\b(access|permission) denied\b|\binsufficient (permission|privilege)s?\b/i,
  ],
  [
    'not-found',
    /\b(table|view|schema|monitor|topic|job|user|role|graph|proc|file|directory|credential|data ?(source|sink))( id)?:? (''|\S+ )? ?(does not exist|doesn't exist|(was )?not found)/i,
  ],
];

/** Why the server refused a request, if it says so in its own words. */
export function reasonOf(message: string, sent: readonly Buffer[] = []): ErrorReason | undefined {
  const conflict = KEY_CONFLICT.exec(message.replace(EACH_QUOTED, "''"))?.[0];
  if (conflict && !Buffer.concat(sent).includes(conflict)) return 'duplicate-key';
  return REASONS.find(([, phrase]) => mentionOf(phrase, message, sent) === 'stated')?.[0];
}
