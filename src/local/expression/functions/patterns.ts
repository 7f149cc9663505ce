import { show } from '../../../errors.js';
import { lacking, refusal } from '../../refusal.js';
import { likeToRegex } from '../like-pattern.js';
import {
  BOOLEAN,
  INT,
  isQuoted,
  type Operand,
  STRING,
  stringLiteral,
  textSql,
  truthValue,
} from '../operand.js';
import type { Rule } from '../operators.js';
import { fill, limited } from '../sql-template.js';
import {
  constant,
  constantInteger,
  define,
  optional,
  sameWidth,
  text,
  whole,
  withAliases,
} from './signature.js';

const MAX_REGEX_LENGTH = 256;
/** Unicode keeps this code point out of text, so it can mark where matches begin and end. */
const MARK = 'chr(64976)';

const mode = optional(text, '');
const [zero, one] = [optional(whole, 0), optional(whole, 1)];

/** The same as `likeToRegex`, for a pattern that is computed, such as `'%' || ? || '%'`. */
const COMPUTED_LIKE = `array_to_string(list_transform(
  regexp_extract_all($1, '(?s)' || regexp_escape($2) || repeat('.|', length($2)) || '\\[.[^]]*]|.'),
  lambda part: CASE WHEN part = '%' THEN '.*' WHEN part = '_' THEN '.'
    WHEN length(part) > 2 THEN replace(part, '\\', '\\\\') ELSE regexp_escape(part[-1]) END), '')`;

function like(flags: string): Rule {
  return {
    arity: [2, 3],
    build(args, name) {
      const [value, pattern, escape = stringLiteral('\\')] = args;
      const character = constant(escape, name, 'string');
      if ([...character].length > 1) throw refusal('An escape must be one character.');
      const regex = isQuoted(pattern!)
        ? textSql(likeToRegex(pattern!.literal!.text, character))
        : fill(COMPUTED_LIKE, [text(pattern!, name), escape.sql]);
      return truthValue(`regexp_full_match(${text(value!, name)}, ${regex}, '${flags}')`, args);
    },
  };
}

/** A regular expression with GPUdb's mode letters worked into it. */
function regexSql(pattern: Operand, modes: Operand, name: string): string {
  const [source, letters] = [constant(pattern, name, 'string'), constant(modes, name, 'string')];
  if (source.length > MAX_REGEX_LENGTH) {
    throw refusal(`A regular expression has at most ${MAX_REGEX_LENGTH} characters.`);
  }
  if (/[^imnx]/.test(letters))
    throw refusal(`The mode ${show(letters)} may hold only i, m, n and x.`);
  const flags = letters.replaceAll('n', 's').replaceAll('x', '');
  return textSql(
    (flags && `(?${flags})`) + (letters.includes('x') ? source.replace(/\s/g, '') : source),
  );
}

/** `$1` from a position on, cut so that each even piece stands for one match. */
function pieces(position: string, regex: string, match = "'\\0'"): string {
  const marked = `regexp_replace($1[${position}:], ${regex}, ${MARK} || ${match} || ${MARK}, 'g')`;
  return `string_split(${marked}, ${MARK})`;
}

const joined = (list: string): string => `array_to_string(${list}, '')`;

export const PATTERNS = withAliases<Rule>({
  like: like('s'),
  ilike: like('si'),
  'regexp_like regexp_match': define(
    [text, text, mode],
    BOOLEAN,
    ([, pattern, modes], name) => `regexp_matches($1, ${regexSql(pattern!, modes!, name)})`,
  ),
  regexp_count: define(
    [text, text, one, mode],
    INT,
    ([, pattern, , modes], name) =>
      `len(regexp_extract_all($1[$3:], ${regexSql(pattern!, modes!, name)}))`,
  ),
  regexp_substr: define([text, text, one, one, mode, zero], sameWidth, (args, name) => {
    const group = constantInteger(args[5]!, name, 0, 9);
    const matches = `regexp_extract_all($1[$3:], ${regexSql(args[1]!, args[4]!, name)}, ${group})`;
    return `coalesce(${matches}[$4], $1[:0])`;
  }),
  regexp_instr: define([text, text, one, one, zero, mode, zero], INT, (args, name) => {
    if (constantInteger(args[6]!, name, 0, 9) > 0) throw lacking('REGEXP_INSTR of a group');
    const all = pieces('$3', regexSql(args[1]!, args[5]!, name));
    return `CASE WHEN len(${all}) < 2 * $4 THEN 0
      ELSE $3 + length(${joined(`${all}[:2 * $4 - 1 + $5]`)}) END`;
  }),
  regexp_replace: define(
    [text, text, optional(text, ''), one, zero, mode],
    STRING,
    (args, name) => {
      const regex = regexSql(args[1]!, args[5]!, name);
      const nth = 2 * constantInteger(args[4]!, name, 0, 2 ** 30);
      const [before, after] = [pieces('$4', regex), pieces('$4', regex, '$3')];
      const rest =
        nth === 0
          ? `regexp_replace($1[$4:], ${regex}, $3, 'g')`
          : joined(`${before}[:${nth - 1}] || ${after}[${nth}:${nth}] || ${before}[${nth + 1}:]`);
      return limited('strlen($1) * strlen($3)', `$1[:$4 - 1] || ${rest}`);
    },
  ),
});
