/**
 * The parts of DuckDB's syntax tree that an outline can give rise to. Every name in it is a
 * placeholder, and one that is missing is empty.
 */

export type QueryNode = SelectNode | SetNode | RecursiveNode;

export interface Subquery {
  readonly node: QueryNode;
}

export interface CommonTable {
  readonly key: string;
  readonly value: { readonly aliases: string[]; readonly query: Subquery };
}

interface Clauses {
  readonly cte_map: { readonly map: CommonTable[] };
  readonly modifiers: Modifier[];
}

export type Modifier =
  | { readonly type: 'DISTINCT_MODIFIER' }
  | { readonly type: 'ORDER_MODIFIER'; readonly orders: OrderNode[] }
  | { readonly type: 'LIMIT_MODIFIER'; readonly limit?: ValueNode; readonly offset?: ValueNode }
  | { readonly type: 'LIMIT_PERCENT_MODIFIER' };

export interface OrderNode {
  readonly type: 'ORDER_DEFAULT' | 'ASCENDING' | 'DESCENDING';
  readonly null_order: 'ORDER_DEFAULT' | 'NULLS FIRST' | 'NULLS LAST';
  readonly expression: ValueNode;
}

export interface SelectNode extends Clauses {
  readonly type: 'SELECT_NODE';
  readonly select_list: ValueNode[];
  readonly from_table: TableNode;
  readonly where_clause?: ValueNode;
  readonly group_expressions: ValueNode[];
  /** Each set lists positions in `group_expressions`. */
  readonly group_sets: number[][];
  readonly aggregate_handling: 'STANDARD_HANDLING' | 'FORCE_AGGREGATES';
  readonly having?: ValueNode;
  readonly qualify?: ValueNode;
}

export interface SetNode extends Clauses {
  readonly type: 'SET_OPERATION_NODE';
  readonly setop_type: 'UNION' | 'EXCEPT' | 'INTERSECT';
  readonly setop_all: boolean;
  readonly left: QueryNode;
  readonly right: QueryNode;
}

/** Any UNION that defines a table of WITH RECURSIVE, whether or not it refers to itself. */
export interface RecursiveNode extends Clauses {
  readonly type: 'RECURSIVE_CTE_NODE';
  readonly cte_name: string;
  readonly aliases: string[];
  readonly union_all: boolean;
  readonly left: QueryNode;
  readonly right: QueryNode;
}

export type TableNode = { readonly alias: string; readonly column_name_alias?: string[] } & (
  | { readonly type: 'EMPTY' }
  | NamedTable
  | JoinNode
  | { readonly type: 'SUBQUERY'; readonly subquery: Subquery }
  | { readonly type: 'TABLE_FUNCTION'; readonly function: FunctionNode }
  | { readonly type: 'EXPRESSION_LIST'; readonly values: ValueNode[][] }
);

export interface NamedTable {
  readonly type: 'BASE_TABLE';
  readonly catalog_name: string;
  readonly schema_name: string;
  readonly table_name: string;
}

export interface JoinNode {
  readonly type: 'JOIN';
  readonly left: TableNode;
  readonly right: TableNode;
  readonly join_type: 'INNER' | 'LEFT' | 'RIGHT' | 'FULL' | 'SEMI';
  readonly ref_type: 'REGULAR' | 'CROSS' | 'NATURAL';
  readonly condition?: ValueNode;
  readonly using_columns: string[];
}

export type ValueNode = { readonly type: string; readonly alias: string } & (
  | { readonly class: 'COLUMN_REF'; readonly column_names: string[] }
  | { readonly class: 'CONSTANT'; readonly value: { readonly value?: unknown } }
  | { readonly class: 'COMPARISON'; readonly left: ValueNode; readonly right: ValueNode }
  | { readonly class: 'CONJUNCTION' | 'OPERATOR'; readonly children: ValueNode[] }
  | BetweenNode
  | CastNode
  | CaseNode
  | StarNode
  | FunctionNode
  | WindowNode
  | SubqueryNode
);

interface BetweenNode {
  readonly class: 'BETWEEN';
  readonly input: ValueNode;
  readonly lower: ValueNode;
  readonly upper: ValueNode;
}

interface CastNode {
  readonly class: 'CAST';
  readonly child: ValueNode;
  readonly cast_type: { readonly type_info?: { readonly name?: string } };
}

export interface CaseNode {
  readonly class: 'CASE';
  readonly case_checks: { readonly when_expr: ValueNode; readonly then_expr: ValueNode }[];
  readonly else_expr: ValueNode;
}

export interface StarNode {
  readonly class: 'STAR';
  readonly relation_name: string;
  readonly exclude_list: string[];
  readonly qualified_exclude_list: { readonly column: string }[];
}

export interface FunctionNode {
  readonly class: 'FUNCTION';
  readonly schema: string;
  readonly function_name: string;
  readonly children: ValueNode[];
  readonly distinct: boolean;
  readonly filter?: ValueNode;
  readonly order_bys: { readonly orders: OrderNode[] };
}

export interface WindowNode {
  readonly class: 'WINDOW';
  readonly function_name: string;
  readonly children: ValueNode[];
  readonly distinct: boolean;
  readonly filter_expr?: ValueNode;
  readonly arg_orders: OrderNode[];
  readonly partitions: ValueNode[];
  readonly orders: OrderNode[];
  /** Such as `UNBOUNDED_PRECEDING`, `CURRENT_ROW_RANGE` or `EXPR_FOLLOWING_ROWS`. */
  readonly start: string;
  readonly end: string;
  readonly start_expr?: ValueNode;
  readonly end_expr?: ValueNode;
}

export interface SubqueryNode {
  readonly class: 'SUBQUERY';
  readonly subquery_type: 'SCALAR' | 'EXISTS' | 'ANY';
  readonly subquery: Subquery;
  readonly child?: ValueNode;
  readonly comparison_type: string;
}
