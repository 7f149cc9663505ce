import { isOrdered } from '../../../records/column-type.js';
import { unify } from '../../expression/conversion.js';
import { type Operand, truthValue } from '../../expression/operand.js';
import { requireTypes, type Rule } from '../../expression/operators.js';
import { call, type Expression } from '../../expression/syntax-tree.js';
import { refusal } from '../../refusal.js';
import { tooLarge } from '../../sql-tokens.js';
import type { NodeReader } from './node-reader.js';
import type { SubqueryNode } from './parse-tree.js';
import { operandsOf, type Outer, type Relation } from './relation.js';

export const COMPARISONS = new Map([
  ['COMPARE_EQUAL', '='],
  ['COMPARE_NOTEQUAL', '<>'],
  ['COMPARE_LESSTHAN', '<'],
  ['COMPARE_LESSTHANOREQUALTO', '<='],
  ['COMPARE_GREATERTHAN', '>'],
  ['COMPARE_GREATERTHANOREQUALTO', '>='],
]);

/** The time that DuckDB takes to plan doubles with each level, and it cannot be interrupted. */
const MAX_DEPTH = 8;

/** How the name of a call starts if it is a subquery that refers to the query around it. */
const CORRELATED = 'correlated';

export function isCorrelated(expression: Expression): boolean {
  return expression.kind === 'call' && expression.name.startsWith(`${CORRELATED} `);
}

export function hasCorrelated(expression: Expression): boolean {
  return (
    isCorrelated(expression) || (expression.kind === 'call' && expression.args.some(hasCorrelated))
  );
}

/** A subquery as a value. DuckDB's parser has turned IN and ALL into ANY. */
export function readSubquery(node: SubqueryNode, reader: NodeReader): Expression {
  const { surroundings, names } = reader;
  const { statement } = surroundings;
  const args = node.child ? [reader.read(node.child)] : [];
  const outer: Outer = { names, used: [], outer: surroundings.outer };
  const valueDepth = surroundings.valueDepth + 1;
  if (valueDepth > MAX_DEPTH) throw tooLarge(MAX_DEPTH, 'nested subqueries');
  const inside = { ...surroundings, outer, valueDepth };
  const relation = surroundings.translateQuery(node.subquery.node, inside);
  const alias = statement.newName();
  // An alias can repeat a subquery, so each use counts.
  const build: Rule['build'] = ([subject]) => {
    statement.count('subqueries');
    return subqueryOperand(node, relation, alias, subject);
  };
  const name = `${outer.used.length > 0 ? CORRELATED : 'subquery'} ${alias}`;
  return { ...call(name, args), rule: { arity: [0, 1], build } };
}

function subqueryOperand(
  node: SubqueryNode,
  { sql, outputs }: Relation,
  alias: string,
  subject: Operand | undefined,
): Operand {
  if (node.subquery_type === 'EXISTS') return truthValue(`EXISTS (${sql})`, []);
  if (outputs.length !== 1)
    throw refusal(`A subquery that is used as a value must have 1 column, not ${outputs.length}.`);
  if (!subject) return { sql: `(${sql})`, type: outputs[0]!.type, nullable: true };
  const operator = COMPARISONS.get(node.comparison_type)!;
  const sides = [subject, ...operandsOf(outputs, alias)];
  requireTypes(operator, sides, isOrdered);
  const [left, right] = unify(sides) as [Operand, Operand];
  const candidates = `SELECT ${right.sql} FROM (${sql}) ${alias}`;
  return truthValue(`(${left.sql} ${operator} ANY (${candidates}))`, sides);
}
