import { show } from '../../errors.js';
import { parseArray } from '../../records/array-text.js';
import type { ColumnType, ElementType } from '../../records/column-type.js';
import { lacking, refusal } from '../refusal.js';
import { isNull, type Operand, typeNamed } from './operand.js';
import { sqlTypeOf } from './sql-types.js';

/** Reverses each four bytes of a hex string, as vectors are little-endian and DuckDB's BIT is not. */
const swapped = (hex: string): string =>
  `regexp_replace(${hex}, '(..)(..)(..)(..)', '\\4\\3\\2\\1', 'g')`;

/** DuckDB's type for the items of an array. */
export function itemSqlType(element: ElementType): string {
  if (element === 'bytes') throw lacking('functions on arrays of bytes');
  return element === 'boolean' ? 'BOOLEAN' : sqlTypeOf(typeNamed(element));
}

/** A vector, an array or the text of one as DuckDB's LIST. */
export function listSql(operand: Operand, element: ElementType): string {
  const { sql, type } = operand;
  const items =
    type.kind === 'vector'
      ? `list_transform(regexp_extract_all(${swapped(`hex(${sql})`)}, '.{8}'),
          lambda bits: CAST(CAST(from_hex(bits) AS BIT) AS FLOAT))`
      : `CAST(${isNull(operand) ? 'NULL' : sql} AS JSON)`;
  return `CAST(${items} AS ${itemSqlType(element)}[])`;
}

/** DuckDB's LIST as the text of an array. */
export function fromList(sql: string, element: ElementType): string {
  // By way of text, a float keeps its short spelling.
  const list = element === 'float' ? `CAST(CAST(${sql} AS VARCHAR[]) AS DOUBLE[])` : sql;
  return `CAST(to_json(${list}) AS VARCHAR)`;
}

/** A vector, an array or the text of one, as an array or a vector of another type. */
export function listAs(operand: Operand, target: ColumnType): string {
  const element = target.kind === 'array' ? target.element : 'float';
  const text = operand.literal?.text;
  const items = text === undefined ? undefined : parseArray(element, text);
  if (
    text !== undefined &&
    (!items || (target.kind === 'vector' && items.length !== target.length))
  ) {
    throw refusal(`${show(text)} is not a valid ${target.name}.`);
  }
  if (target.kind !== 'vector') {
    return element === 'bytes' && items
      ? operand.sql
      : fromList(listSql(operand, element), element);
  }
  const words = `list_transform(CAST(${listSql(operand, element)} AS FLOAT[${target.length}]),
    lambda item: hex(CAST(CAST(item AS BIT) AS BLOB)))`;
  return `from_hex(${swapped(`list_aggr(${words}, 'string_agg', '')`)})`;
}
