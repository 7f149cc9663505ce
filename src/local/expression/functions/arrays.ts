import { type ColumnType, type ElementType, isFloating } from '../../../records/column-type.js';
import { convert, unify } from '../conversion.js';
import { fromList, itemSqlType, listSql } from '../lists.js';
import {
  BOOLEAN,
  INT,
  isInteger,
  isNull,
  isNumeric,
  isText,
  type Operand,
  STRING,
  typeNamed,
} from '../operand.js';
import { requireTypes, type Rule } from '../operators.js';
import { limited } from '../sql-template.js';
import {
  define,
  nullable,
  numeric,
  type Parameter,
  text,
  whole,
  withAliases,
} from './signature.js';

export const arrayOf = (element: ElementType): ColumnType => typeNamed(`array(${element})`);

/** The kind of array that holds values of this type. */
export function elementFor(type: ColumnType): ElementType {
  const { kind, base } = type;
  if (kind === 'boolean' || kind === 'ulong') return kind;
  if (kind === 'decimal') return 'double';
  return isInteger(type) || isFloating(type) || base === 'bytes' ? base : 'string';
}

/** A value as an item of DuckDB's LIST. */
export function itemSql(value: Operand, element: ElementType): string {
  return `CAST(${convert(value, typeNamed(element)).sql} AS ${itemSqlType(element)})`;
}

const elementOf = ({ type }: Operand): ElementType =>
  type.kind === 'array' ? type.element : 'string';

/** An array, or the text of one. */
const listOf =
  (element: ElementType): Parameter =>
  (value, name) => {
    if (!isNull(value)) {
      requireTypes(name, [value], (type) => isText(type) || ['array', 'json'].includes(type.kind));
    }
    return listSql(value, element);
  };

/** A function whose first argument is an array, which settles the type of `list` and `item`. */
function onArray(
  others: readonly (Parameter | 'list' | 'item')[],
  result: ColumnType | 'list' | 'item',
  template: string,
): Rule {
  return {
    arity: [others.length + 1, others.length + 1],
    build(args, name) {
      const element = elementOf(args.find(({ type }) => type.kind === 'array') ?? args[0]!);
      // A number is looked for as it is, so that 1.5 does not find 1.
      const item: Parameter = (value) =>
        result === BOOLEAN && element !== 'float' && isNumeric(typeNamed(element))
          ? numeric(value, name).sql
          : itemSql(value, element);
      const kinds = { list: listOf(element), item };
      const parameters = ['list' as const, ...others].map((each) =>
        typeof each === 'string' ? kinds[each] : each,
      );
      const rule =
        result === 'list'
          ? define(parameters, arrayOf(element), fromList(template, element))
          : define(parameters, result === 'item' ? typeNamed(element) : result, template);
      return rule.build(args, name);
    },
  };
}

const array: Rule = {
  arity: [0, Infinity],
  build(args) {
    const items = unify(args);
    const element = elementFor(items[0]?.type ?? INT);
    const list = `[${items.map((item) => itemSql(item, element)).join(', ')}]`;
    return { sql: fromList(list, element), type: arrayOf(element), nullable: false };
  },
};

export const ARRAYS = withAliases<Rule>({
  array,
  make_array: { ...array, arity: [1, 1] },
  array_item: nullable(onArray([whole], 'item', 'CASE WHEN $2 > 0 THEN $1[$2] END')),
  array_length: onArray([], INT, 'len($1)'),
  array_ndims: onArray([], INT, 'CASE WHEN $1 IS NOT NULL THEN 1 END'),
  array_lower: nullable(onArray([whole], INT, 'CASE WHEN $1 IS NOT NULL AND $2 = 1 THEN 1 END')),
  array_upper: nullable(onArray([whole], INT, 'CASE WHEN $2 = 1 THEN len($1) END')),
  array_empty: onArray([], BOOLEAN, 'len($1) = 0'),
  array_not_empty: onArray([], BOOLEAN, 'len($1) > 0'),
  array_contains: onArray(['item'], BOOLEAN, 'list_contains($1, $2)'),
  array_contains_all: onArray(['list'], BOOLEAN, 'list_has_all($1, $2)'),
  array_contains_any: onArray(['list'], BOOLEAN, 'list_has_any($1, $2)'),
  array_append: onArray(['item'], 'list', '$1 || [$2]'),
  array_concat: onArray(['list'], 'list', '$1 || $2'),
  array_distinct: onArray([], 'list', 'list_filter($1, lambda x, i: list_position($1, x) = i)'),
  array_except: onArray(
    ['list'],
    'list',
    'list_filter($1, lambda x: list_position($2, x) IS NULL)',
  ),
  array_intersect: onArray(['list'], 'list', 'list_filter($1, lambda x: list_contains($2, x))'),
  // From zero and without its end, where DuckDB counts from one and includes it.
  array_slice: onArray(
    [whole, whole],
    'list',
    '$1[$2 + CAST($2 >= 0 AS INTEGER):$3 - CAST($3 < 0 AS INTEGER)]',
  ),
  array_to_string: onArray(
    [text],
    STRING,
    limited(
      'len($1) * strlen($2)',
      `array_to_string(list_transform($1, lambda x, i: repeat($2, CAST(i > 1 AS INTEGER))
        || coalesce(CAST(x AS VARCHAR), '')), '')`,
    ),
  ),
  string_to_array: define(
    [text, text],
    arrayOf('string'),
    fromList("list_transform(string_split($1, $2), lambda piece: nullif(piece, ''))", 'string'),
  ),
});
