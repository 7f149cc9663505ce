import { GPUdbError, show } from '../../../errors.js';
import type { ColumnSpec } from '../../../records/table-schema.js';
import { textSql } from '../../expression/operand.js';
import type { Scope } from '../../expression/translate.js';
import { syntaxError, type Token, tooLarge } from '../../sql-tokens.js';
import { DEFAULT_SCHEMA, isLogicalView } from '../../state/catalog.js';
import type { Context } from '../../state/context.js';
import type { Table } from '../../state/table.js';
import { withPlainJsonCalls } from '../json-clauses.js';
import { systemTable, type SystemTable } from '../system-tables.js';
import { Outline, type Placeholder } from './outline.js';
import type { NamedTable, QueryNode, Subquery } from './parse-tree.js';

/** Paging tables live here, where SQL cannot see them. */
export const PAGING_SCHEMA = 'sys_sql_temp';

/** What a statement may hold once its views and aliases are written out. */
const LIMITS = { terms: 500_000, 'SELECTs and tables': 1000, joins: 64, subqueries: 100 };

type Parsed =
  | { error: false; statements: Subquery[] }
  | { error: true; error_message: string; position?: string };

/** What the parts of one query share while it is translated. */
export class Statement {
  readonly context: Context;
  readonly scope: Scope;
  /** The tables and views that it reads. */
  readonly tables = new Set<Table>();
  /** The system tables that it reads, by their names in DuckDB. */
  readonly systemTables = new Map<string, SystemTable>();
  readonly #placeholders: Placeholder[] = [];
  readonly #views = new Map<Table, QueryNode>();
  readonly #columns: ColumnSpec[] = [];
  readonly #counts = { terms: 0, 'SELECTs and tables': 0, joins: 0, subqueries: 0 };
  #nameCount = 0;

  constructor(context: Context, schema: string) {
    this.context = context;
    const caller = { user: context.user, schema: schema || DEFAULT_SCHEMA };
    this.scope = { columns: this.#columns, version: context.version, caller };
  }

  get hasJoin(): boolean {
    return this.#counts.joins > 0;
  }

  count(what: keyof typeof LIMITS, amount = 1): void {
    if ((this.#counts[what] += amount) > LIMITS[what]) throw tooLarge(LIMITS[what], what);
  }

  /** A name for DuckDB that nothing else in the statement has. */
  newName(): string {
    return `r${this.#nameCount++}`;
  }

  /** Has DuckDB parse the outline of a query, and those of the logical views that it names. */
  async parse(tokens: readonly Token[], schema: string): Promise<QueryNode> {
    const outline = new Outline(
      withPlainJsonCalls(tokens),
      this.#placeholders,
      this.context.version,
    );
    const [results] = await this.context.database.query<string>(
      `SELECT CAST(json_serialize_sql(${textSql(outline.text)}, skip_null := true) AS VARCHAR)`,
    );
    const parsed = JSON.parse(results![0]!) as Parsed;
    if (parsed.error) throw parseError(parsed.error_message, outline, Number(parsed.position));
    const { node } = parsed.statements[0]!;
    for (const name of namedTablesIn(node)) {
      const table = this.context.catalog.lookUp(this.pathOf(name), schema);
      if (!table || !isLogicalView(table) || this.#views.has(table)) continue;
      // The entry comes first, in case a table of a WITH clause has the name of its own view.
      this.#views.set(table, node);
      const { tokens, currentSchema } = table.definition!;
      this.#views.set(table, await this.parse(tokens, currentSchema));
    }
    return node;
  }

  queryOf(view: Table): QueryNode {
    return this.#views.get(view)!;
  }

  /** What a name in the tree stands for, if it is a placeholder. */
  placeholder(name: string): Placeholder | undefined {
    return /^p\d+$/.test(name) ? this.#placeholders[Number(name.slice(1))] : undefined;
  }

  /** The name behind a placeholder. */
  nameOf(placeholder: string): string {
    const token = this.placeholder(placeholder);
    if (token?.kind === 'word' || token?.kind === 'name') return token.text;
    const found = show(token?.text ?? placeholder);
    throw syntaxError(`expected a name but found ${found}`, token?.origin?.start);
  }

  pathOf({ catalog_name, schema_name, table_name }: NamedTable): string[] {
    return [catalog_name, schema_name, table_name].filter(Boolean).map((part) => this.nameOf(part));
  }

  /** The table or view that a name means, or a system table and its name in DuckDB. */
  open(path: readonly string[], schema: string): Table | (SystemTable & { sqlName: string }) {
    const { catalog } = this.context;
    const table = catalog.lookUp(path, schema);
    if (table && table.schema !== PAGING_SCHEMA) {
      if (!this.tables.has(table)) this.#columns.push(...table.scope.columns);
      this.tables.add(table);
      return catalog.use(table);
    }
    const system = systemTable(path, this.context);
    if (system) {
      const sqlName = `system_${this.newName()}`;
      this.systemTables.set(sqlName, system);
      return { ...system, sqlName };
    }
    const isSchemaMissing = path.length > 1 && !catalog.lookUpSchema(path[0]!);
    const missing = isSchemaMissing ? path[0] : path.join('.');
    throw new GPUdbError('TABLE_NOT_FOUND', `SqlEngine: Object '${missing}' not found`);
  }
}

function parseError(message: string, outline: Outline, position: number): GPUdbError {
  if (/depth limit|memory exhausted/.test(message)) return tooLarge(1000, 'chained operators');
  if (!message.startsWith('syntax error')) return syntaxError(message.replace(/\.$/, ''));
  const token = outline.tokenAt(position);
  if (!token) return syntaxError('the statement ends too soon');
  return syntaxError(`unexpected ${show(token.text)}`, token.origin?.start);
}

function namedTablesIn(tree: unknown, found: NamedTable[] = []): NamedTable[] {
  if (typeof tree !== 'object' || tree === null) return found;
  if ('type' in tree && tree.type === 'BASE_TABLE') found.push(tree as NamedTable);
  else for (const part of Object.values(tree)) namedTablesIn(part, found);
  return found;
}
