import { show } from '../../../errors.js';
import { convert } from '../../expression/conversion.js';
import type { Operand } from '../../expression/operand.js';
import { refusal } from '../../refusal.js';
import { tooLarge } from '../../sql-tokens.js';
import { groupingSql } from '../../storage/query.js';
import { Names } from './names.js';
import { readOrderBy, readRange } from './ordering.js';
import type { QueryNode, RecursiveNode, SetNode } from './parse-tree.js';
import {
  operandsOf,
  type Output,
  type Relation,
  renamed,
  selectListSql,
  type Surroundings,
  unifyColumn,
} from './relation.js';
import { readSelect, translateSelect } from './select.js';
import { ValueReader } from './value-reader.js';

const MAX_QUERY_DEPTH = 32;
/** Enough for text to grow through every charN. */
const MAX_WIDENINGS = 12;

export function translateQuery(node: QueryNode, around: Surroundings): Relation {
  if (around.depth >= MAX_QUERY_DEPTH) throw tooLarge(MAX_QUERY_DEPTH, 'nested queries and views');
  around.statement.count('SELECTs and tables');
  const { prefix, surroundings } = readWith(node, { ...around, depth: around.depth + 1 });
  const { sql, outputs } = translateBody(node, surroundings);
  return { sql: prefix ? `WITH ${prefix} FROM (${sql})` : sql, outputs };
}

function translateBody(node: QueryNode, surroundings: Surroundings): Relation {
  if (node.type === 'RECURSIVE_CTE_NODE') return recursion(node, surroundings);
  if (node.type === 'SET_OPERATION_NODE')
    return ordered(setOperation(node, surroundings), node, surroundings);

  return translateSelect(readSelect(node, surroundings), surroundings.statement);
}

function readWith(
  node: QueryNode,
  around: Surroundings,
): { prefix: string; surroundings: Surroundings } {
  const { statement } = around;
  let surroundings = around;
  const seen = new Set<string>();
  const definitions = node.cte_map.map.map(({ key, value }) => {
    const name = statement.nameOf(key);
    if (seen.has(name.toLowerCase())) throw refusal(`WITH defines ${show(name)} twice.`);
    seen.add(name.toLowerCase());
    const { sql, outputs } = translateQuery(value.query.node, surroundings);
    const names = value.aliases.map((alias) => statement.nameOf(alias));
    const sqlName = statement.newName();
    const relation = { sql: `FROM ${sqlName}`, outputs: renamed(outputs, names) };
    surroundings = withTable(surroundings, name, () => relation);
    // Inlined, a chain of tables that each read the last one twice would double at each step.
    return `${sqlName} AS MATERIALIZED (${sql})`;
  });
  return { prefix: definitions.join(', '), surroundings };
}

function withTable(around: Surroundings, name: string, use: () => Relation): Surroundings {
  return { ...around, commonTables: new Map(around.commonTables).set(name.toLowerCase(), use) };
}

function setOperation(node: SetNode, surroundings: Surroundings): Relation {
  // A chain of set operations is one level, however long it is.
  const level = { ...surroundings, depth: surroundings.depth - 1 };
  const sides = [node.left, node.right].map((side) => translateQuery(side, level));
  const operator = { UNION: 'UNION', EXCEPT: 'EXCEPT', INTERSECT: 'INTERSECT' }[node.setop_type];
  return combine(sides, node.setop_all ? `${operator} ALL` : operator, surroundings);
}

function combine(sides: readonly Relation[], operator: string, around: Surroundings): Relation {
  const outputs = commonOutputs(sides, operator);
  const parts = sides.map((side) => `(${converted(side, outputs, around)})`);
  return { sql: parts.join(` ${operator} `), outputs };
}

/** The columns that the rows of both sides fit into. */
function commonOutputs([left, right]: readonly Relation[], operator: string): Output[] {
  const [a, b] = [left!, right!].map(({ outputs }) => operandsOf(outputs, 'side'));
  if (a!.length !== b!.length)
    throw refusal(`The sides of ${operator} have ${a!.length} and ${b!.length} columns.`);
  return left!.outputs.map(({ name }, at) => {
    const pair = [a![at]!, b![at]!];
    if (operator !== 'UNION ALL') pair.forEach(groupingSql);
    const isNull = pair.every(({ literal }) => literal?.kind === 'null');
    const nullable = pair.some((each) => each.nullable);
    const { type } = unifyColumn(pair)[0]!;
    return { name, type, nullable, literal: isNull ? pair[0]!.literal : undefined };
  });
}

/** The SQL of a relation with the types of `outputs`. */
function converted(side: Relation, outputs: readonly Output[], around: Surroundings): string {
  if (side.outputs.every(({ type }, at) => type.name === outputs[at]!.type.name)) return side.sql;
  const alias = around.statement.newName();
  const values = operandsOf(side.outputs, alias).map((value, at): Operand =>
    convert(value, outputs[at]!.type),
  );
  return `SELECT ${selectListSql(values)} FROM (${side.sql}) ${alias}`;
}

/** Applies the ORDER BY and LIMIT that follow a set operation. */
function ordered(relation: Relation, node: QueryNode, surroundings: Surroundings): Relation {
  if (node.modifiers.length === 0) return relation;
  const alias = surroundings.statement.newName();
  const fields = operandsOf(relation.outputs, alias).map((operand, at) => {
    const { name } = relation.outputs[at]!;
    return { name, table: [], column: { kind: 'column', text: name, operand } as const };
  });
  const select = fields.map(({ name, column }) => ({ name, expression: column }));
  const reader = new ValueReader(surroundings, new Names(fields));
  const from = { sql: `(${relation.sql}) ${alias}`, fields };
  const [orderBy, range] = [readOrderBy(node, select, reader), readRange(node, reader)];
  return translateSelect({ from, select, orderBy, range }, surroundings.statement);
}

/** The step is translated again until the types that it reads are wide enough for what it gives. */
function recursion(node: RecursiveNode, around: Surroundings): Relation {
  const { statement } = around;
  const operator = node.union_all ? 'UNION ALL' : 'UNION';
  const [name, sqlName] = [statement.nameOf(node.cte_name), statement.newName()];
  const start = translateQuery(node.left, around);
  const names = node.aliases.map((alias) => statement.nameOf(alias));
  let outputs = renamed(start.outputs, names).map((each): Output => ({ ...each, nullable: true }));
  for (let round = 0; round < MAX_WIDENINGS; round++) {
    const known = outputs.map(({ name, type }) => ({ name, type, nullable: true }));
    let uses = 0;
    const use = (): Relation => (uses++, { sql: `FROM ${sqlName}`, outputs: known });
    const step = translateQuery(node.right, withTable(around, name, use));
    if (uses === 0) return combine([start, step], operator, around);
    if (uses > 1) throw refusal(`The recursive query ${show(name)} can read itself only once.`);
    outputs = commonOutputs([{ sql: '', outputs }, step], operator);
    if (outputs.some(({ type }, at) => type.name !== known[at]!.type.name)) continue;
    const [first, next] = [start, step].map((side) => converted(side, outputs, around));
    const sql = `WITH RECURSIVE ${sqlName} AS ((${first}) ${operator} (${next})) FROM ${sqlName}`;
    return { sql, outputs: known };
  }
  throw refusal(`The types of the recursive query ${show(name)} keep changing. Cast its columns.`);
}
