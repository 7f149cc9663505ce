import { show } from '../../../errors.js';
import type { Operand } from '../../expression/operand.js';
import { call, type Expression } from '../../expression/syntax-tree.js';
import { translateFilter } from '../../expression/translate.js';
import { refusal } from '../../refusal.js';
import { sameName } from '../../state/catalog.js';
import { asofSql } from './asof-join.js';
import { type Field, Names } from './names.js';
import type { JoinNode } from './parse-tree.js';
import { type FromClause, type Surroundings, unifyColumn } from './relation.js';
import { hasCorrelated } from './subquery.js';
import { ValueReader } from './value-reader.js';
import { hasWindow } from './window.js';

const KEYWORDS: Record<JoinNode['join_type'], string> = {
  INNER: 'JOIN',
  LEFT: 'LEFT JOIN',
  RIGHT: 'RIGHT JOIN',
  FULL: 'FULL JOIN',
  SEMI: 'SEMI JOIN',
};

export function readJoin(
  node: JoinNode,
  left: FromClause,
  right: FromClause,
  surroundings: Surroundings,
): FromClause {
  const kind = node.join_type;
  requireDistinctTables(left.fields, right.fields);
  const pairs = sharedColumns(node, left, right, surroundings);
  const reader = new ValueReader(surroundings, new Names([...left.fields, ...right.fields]));
  const joined =
    asofSql(node, right, reader) ?? `${right.sql} ON ${conditionSql(node, pairs, reader)}`;
  const sql = `(${left.sql} ${KEYWORDS[kind]} ${joined})`;
  if (kind === 'SEMI') return { sql, fields: left.fields };

  const merged = new Set(pairs.flat());
  const side = ({ fields }: FromClause, isPadded: boolean): Field[] =>
    fields.map((field) => {
      const { operand } = field.column;
      return {
        ...withOperand(field, { ...operand, nullable: operand.nullable || isPadded }),
        isMerged: merged.has(field) || field.isMerged,
      };
    });
  const fields = [
    ...pairs.map((pair) => mergedField(pair, kind)),
    ...side(left, kind === 'RIGHT' || kind === 'FULL'),
    ...side(right, kind === 'LEFT' || kind === 'FULL'),
  ];
  return { sql, fields };
}

function conditionSql(
  node: JoinNode,
  pairs: readonly [Field, Field][],
  reader: ValueReader,
): string {
  const conditions: Expression[] = node.condition
    ? [reader.read(node.condition)]
    : pairs.map(([a, b]) => call('=', [a.column, b.column]));
  if (conditions.some(hasWindow)) throw refusal('A window function is not allowed in a join.');
  if (node.join_type !== 'INNER' && conditions.some(hasCorrelated))
    throw refusal('The condition of an outer join cannot have a correlated subquery.');
  const { scope } = reader.surroundings.statement;
  return conditions.map((each) => translateFilter(each, scope)).join(' AND ') || 'true';
}

function requireDistinctTables(left: readonly Field[], right: readonly Field[]): void {
  const nameOf = ({ table }: Field): string => table.join('.').toLowerCase();
  const taken = new Set(left.map(nameOf));
  const twice = right.find((field) => field.table.length > 0 && taken.has(nameOf(field)));
  if (twice)
    throw refusal(`The FROM clause has ${show(twice.table.at(-1))} twice. Give each an alias.`);
}

/** The columns that USING or NATURAL pairs up. */
function sharedColumns(
  node: JoinNode,
  left: FromClause,
  right: FromClause,
  { statement }: Surroundings,
): [Field, Field][] {
  if (node.ref_type !== 'NATURAL' && node.using_columns.length === 0) return [];
  const sides = [new Names(left.fields), new Names(right.fields)] as const;
  const [own, other] = sides.map((side) => side.all([]).map(({ name }) => name));
  const names =
    node.ref_type === 'NATURAL'
      ? own!.filter((name) => other!.some((each) => sameName(each, name)))
      : node.using_columns.map((name) => statement.nameOf(name));
  const fieldOf = (side: Names, name: string): Field => {
    const field = side.find([], name);
    if (!field) throw side.unknown([name]);
    return field;
  };
  return names.map((name) => [fieldOf(sides[0], name), fieldOf(sides[1], name)]);
}

/** The one column that a pair becomes, which has the value of the side that is never padded. */
function mergedField([left, right]: [Field, Field], kind: JoinNode['join_type']): Field {
  if (kind !== 'FULL') return { ...(kind === 'RIGHT' ? right : left), table: [] };
  const [a, b] = unifyColumn([left.column.operand, right.column.operand]) as [Operand, Operand];
  const sql = `coalesce(${a.sql}, ${b.sql})`;
  return {
    ...withOperand(left, { sql, type: a.type, nullable: a.nullable || b.nullable }),
    table: [],
  };
}

function withOperand(field: Field, operand: Operand): Field {
  return { ...field, column: { ...field.column, operand } };
}
