import {
  type CommonTableExpressionNode,
  type CompiledQuery,
  DefaultQueryCompiler,
  type DeleteQueryNode,
  type InsertQueryNode,
  type JoinNode,
  LimitNode,
  type OffsetNode,
  type OnConflictNode,
  type OperationNode,
  type OperatorNode,
  RawNode,
  type SelectModifierNode,
  type SelectQueryNode,
  type TableNode,
  type UpdateQueryNode,
  ValueNode,
} from 'kysely';
import { GPUdbError, requireInteger } from '../errors.js';
import { literalOf } from '../query/literal.js';
import { refuse, unsupported } from './unsupported.js';

/** The limit that the vendor's own SQLAlchemy dialect puts before an OFFSET that has none. */
const NO_LIMIT = 2_147_384_648;
/** These store their text, or are not known to take parameters. */
const DEFINITIONS = ['CreateTableNode', 'CreateViewNode', 'AlterTableNode', 'CreateIndexNode'];
const PATTERN_OPERATORS = ['~', '~*', '!~', '!~*', 'regexp'];
const READ_BACK = 'Select the rows in a second query.';

/** Compiles queries and changes of data. `GPUdbSchemaCompiler` adds the statements that build a schema. */
export class GPUdbQueryCompiler extends DefaultQueryCompiler {
  override compileQuery(...args: Parameters<DefaultQueryCompiler['compileQuery']>): CompiledQuery {
    try {
      return super.compileQuery(...args);
    } catch (cause) {
      // Kysely nests a list of conditions one level for each, and walks it by recursion.
      if (!(cause instanceof RangeError)) throw cause;
      throw new GPUdbError(
        'LIMIT_EXCEEDED',
        'The query is too large or nests too deeply to compile. Use IN for a long list of values, or split the query.',
        { cause },
      );
    }
  }

  protected override getCurrentParameterPlaceholder(): string {
    return '?';
  }

  protected override appendValue(value: unknown): void {
    const isDefinition = DEFINITIONS.includes(this.nodeStack[0]!.kind);
    if (isDefinition) this.appendImmediateValue(value);
    else super.appendValue(value);
  }

  protected override appendImmediateValue(value: unknown): void {
    const text = literalOf(value);
    // Two minus signs in a row would start a comment.
    const isAfterMinus = text.startsWith('-') && this.getSql().endsWith('-');
    this.append(isAfterMinus ? ` ${text}` : text);
  }

  protected override visitSelectQuery(node: SelectQueryNode): void {
    const { fetch, offset } = node;
    refuse(node.distinctOn, 'DISTINCT ON', 'Use row_number() over a partition.');
    refuse(fetch?.modifier === 'with ties', 'FETCH WITH TIES', 'Filter on rank().');
    refuse(fetch && node.limit, 'LIMIT together with FETCH', 'Use one of them.');
    const count = fetch?.rowCount ?? (offset && ValueNode.create(NO_LIMIT));
    const limit = node.limit ?? (count && LimitNode.create(count));
    super.visitSelectQuery({ ...node, limit, fetch: undefined });
  }

  protected override visitLimit({ limit }: LimitNode): void {
    // A limit of null means none, as in PostgreSQL.
    const isNull = ValueNode.is(limit) && limit.value === null;
    this.#appendRowCount('limit', isNull ? ValueNode.create(NO_LIMIT) : limit);
  }

  protected override visitOffset({ offset }: OffsetNode): void {
    this.#appendRowCount('offset', offset);
  }

  #appendRowCount(keyword: string, count: OperationNode): void {
    this.append(`${keyword} `);
    if (!ValueNode.is(count)) return this.visitNode(count);
    const { value } = count;
    this.append(
      String(requireInteger(keyword, typeof value === 'bigint' ? Number(value) : value, 0)),
    );
  }

  protected override visitSelectModifier(node: SelectModifierNode): void {
    refuse(
      node.modifier && node.modifier !== 'Distinct',
      'row locks such as FOR UPDATE',
      'Put the condition in the WHERE of the update, and check how many rows it changed.',
    );
    super.visitSelectModifier(node);
  }

  protected override visitJoin(node: JoinNode): void {
    refuse(node.joinType.endsWith('Apply'), 'CROSS APPLY or OUTER APPLY', 'Use a join.');
    super.visitJoin(node);
  }

  protected override visitCommonTableExpression(node: CommonTableExpressionNode): void {
    refuse(node.materialized !== undefined, '[NOT] MATERIALIZED in a WITH', 'Leave it out.');
    refuse(
      /^(Insert|Update|Delete|Merge)QueryNode$/.test(node.expression.kind),
      'changing data inside a WITH',
      'Run the change as a statement of its own.',
    );
    super.visitCommonTableExpression(node);
  }

  protected override visitOperator(node: OperatorNode): void {
    const feature = `the operator ${node.operator}`;
    refuse(node.operator.startsWith('?'), feature, 'Use json_exists().');
    refuse(PATTERN_OPERATORS.includes(node.operator), feature, 'Use regexp_like().');
    super.visitOperator(node);
  }

  protected override visitInsertQuery(node: InsertQueryNode): void {
    refuse(node.with, 'WITH before INSERT', 'Put the WITH in the query that gives the rows.');
    refuse(node.defaultValues, 'DEFAULT VALUES', 'Give a value for at least one column.');
    refuse(node.onDuplicateKey, 'ON DUPLICATE KEY UPDATE', 'Use onConflict() or orReplace().');
    const hint = hintOf(node);
    if (!hint) return super.visitInsertQuery(node);
    const hinted = {
      ...node,
      // The hint follows the table's name, where the base class takes any node.
      into: RawNode.create(['', ` /* ${hint} */`], [node.into!]) as OperationNode as TableNode,
      replace: false,
      orAction: undefined,
      onConflict: ignoresAnyConflict(node) ? undefined : node.onConflict,
    };
    // Kysely 0.28.0 puts an insert in parentheses unless it finds the very node on its stack.
    this.nodeStack.splice(-1, 1, hinted);
    super.visitInsertQuery(hinted);
  }

  protected override visitOnConflict(node: OnConflictNode): void {
    refuse(!node.columns, 'ON CONFLICT without columns', 'Name those of the primary key.');
    refuse(node.indexWhere ?? node.updateWhere, 'WHERE in ON CONFLICT', 'Use CASE in the values.');
    super.visitOnConflict(node);
  }

  protected override visitUpdateQuery(node: UpdateQueryNode): void {
    refuseInChange(node, 'UPDATE');
    super.visitUpdateQuery(node);
  }

  protected override visitDeleteQuery(node: DeleteQueryNode): void {
    refuseInChange(node, 'DELETE');
    refuse(
      node.using ?? node.joins ?? node.from.froms.length > 1,
      'a DELETE that names several tables',
      'Use a subquery in the WHERE.',
    );
    super.visitDeleteQuery(node);
  }

  protected override visitReturning(): never {
    throw unsupported('RETURNING', READ_BACK);
  }

  protected override visitOutput(): never {
    throw unsupported('OUTPUT', READ_BACK);
  }

  /** The server has a TOP, but it stops at 20,000 rows without a word. */
  protected override visitTop(): never {
    throw unsupported("Kysely's top()", 'Use limit() in a select.');
  }

  protected override visitCollate(): never {
    throw unsupported('collations', 'To ignore case, sort by lower().');
  }

  protected override getLeftExplainOptionsWrapper(): string {
    return '';
  }

  protected override getRightExplainOptionsWrapper(): string {
    return '';
  }

  protected override getExplainOptionsDelimiter(): string {
    return ' ';
  }
}

/** The hint that says what an insert does with a duplicate key, if it needs one. */
function hintOf(node: InsertQueryNode): string | undefined {
  const action = node.replace ? 'replace' : node.orAction?.action;
  if (action === 'replace') return 'KI_HINT_UPDATE_ON_EXISTING_PK';
  refuse(
    action !== undefined && action !== 'ignore',
    `INSERT OR ${action?.toUpperCase()}`,
    'Leave it out: a duplicate key is an error by default.',
  );
  return action || ignoresAnyConflict(node) ? 'KI_HINT_IGNORE_EXISTING_PK' : undefined;
}

function ignoresAnyConflict({ onConflict }: InsertQueryNode): boolean {
  if (!onConflict?.doNothing) return false;
  const { columns, constraint, indexExpression, indexWhere } = onConflict;
  return !(columns ?? constraint ?? indexExpression ?? indexWhere);
}

function refuseInChange(node: UpdateQueryNode | DeleteQueryNode, verb: string): void {
  const fix = 'Choose the rows with a subquery in the WHERE.';
  refuse(node.with, `WITH before ${verb}`, fix);
  refuse(node.limit ?? node.orderBy, `LIMIT or ORDER BY in ${verb}`, fix);
}
