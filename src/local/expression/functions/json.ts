import { show } from '../../../errors.js';
import type { ColumnType } from '../../../records/column-type.js';
import { lacking, refusal } from '../../refusal.js';
import { convert } from '../conversion.js';
import {
  BOOLEAN,
  cast,
  DOUBLE,
  INT,
  isNull,
  isNumeric,
  isQuoted,
  JSON_TYPE,
  LONG,
  type Operand,
  STRING,
  stringLiteral,
  textSql,
  textType,
} from '../operand.js';
import { binary, type Rule } from '../operators.js';
import { fill } from '../sql-template.js';
import { sqlTypeOf } from '../sql-types.js';
import { arrayOf } from './arrays.js';
import {
  constant,
  define,
  nullable,
  optional,
  type Parameter,
  spelled,
  withAliases,
} from './signature.js';

const STEP = /\.(?:"([^"]*)"|([^.["*]+))|\[(?:"([^"]*)"|'([^']*)'|(\d+))\]/gy;
const MAX_STEPS = 32;

/** The keys and indexes of a path such as `$.a["b"][0]`. */
function stepsOf(path: Operand, name: string): string[] {
  const text = constant(path, name, 'string');
  const matches = [...text.slice(1).matchAll(STEP)];
  if (!text.startsWith('$')) throw refusal(`The JSON path ${show(text)} must start with $.`);
  if (`$${matches.map(([step]) => step).join('')}` !== text || matches.length > MAX_STEPS) {
    throw lacking(`JSON paths such as ${show(text)}`);
  }
  return matches.map((match) => match.slice(1).join(''));
}

/** A JSON pointer has one kind of step for keys and indexes, as GPUdb's paths do. */
function pointerSql(steps: readonly string[]): string {
  return textSql(
    steps.map((step) => `/${step.replaceAll('~', '~0').replaceAll('/', '~1')}`).join(''),
  );
}

const path: Parameter = (value, name) => pointerSql(stepsOf(value, name));

/** JSON, or text that is read as JSON. */
const document: Parameter = (value) =>
  fill("CAST(nullif($1, '') AS JSON)", [convert(value, STRING).sql]);

/** A value to go into JSON, where text is a string. */
export function memberSql(value: Operand): string {
  const { sql, type } = value;
  if (isNull(value)) return 'NULL::JSON';
  if (type.kind === 'boolean') return `to_json(${sql} <> 0)`;
  const isBare = isNumeric(type) || ['json', 'array', 'vector'].includes(type.kind);
  return isBare && type.kind !== 'timestamp'
    ? document(value, '')
    : `to_json(${convert(value, STRING).sql})`;
}

const jsonFrom = (sql: string): Operand => ({
  sql: cast(sql, STRING),
  type: JSON_TYPE,
  nullable: false,
});

const jsonArray: Rule = {
  arity: [0, Infinity],
  build: (args) => jsonFrom(`json_array(${args.map(memberSql).join(', ')})`),
};

/** `$1` with `$3` for its member `$2`. DuckDB cannot set one, so all are put together anew. */
const WITH_MEMBER = `CASE json_type($1)
  WHEN 'OBJECT' THEN to_json(map(json_keys($1), list_transform(json_extract($1, '$.*'),
    lambda member, i: CASE WHEN json_keys($1)[i] = $2 THEN $3 ELSE member END)))
  WHEN 'ARRAY' THEN to_json(list_transform(json_extract($1, '$[*]'),
    lambda member, i: CASE WHEN CAST(i - 1 AS VARCHAR) = $2 THEN $3 ELSE member END))
  ELSE $1 END`;

const IS_CONTAINER = "json_type($1, $2) IN ('OBJECT', 'ARRAY')";
const found = (type = JSON_TYPE, template = 'json_extract($1, $2)'): Rule =>
  nullable(define([document, path], type, template));

/** The list of what is at a path in `$1`. A path that ends in `*` can match more than once. */
function matchesAt(at: Operand, name: string): string {
  const text = constant(at, name, 'string');
  const parent = text.replace(/(\.\*|\[\*\])$/, '');
  const pointer = path(stringLiteral(parent), name);
  const member = `json_extract($1, ${pointer})`;
  const matches =
    parent === text
      ? `[${member}]`
      : `json_extract(${member}, '$.*') || json_extract(${member}, '$[*]')`;
  return `CASE json_exists($1, ${pointer}) WHEN true THEN ${matches} WHEN false THEN [] END`;
}

/**
 * JSON_VALUE or JSON_QUERY. Their clauses follow the path: the form of the result, then the values
 * for no match and for a wrong one, where a string literal asks for an error. `pick` gives the
 * result for the matches in `$1`, or null if they are wrong.
 */
function lookUp(typeOf: (form: string) => ColumnType, pick: (form: string) => string): Rule {
  const formOf = (args: readonly Operand[]): string => args[2]!.literal!.text;
  const fallback = optional(spelled, null);
  const rule = define(
    [document, spelled, optional(spelled, 'string'), fallback, fallback],
    (args) => typeOf(formOf(args)),
    (args, name) => {
      const sqlType =
        typeOf(formOf(args)) === BOOLEAN ? 'BOOLEAN' : sqlTypeOf(typeOf(formOf(args)));
      const otherwise = (index: number, sql: string, fault: string): string =>
        `CAST(${isQuoted(args[index]!) ? `error('the JSON path ${fault}')` : sql} AS ${sqlType})`;
      const result = `CASE WHEN len($1) = 0 THEN ${otherwise(3, '$2', 'matches nothing')}
        WHEN CAST($1 AS VARCHAR[]) <> ['null'] OR ${formOf(args) === 'with'} THEN coalesce(
          TRY_CAST(${pick(formOf(args))} AS ${sqlType}), ${otherwise(4, '$3', 'has a wrong match')})
        END`;
      return fill(result, [matchesAt(args[1]!, name), '$4', '$5']);
    },
  );
  return nullable(rule);
}

const IS_ONE_CONTAINER = "len($1) = 1 AND json_type($1[1]) IN ('OBJECT', 'ARRAY')";

const scalarAt = lookUp(
  (form) => {
    const type = [STRING, BOOLEAN, LONG, DOUBLE].find(({ name }) => name === form);
    if (!type) throw refusal('JSON_VALUE can return BOOLEAN, LONG, DOUBLE or STRING.');
    return type;
  },
  () =>
    `CASE WHEN len($1) = 1 AND NOT (${IS_ONE_CONTAINER}) THEN json_extract_string($1[1], '') END`,
);

const containerAt = lookUp(
  () => JSON_TYPE,
  (form) => `CASE WHEN ${form !== 'with'} AND ${IS_ONE_CONTAINER} THEN $1[1]
    WHEN ${form === 'with' || form === 'conditional'} THEN to_json($1) END`,
);

/** `->` and `->>` take one key or index, or a whole path. */
function arrow(rule: Rule): Rule {
  return binary((json, key, name) => {
    const step = key.literal?.text;
    const isStep = step !== undefined && !step.startsWith('$');
    return rule.build([json, isStep ? stringLiteral(`$["${step}"]`) : key], name);
  });
}

export const JSON_FUNCTIONS = withAliases<Rule>({
  '->': arrow(found()),
  '->>': arrow(found(STRING, 'json_extract_string($1, $2)')),
  json_value: { ...scalarAt, arity: [2, 2] },
  'json_value+clauses': scalarAt,
  json_query: { ...containerAt, arity: [2, 2] },
  'json_query+clauses': containerAt,
  json_exists: found(BOOLEAN, 'json_exists($1, $2)'),
  json_keys: found(
    arrayOf('string'),
    "CASE json_type($1, $2) WHEN 'OBJECT' THEN to_json(json_keys($1, $2)) END",
  ),
  'json_length json_cardinality': nullable(
    define(
      [document, optional(path, '$')],
      INT,
      `CASE WHEN ${IS_CONTAINER} THEN len(json_keys($1, $2)) + json_array_length($1, $2)
        WHEN json_exists($1, $2) THEN 1 END`,
    ),
  ),
  json_type: nullable(
    define(
      [(value, name) => (isNumeric(value.type) ? memberSql(value) : document(value, name))],
      textType(8),
      "regexp_replace(replace(json_type($1), 'VARCHAR', 'STRING'), 'U?BIGINT', 'LONG')",
    ),
  ),
  json_array_contains: nullable(
    define(
      [document, path, memberSql],
      BOOLEAN,
      "list_contains(json_extract(json_extract($1, $2), '$[*]'), $3)",
    ),
  ),
  json_pretty: nullable(define([document], STRING, 'json_pretty($1)')),

  json_array: jsonArray,
  json_make_array: { ...jsonArray, arity: [1, 1] },
  json_object: {
    arity: [0, Infinity],
    build(args, name) {
      if (args.length % 2) throw refusal(`'${name}' takes a value for each key.`);
      const parts = args.map((arg, index) => (index % 2 ? memberSql(arg) : spelled(arg, name)));
      return jsonFrom(`json_object(${parts.join(', ')})`);
    },
  },
  json_array_append: nullable(
    define(
      [document, memberSql],
      JSON_TYPE,
      `CASE WHEN json_type($1) = 'ARRAY' THEN to_json(json_extract($1, '$[*]') || [$2])
        WHEN $1 IS NOT NULL THEN json_array($1, $2) END`,
    ),
  ),
  json_replace: nullable(
    define([document, path, document], JSON_TYPE, ([, at], name) =>
      stepsOf(at!, name).reduceRight((member, step, depth, steps) => {
        const parent = `json_extract($1, ${pointerSql(steps.slice(0, depth))})`;
        return fill(WITH_MEMBER, [parent, textSql(step), member]);
      }, '$3'),
    ),
  ),
});
