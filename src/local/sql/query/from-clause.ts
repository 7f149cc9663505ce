import { show } from '../../../errors.js';
import { cast, INT, isInteger, LONG, type Operand } from '../../expression/operand.js';
import { sqlColumn } from '../../expression/sql-types.js';
import { translateScalar } from '../../expression/translate.js';
import { lacking, refusal } from '../../refusal.js';
import { ROW_ID } from '../../sql-tokens.js';
import { bareName, isLogicalView, sameName } from '../../state/catalog.js';
import type { Table } from '../../state/table.js';
import { readJoin } from './join.js';
import { type Field, Names } from './names.js';
import type { FunctionNode, NamedTable, TableNode, ValueNode } from './parse-tree.js';
import {
  type FromClause,
  operandsOf,
  type Relation,
  renamed,
  type Surroundings,
  unifyColumn,
} from './relation.js';
import { ValueReader } from './value-reader.js';

/** Something to select from, before it gets its alias. */
interface Source extends Relation {
  readonly path?: readonly string[];
  readonly table?: Table;
}

export function readFrom(node: TableNode, surroundings: Surroundings): FromClause {
  const { statement } = surroundings;
  if (node.type === 'EMPTY') return { sql: '', fields: [] };
  if (node.type === 'JOIN') {
    statement.count('joins');
    const [left, right] = [readFrom(node.left, surroundings), readFrom(node.right, surroundings)];
    return readJoin(node, left, right, surroundings);
  }
  statement.count('SELECTs and tables');
  const { sql, outputs, path = [], table } = sourceOf(node, surroundings);
  const hasAlias = node.alias !== '' && node.type !== 'EXPRESSION_LIST';
  const qualifier = hasAlias ? [statement.nameOf(node.alias)] : [...path];
  const names = (node.column_name_alias ?? []).map((name) => statement.nameOf(name));
  const alias = statement.newName();
  const operands = operandsOf(outputs, alias);
  const fields = renamed(outputs, names).map(({ name, literal }, index): Field => {
    // An outer join can make a constant column null, so only NULL is still known as a literal.
    const operand = {
      ...operands[index]!,
      literal: literal?.kind === 'null' ? literal : undefined,
    };
    const own = table?.scope.columns[index];
    const column = { kind: 'column', text: own?.name ?? name, operand } as const;
    return { name, table: qualifier, column };
  });
  if (table) {
    const operand = { sql: cast(`${alias}.row_id`, LONG), type: LONG, nullable: false };
    const column = { kind: 'column', text: ROW_ID.text, operand } as const;
    fields.push({ name: ROW_ID.text, table: qualifier, column, isRowId: true });
  }
  return { sql: `(${sql}) ${alias}`, fields, table, alias };
}

function sourceOf(
  node: Exclude<TableNode, { type: 'EMPTY' | 'JOIN' }>,
  surroundings: Surroundings,
): Source {
  switch (node.type) {
    case 'BASE_TABLE':
      return namedSource(node, surroundings);
    case 'SUBQUERY':
      return surroundings.translateQuery(node.subquery.node, surroundings);
    case 'TABLE_FUNCTION':
      return series(node.function, surroundings);
    case 'EXPRESSION_LIST':
      return readValues(node.values, surroundings);
  }
}

function namedSource(node: NamedTable, surroundings: Surroundings): Source {
  const { statement, commonTables, schema } = surroundings;
  const path = statement.pathOf(node);
  const name = path.at(-1)!;
  const common = path.length === 1 && commonTables.get(name.toLowerCase());
  if (common) return { ...common(), path };
  if (sameName(name, 'iter') && !statement.context.catalog.lookUp(path, schema))
    throw lacking('the ITER table');

  const table = statement.open(path, schema);
  if ('sqlName' in table) return { sql: `FROM ${table.sqlName}`, outputs: table.columns, path };
  const ownPath = [table.schema, bareName(table)];
  if (!isLogicalView(table)) {
    const sql = `FROM ${table.store.sqlName} WHERE ${table.where}`;
    return { sql, outputs: table.scope.columns, path: ownPath, table };
  }
  const { sql, outputs } = surroundings.translateQuery(statement.queryOf(table), {
    ...surroundings,
    schema: table.definition!.currentSchema,
    commonTables: new Map(),
    outer: undefined,
  });
  const names = table.type.columns.map((column) => column.name);
  // A table may have gained columns since `SELECT *` defined the view.
  return { sql, outputs: renamed(outputs.slice(0, names.length), names), path: ownPath };
}

function constantsOf(nodes: readonly ValueNode[], surroundings: Surroundings): Operand[] {
  const values = new ValueReader(surroundings, new Names([])).readAll(nodes);
  return values.map((value) => translateScalar(value, surroundings.statement.scope));
}

function series(node: FunctionNode, surroundings: Surroundings): Relation {
  const name = surroundings.statement.nameOf(node.function_name).toLowerCase();
  if (name !== 'generate_series') throw lacking(`the table function ${show(name.toUpperCase())}`);
  const args = constantsOf(node.children, surroundings);
  if (args.length < 2 || args.length > 3)
    throw refusal('GENERATE_SERIES takes a start, an end and perhaps a step.');
  if (!args.every(({ type }) => isInteger(type))) throw lacking('a series of other than integers');
  const type = args.some((arg) => arg.literal && arg.type.base !== 'int') ? LONG : INT;
  const bounds = args.map(({ sql }) => cast(sql, LONG)).join(', ');
  return {
    sql: `SELECT ${cast('n', type)} AS ${sqlColumn(0)} FROM generate_series(${bounds}) series(n)`,
    outputs: [{ name, type, nullable: false }],
  };
}

function readValues(rows: readonly ValueNode[][], surroundings: Surroundings): Relation {
  const cells = rows.map((row) => constantsOf(row, surroundings));
  if (cells.some((row) => row.length !== cells[0]!.length))
    throw refusal('All rows of VALUES must have the same number of values.');
  const columns = cells[0]!.map((_, at) => unifyColumn(cells.map((row) => row[at]!)));
  const rowSql = (_: unknown, row: number): string =>
    `(${columns.map((values) => cast(values[row]!.sql, values[0]!.type)).join(', ')})`;
  const names = columns.map((_, at) => sqlColumn(at)).join(', ');
  return {
    sql: `FROM (VALUES ${cells.map(rowSql).join(', ')}) list(${names})`,
    outputs: columns.map((values, at) => ({
      name: `EXPR_${at}`,
      type: values[0]!.type,
      nullable: values.some(({ nullable }) => nullable),
    })),
  };
}
