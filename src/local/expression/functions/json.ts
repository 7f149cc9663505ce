import { show } from '../../../errors.js';
import { lacking, refusal } from '../../refusal.js';
import { convert } from '../conversion.js';
import {
  BOOLEAN,
  cast,
  INT,
  isNull,
  isNumeric,
  JSON_TYPE,
  type Operand,
  STRING,
  stringLiteral,
  textSql,
  textType,
} from '../operand.js';
import { binary, type Rule } from '../operators.js';
import { fill } from '../sql-template.js';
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
  json_value: found(STRING, `CASE WHEN NOT ${IS_CONTAINER} THEN json_extract_string($1, $2) END`),
  json_query: found(JSON_TYPE, `CASE WHEN ${IS_CONTAINER} THEN json_extract($1, $2) END`),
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
