import { convert, unify } from '../../expression/conversion.js';
import { cast, type Operand } from '../../expression/operand.js';
import { sqlColumn } from '../../expression/sql-types.js';
import type { Leaf } from '../../expression/syntax-tree.js';
import { refusal } from '../../refusal.js';
import type { Table } from '../../state/table.js';
import type { Field, Names } from './names.js';
import type { QueryNode } from './parse-tree.js';
import type { Statement } from './statement.js';

export interface Output extends Pick<Operand, 'type' | 'nullable' | 'literal'> {
  readonly name: string;
  /** Whether it is computed from literals alone. */
  readonly isConstant?: boolean;
}

/** A translated query. In its SQL the columns are named by position, as those of a table are. */
export interface Relation {
  readonly sql: string;
  readonly outputs: readonly Output[];
}

export interface FromClause {
  /** Empty if the query has no FROM. */
  readonly sql: string;
  readonly fields: readonly Field[];
  /** Set if it is just this table. */
  readonly table?: Table;
  /** Its name in DuckDB, unless it is a join. */
  readonly alias?: string;
}

/** The query around a subquery. */
export interface Outer {
  readonly names: Names;
  /** Its columns that the subquery has used so far. */
  readonly used: Leaf[];
  readonly outer: Outer | undefined;
}

/** Where in a statement a query stands. */
export interface Surroundings {
  readonly statement: Statement;
  /** The schema of names that have none. Empty means the default one. */
  readonly schema: string;
  /** The tables of WITH clauses, by their names in lower case. */
  readonly commonTables: ReadonlyMap<string, () => Relation>;
  readonly outer?: Outer;
  /** How many queries are around it, and how many of those are used as values. */
  readonly depth: number;
  readonly valueDepth: number;
  /** Translates a query that is nested here. */
  readonly translateQuery: (node: QueryNode, surroundings: Surroundings) => Relation;
}

/** The columns of a relation, as the query that reads it under this alias sees them. */
export function operandsOf(outputs: readonly Output[], alias: string): Operand[] {
  return outputs.map(({ type, nullable, literal }, index) => ({
    sql: `${alias}.${sqlColumn(index)}`,
    type,
    nullable,
    literal,
  }));
}

export function selectListSql(operands: readonly Operand[]): string {
  return operands.map(({ sql, type }, at) => `${cast(sql, type)} AS ${sqlColumn(at)}`).join(', ');
}

export function renamed(outputs: readonly Output[], names: readonly string[]): readonly Output[] {
  if (names.length === 0) return outputs;
  if (names.length !== outputs.length)
    throw refusal(`${names.length} column name(s) were given for ${outputs.length} column(s).`);
  return outputs.map((output, index) => ({ ...output, name: names[index]! }));
}

/** Brings values to the one type that a column of them all needs. */
export function unifyColumn(values: readonly Operand[]): Operand[] {
  const present = values.filter(({ literal }) => literal?.kind !== 'null');
  const type = present[0]?.type;
  const isUniform = type && present.every((value) => value.type.name === type.name);
  return isUniform ? values.map((value) => convert(value, type)) : unify(values);
}
