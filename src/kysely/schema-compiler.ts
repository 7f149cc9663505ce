import {
  type AddColumnNode,
  type AddConstraintNode,
  type AddIndexNode,
  type AlterTableNode,
  type ColumnDefinitionNode,
  ColumnNode,
  type CompiledQuery,
  type CreateIndexNode,
  type CreateTableNode,
  type CreateViewNode,
  DataTypeNode,
  type DropColumnNode,
  type DropConstraintNode,
  type DropTableNode,
  type DropViewNode,
  ForeignKeyConstraintNode,
  type OperationNode,
  ParensNode,
  PrimaryKeyConstraintNode,
  RawNode,
  type RefreshMaterializedViewNode,
  TableNode,
} from 'kysely';
import { dataTypeOf, NO_COUNTER } from './data-types.js';
import { GPUdbQueryCompiler } from './query-compiler.js';
import { refuse, unsupported } from './unsupported.js';

const LEAVE_OUT = 'Leave it out.';
const ONLY_KEY = 'Only the primary key is unique.';
const CHECK_FIRST = 'Check the values before you write them.';
const TEMP = RawNode.createWithSql('temp');
const ENUM_ADVICE = 'For an enum, use sql`varchar(32, dict)`.';

/** The fields that Kysely 0.29 adds to its nodes. */
type CreateTable = CreateTableNode & { readonly indexes?: readonly AddIndexNode[] };
type DropColumn = DropColumnNode & { readonly ifExists?: boolean };
type DropTable = DropTableNode & { readonly temporary?: boolean };

/** Adds the statements that build a schema, and so compiles all that Kysely can say. */
export class GPUdbSchemaCompiler extends GPUdbQueryCompiler {
  /** Kysely 0.28 has no `visitAlterType` to override. */
  override compileQuery(...args: Parameters<GPUdbQueryCompiler['compileQuery']>): CompiledQuery {
    refuse((args[0].kind as string) === 'AlterTypeNode', 'types of your own', ENUM_ADVICE);
    return super.compileQuery(...args);
  }

  /** GPUdb declares keys after the columns, and wants those of the primary key NOT NULL. */
  protected override visitCreateTable({ indexes = [], ...node }: CreateTable): void {
    refuse(node.onCommit, 'ON COMMIT', 'It has no transactions, so drop the table yourself.');
    refuse(
      node.selectQuery && (node.columns.length > 0 || node.constraints?.length || indexes.length),
      'columns, keys or indexes in CREATE TABLE AS',
      'Create the table first, and then insert the query.',
    );
    const keyed = node.columns
      .filter((each) => each.primaryKey)
      .map(({ column }) => column.column.name);
    const constraints = [
      ...(keyed.length > 0 ? [PrimaryKeyConstraintNode.create(keyed)] : []),
      ...(node.constraints ?? []),
      ...node.columns.flatMap(foreignKeyOf),
    ];
    const key = constraints
      .filter((each) => PrimaryKeyConstraintNode.is(each))
      .flatMap(({ columns }) => columns);
    const columns = node.columns.map((each) => ({
      ...each,
      notNull: each.notNull || key.some(({ column }) => column.name === each.column.column.name),
      primaryKey: false,
      references: undefined,
    }));
    super.visitCreateTable({
      ...node,
      columns,
      constraints,
      temporary: false,
      frontModifiers: [...(node.frontModifiers ?? []), ...(node.temporary ? [TEMP] : [])],
      endModifiers: withIndexes(node.endModifiers ?? [], indexes),
      selectQuery: node.selectQuery && ParensNode.create(node.selectQuery),
    });
  }

  protected override visitColumnDefinition(node: ColumnDefinitionNode): void {
    const { dataType, unsigned, defaultTo, endModifiers = [] } = node;
    refuse(node.autoIncrement ?? node.identity, 'columns that count up', NO_COUNTER);
    refuse(node.generated, 'generated columns', 'Compute the value in a view.');
    refuse(node.unique ?? node.nullsNotDistinct, 'unique columns', ONLY_KEY);
    refuse(node.check, 'check constraints', CHECK_FIRST);
    refuse(node.ifNotExists, 'IF NOT EXISTS on a column', LEAVE_OUT);
    refuse(node.primaryKey, 'changing a primary key', 'Copy the rows to a new table.');
    refuse(node.references, 'REFERENCES in ALTER TABLE', 'Use addForeignKeyConstraint().');
    refuse(
      unsigned && !(DataTypeNode.is(dataType) && dataTypeOf(dataType.dataType) === 'bigint'),
      'unsigned types other than bigint',
      'Use a wider type.',
    );
    super.visitColumnDefinition({
      ...node,
      dataType: unsigned ? RawNode.createWithSql('unsigned bigint') : dataType,
      unsigned: false,
      // DEFAULT comes after NOT NULL.
      defaultTo: undefined,
      endModifiers: defaultTo ? [defaultTo, ...endModifiers] : endModifiers,
    });
  }

  protected override visitDataType({ dataType }: DataTypeNode): void {
    this.append(dataTypeOf(dataType));
  }

  /** Kysely demands a name, which GPUdb has no place for. */
  protected override visitPrimaryKeyConstraint(node: PrimaryKeyConstraintNode): void {
    refuse(node.deferrable ?? node.initiallyDeferred, 'deferred constraints', LEAVE_OUT);
    super.visitPrimaryKeyConstraint(
      PrimaryKeyConstraintNode.create(node.columns.map(({ column }) => column.name)),
    );
  }

  protected override visitForeignKeyConstraint(node: ForeignKeyConstraintNode): void {
    const { references, name } = node;
    refuse(
      node.onDelete ?? node.onUpdate ?? references.onDelete ?? references.onUpdate,
      'ON DELETE or ON UPDATE',
      'A foreign key only speeds up joins, so change the referring rows yourself.',
    );
    refuse(node.deferrable ?? node.initiallyDeferred, 'deferred constraints', LEAVE_OUT);
    super.visitForeignKeyConstraint({ kind: node.kind, columns: node.columns, references });
    if (!name) return;
    this.append(' as ');
    this.visitNode(name);
  }

  protected override visitUniqueConstraint(): never {
    throw unsupported('unique constraints', ONLY_KEY);
  }

  protected override visitCheckConstraint(): never {
    throw unsupported('check constraints', CHECK_FIRST);
  }

  protected override visitAlterTable(node: AlterTableNode): void {
    refuse(
      (node.columnAlterations?.length ?? 0) > 1,
      'several changes in one ALTER TABLE',
      'Run one statement for each.',
    );
    const target = node.renameTo?.table;
    refuse(
      target?.schema && target.schema.name !== node.table.table.schema?.name,
      'renaming a table into another schema',
      'Use setSchema() to move it.',
    );
    super.visitAlterTable({
      ...node,
      renameTo: target && TableNode.create(target.identifier.name),
    });
  }

  protected override visitAddColumn({ column }: AddColumnNode): void {
    refuse(
      column.defaultTo,
      'a lasting default on an added column',
      'To fill only the rows that exist now, use modifyEnd(sql`default 0`) with your value.',
    );
    this.append('add ');
    this.visitNode(column);
  }

  protected override visitDropColumn(node: DropColumn): void {
    refuse(node.ifExists, 'IF EXISTS on a column', LEAVE_OUT);
    super.visitDropColumn(node);
  }

  protected override visitAlterColumn(): never {
    throw unsupported(
      'changing one part of a column',
      'Use modifyColumn(), and give the whole definition.',
    );
  }

  protected override visitAddConstraint(node: AddConstraintNode): void {
    const isKey = PrimaryKeyConstraintNode.is(node.constraint);
    refuse(isKey, 'changing a primary key', 'Copy the rows to a new table.');
    super.visitAddConstraint(node);
  }

  /** Foreign keys are the only constraints with names. */
  protected override visitDropConstraint(node: DropConstraintNode): void {
    refuse(node.ifExists ?? node.modifier, 'options on DROP CONSTRAINT', 'Leave them out.');
    this.append('drop foreign key ');
    this.visitNode(node.constraintName);
  }

  protected override visitRenameConstraint(): never {
    throw unsupported('renaming a constraint', 'Drop it and add it again.');
  }

  protected override visitCreateIndex(node: CreateIndexNode): void {
    refuse(node.where, 'partial indexes', 'Index the whole column.');
    refuse(!node.table, 'an index without a table', 'Name the table with on().');
    this.append('alter table ');
    this.visitNode(node.table!);
    this.append(' add ');
    this.#appendIndex(node);
  }

  protected override visitAddIndex(node: AddIndexNode): void {
    if (this.parentNode?.kind === 'AlterTableNode') this.append('add ');
    this.#appendIndex(node);
  }

  /** An index is known by its kind and its column, and has no name. */
  #appendIndex({ columns = [], using, unique, ifNotExists }: AddIndexNode | CreateIndexNode): void {
    refuse(unique, 'unique indexes', ONLY_KEY);
    refuse(ifNotExists, 'IF NOT EXISTS on an index', LEAVE_OUT);
    const kind = using?.sqlFragments.join('').replace(/^btree$/i, '');
    refuse(
      !columns.every((each) => ColumnNode.is(each)) || (!kind && columns.length !== 1),
      'an index on an expression, in an order or on several columns',
      'Create one index for each plain column.',
    );
    this.append(kind ? `${kind} index (` : 'index (');
    this.compileList(columns);
    this.append(')');
  }

  protected override visitDropIndex(): never {
    throw unsupported(
      'dropping an index by name',
      'Run sql`alter table my_table drop index (my_column)`.',
    );
  }

  /** Dependent views always go too, and there is no keyword for it. */
  protected override visitDropTable(node: DropTable): void {
    // A plain DROP TABLE would also drop a lasting table of that name, which this promises not to.
    refuse(node.temporary, 'DROP TEMPORARY TABLE', 'Leave temporary() out, which drops any table.');
    super.visitDropTable({ ...node, cascade: false });
  }

  protected override visitDropView(node: DropViewNode): void {
    super.visitDropView({ ...node, cascade: false });
  }

  protected override visitCreateView(node: CreateViewNode): void {
    refuse(node.columns, 'a list of columns on a view', 'Name them in the select.');
    refuse(node.ifNotExists, 'IF NOT EXISTS on a view', 'Use orReplace().');
    refuse(node.temporary, "Kysely's temporary views", 'Drop the view when you are done.');
    super.visitCreateView(node);
  }

  protected override visitRefreshMaterializedView(node: RefreshMaterializedViewNode): void {
    refuse(node.concurrently || node.withNoData, 'options on REFRESH', 'Leave them out.');
    this.append('refresh materialized view ');
    this.visitNode(node.name);
  }

  protected override visitCreateType(): never {
    throw unsupported('types of your own', ENUM_ADVICE);
  }

  protected override visitDropType(): never {
    throw unsupported('types of your own', 'There is nothing to drop.');
  }
}

/** Indexes come after a table's partitions and tiers, and before its properties. */
function withIndexes(
  clauses: readonly OperationNode[],
  indexes: readonly AddIndexNode[],
): OperationNode[] {
  const at = clauses.findIndex(
    (each) => RawNode.is(each) && /^\s*using\b/i.test(each.sqlFragments[0] ?? ''),
  );
  return clauses.toSpliced(at < 0 ? clauses.length : at, 0, ...indexes);
}

function foreignKeyOf({ column, references }: ColumnDefinitionNode): ForeignKeyConstraintNode[] {
  return references ? [{ kind: 'ForeignKeyConstraintNode', columns: [column], references }] : [];
}
