import { type ColumnSpec, defaultOf } from '../../../records/table-schema.js';
import { dropTable } from '../../operations/objects.js';
import { withComment, withForeignKey, withIndex } from '../../operations/settings.js';
import { refusal } from '../../refusal.js';
import type { Row } from '../../rows/value.js';
import { type Cursor, tooLarge } from '../../sql-tokens.js';
import { NO_EXPIRY } from '../../state/catalog.js';
import type { Context } from '../../state/context.js';
import { checkMemoryOnly } from '../../state/memory-only.js';
import {
  NO_SETTINGS,
  type Table,
  type TableSettings,
  type TableTraits,
} from '../../state/table.js';
import { checkDistribution } from '../../state/type-registry.js';
import {
  type ColumnDefinition,
  readColumn,
  withDefault,
  withProperty,
} from '../column-definition.js';
import { partitioningOf } from '../partitions.js';
import { columnsNamed, lookUp, placeAt, readNames, readPath, tableAt } from '../syntax.js';
import type { Effect } from './outcome.js';
import {
  type ForeignKeyClause,
  foreignKeyOf,
  readForeignKey,
  readIndex,
  readPartitioning,
  readProperties,
  readTierStrategy,
  type TableProperties,
} from './table-clauses.js';
import { checkDefault } from './values.js';

/** What a CREATE says up to and including the name. */
export interface Creation {
  readonly path: readonly string[];
  readonly replaces: boolean;
  readonly mayExist: boolean;
  readonly descriptions: TableTraits['descriptions'];
}

/** What is between the parentheses of a CREATE TABLE. */
interface Elements {
  readonly columns: readonly ColumnSpec[];
  readonly settings: TableSettings;
  readonly foreignKeys: readonly ForeignKeyClause[];
  readonly warnings: readonly string[];
}

/** Columns and clauses are checked against each other, which is slow for very many. */
const MAX_DEFINITION_TOKENS = 30_000;

const KEY_PHRASES = [
  ['primary_key', 'primary', 'key'],
  ['soft_primary_key', 'soft', 'primary', 'key'],
  ['shard_key', 'shard', 'key'],
] as const;

/** CREATE TABLE with a list of columns, or LIKE another table. */
export async function createTable(
  cursor: Cursor,
  creation: Creation,
  context: Context,
): Promise<Effect> {
  limitDefinition(cursor);
  const { columns, settings, foreignKeys, warnings } = cursor.accept('like')
    ? elementsOf(tableAt(readPath(cursor), context))
    : readElements(cursor, context);
  const type = context.types.declareColumns(columns);
  for (const column of columns) if (defaultOf(column)) await checkDefault(column, context);
  const traits = { type, descriptions: creation.descriptions };
  const keyed = foreignKeys.reduce(
    (each, clause) => withForeignKey(each, foreignKeyOf(clause, columns, context), traits),
    settings,
  );
  const clauses = await readClauses(cursor, columns, keyed, context);
  const table = await install(
    { ...creation, mayExist: creation.mayExist || clauses.mayExist === true },
    { ...traits, settings: clauses.settings, ttl: clauses.ttl ?? NO_EXPIRY },
    () => Promise.resolve([]),
    context,
  );
  return { count: table ? 1 : 0, endpoint: '/create/table', warnings };
}

function limitDefinition(cursor: Cursor): void {
  if (cursor.peek(MAX_DEFINITION_TOKENS).kind !== 'end')
    throw tooLarge(MAX_DEFINITION_TOKENS, 'tokens in the definition of a table');
}

function elementsOf({ type, settings: { indexes, columnComments } }: Table): Elements {
  const settings = { ...NO_SETTINGS, indexes, columnComments };
  return { columns: type.columns, settings, foreignKeys: [], warnings: [] };
}

function readElements(cursor: Cursor, { version }: Context): Elements {
  const definitions: ColumnDefinition[] = [];
  const keys = new Map<string, string[]>();
  const foreignKeys: ForeignKeyClause[] = [];
  const seesKey = (): boolean => KEY_PHRASES.some(([, ...words]) => cursor.sees(...words));
  cursor.expect('(');
  do {
    const name = cursor.accept('constraint') ? cursor.name() : undefined;
    const [property] = KEY_PHRASES.find(([, ...words]) => cursor.accept(...words)) ?? [];
    if (property) {
      if (keys.has(property)) throw refusal(`A table can have only one ${property}.`);
      keys.set(property, readNames(cursor));
    } else if (cursor.accept('foreign', 'key') || (foreignKeys.length > 0 && cursor.sees('('))) {
      const clause = readForeignKey(cursor);
      foreignKeys.push({ ...clause, name: clause.name ?? name });
    } else definitions.push(readColumn(cursor, version));
    // GPUdb needs no comma before a key.
  } while (cursor.accept(',') || seesKey());
  cursor.expect(')');

  let columns = definitions.map(withDefault);
  for (const [property, names] of keys) {
    const members = columnsNamed(columns, names);
    const asMember = (column: ColumnSpec): ColumnSpec => ({
      ...withProperty(column, property),
      nullable: column.nullable && property === 'shard_key',
    });
    columns = columns.map((column) => (members.includes(column) ? asMember(column) : column));
  }
  const settings = definitions.reduce(
    (each, { column, comment }) => (comment ? withComment(each, comment, column.name) : each),
    NO_SETTINGS,
  );
  return { columns, settings, foreignKeys, warnings: definitions.flatMap((each) => each.warnings) };
}

/** Reads the partitioning, tiers, indexes and properties that end a CREATE. */
export async function readClauses(
  cursor: Cursor,
  columns: readonly ColumnSpec[],
  settings: TableSettings,
  context: Context,
): Promise<TableProperties & { settings: TableSettings }> {
  limitDefinition(cursor);
  if (cursor.accept('partition', 'by')) {
    const partitioning = await partitioningOf(readPartitioning(cursor), columns, context);
    settings = { ...settings, partitioning };
  }
  if (cursor.accept('tier', 'strategy'))
    settings = { ...settings, tierStrategy: readTierStrategy(cursor) };
  for (let index; (index = readIndex(cursor, columns));)
    settings = withIndex(settings, index, columns);
  const properties = readProperties(cursor);
  cursor.expectEnd();
  return { ...properties, settings };
}

/**
 * Puts a table or view in the catalog, unless it may exist and does. What it replaces is dropped
 * only once the new rows are known, since they may come from there.
 */
export async function install(
  { path, replaces, mayExist }: Creation,
  traits: TableTraits,
  getRows: () => Promise<readonly Row[]>,
  context: Context,
): Promise<Table | undefined> {
  checkDistribution(traits.type, traits.descriptions);
  checkMemoryOnly(traits, traits.type.columns, context.version);
  const names = traits.type.columns.map(({ name }) => name.toLowerCase());
  if (new Set(names).size < names.length)
    throw refusal('There are columns whose names differ only in case.');
  const existing = lookUp(path, context);
  if (existing && mayExist && !replaces) return undefined;
  const old = replaces ? existing : undefined;
  if (!old) placeAt(path, context);
  else if (dependsOn(traits, old))
    throw refusal(`${old.name} cannot be replaced by something that depends on it.`);
  const rows = await getRows();
  if (old) await dropTable(old, context);
  return context.catalog.createTable(placeAt(path, context), traits, (store) => store.fill(rows));
}

function dependsOn({ definition, settings }: TableTraits, table: Table): boolean {
  const sources = new Set(definition?.sources);
  for (const source of sources) {
    if (source.parent) sources.add(source.parent);
    for (const each of source.definition?.sources ?? []) sources.add(each);
  }
  return sources.has(table) || (settings?.foreignKeys ?? []).some((key) => key.target === table);
}
