import { show } from '../../errors.js';
import { parseColumnType } from '../../records/column-type.js';
import { columnOf, type ColumnSpec, findColumn } from '../../records/table-schema.js';
import { assignment } from '../expression/assignment.js';
import { STRING, typeNamed } from '../expression/operand.js';
import {
  addColumn,
  changeColumn,
  dropColumn,
  removeProperty,
  valueFor,
} from '../operations/columns.js';
import { moveTable } from '../operations/objects.js';
import { invalidChoice, lacking, refusal } from '../refusal.js';
import type { Value } from '../rows/value.js';
import { withoutPartition, withPartition } from '../sql/partitions.js';
import { refreshView, setRefresh } from '../sql/refresh.js';
import { bareName, NO_EXPIRY } from '../state/catalog.js';
import { type Context, openBaseTable } from '../state/context.js';
import {
  ACCESS_MODES,
  type Index,
  INDEX_KINDS,
  type Table,
  type TableSettings,
} from '../state/table.js';
import { QueryPlan } from '../storage/query.js';
import type { Handler } from './handler.js';
import { parseForeignKey, parseTierStrategy, tokensOf } from './settings-options.js';
import * as settings from '../operations/settings.js';

type Action<T> = (table: Table, value: string, context: Context) => T;

/** The actions that give a table new settings. */
const SETTING_ACTIONS: Record<string, Action<TableSettings>> = {
  create_index: (table, value, context) =>
    settings.withIndex(table.settings, indexOf(table, value, context), table.type.columns),
  delete_index: (table, value, context) =>
    settings.withoutIndex(table.settings, indexOf(table, value, context)),
  create_foreign_key: (table, value, context) =>
    settings.withForeignKey(table.settings, parseForeignKey(value, table, context), table),
  delete_foreign_key: (table, value, context) =>
    settings.withoutForeignKey(
      table.settings,
      value.includes('(') ? parseForeignKey(value, table, context) : value,
    ),
  add_partition: (table, value) => withPartition(table.settings, tokensOf(value)),
  remove_partition: (table, value) => withoutPartition(table.settings, value),
  add_comment: (table, value, { options }) => {
    const name = options.text('column_name');
    return settings.withComment(
      table.settings,
      value,
      name ? columnIn(table, name).name : undefined,
    );
  },
  set_global_access_mode: (table, value) => ({
    ...table.settings,
    accessMode: choice(value, ACCESS_MODES),
  }),
  set_strategy_definition: (table, value, { options }) => ({
    ...table.settings,
    tierStrategy: parseTierStrategy(value || options.text('strategy_definition')),
  }),
};

/** The actions that change the columns of a table, which a view cannot be. */
const COLUMN_ACTIONS: Record<string, Action<Promise<void>>> = {
  add_column: (table, name, context) => {
    const column = declaredColumn(name, undefined, context);
    return addColumn(table, column, fillerOf(table, column, context), context);
  },
  change_column: (table, name, context) => {
    const { options } = context;
    const old = columnIn(table, name);
    const column = declaredColumn(options.text('rename_column') || name, old, context);
    const validates = options.choice('validate_change_column', ['true', 'false']) === 'true';
    return changeColumn(table, old, column, validates, context);
  },
  delete_column: (table, name, context) => dropColumn(table, columnIn(table, name), context),
  remove_text_search_attributes: (table, _, context) =>
    removeProperty(table, 'text_search', context),
  remove_shard_keys: (table, _, context) => removeProperty(table, 'shard_key', context),
};

const OTHER_ACTIONS: Record<string, Action<unknown>> = {
  ttl: (table, value, { catalog }) => catalog.setTtl(table, integer(value, NO_EXPIRY)),
  rename_table: (table, name, context) =>
    moveTable(table, context.catalog.placeFor(name, table.schema), context),
  move_to_schema: (table, schema, context) => {
    const { catalog } = context;
    const name = catalog.qualify(bareName(table), schema || undefined);
    return moveTable(table, catalog.placeFor(name), context);
  },
  refresh: (table, _, context) => refreshView(table, context),
  refresh_index: (table, value, context) =>
    settings.requireIndex(table.settings, indexOf(table, value, context)),
  set_refresh_method: (table, value, context) => {
    const method = choice(value, ['manual', 'on_change', 'on_query', 'periodic']);
    if (method === 'periodic') throw lacking('a periodic refresh without set_refresh_period');
    setRefresh(table, { method }, context);
  },
  set_refresh_period: (table, value, context) => {
    const period = integer(value, 1) * 1000;
    const start = Date.now() + period;
    setRefresh(table, { method: 'periodic', period, start, stop: Infinity }, context);
  },
};

const LACKING_ACTIONS =
  /^(move_to_collection|protected|delete_partition|change_owner|set_refresh_\w+|set_\w+_policy|\w+_datasource_subscription)$/;

/** The actions and index types that came with 7.0 or later, and the release that brought each. */
const FIRST_RELEASES = new Map(
  Object.entries({
    add_partition: '7.0',
    remove_partition: '7.0',
    set_strategy_definition: '7.0',
    move_to_schema: '7.1',
    geospatial: '7.1.7',
    remove_shard_keys: '7.1.9.7',
    add_comment: '7.2',
    cagra: '7.2.0.1',
    refresh_index: '7.2.0.2',
    hnsw: '7.2.1',
    low_cardinality: '7.2.2.4',
  }),
);

function requireKnown(value: string, { version }: Context): void {
  if (!version.atLeast(FIRST_RELEASES.get(value) ?? '5.2'))
    throw refusal(`Value: '${value}' not a valid parameter.`);
}

export const alterTable: Handler<'/alter/table'> = async (request, context) => {
  const { catalog, options } = context;
  const { table_name, action, value } = request;
  requireKnown(action, context);
  requireKnown(options.text('index_type').toLowerCase(), context);
  const table = catalog.get(table_name);
  if (Object.hasOwn(SETTING_ACTIONS, action))
    catalog.configure(table, SETTING_ACTIONS[action]!(table, value, context));
  else if (Object.hasOwn(COLUMN_ACTIONS, action))
    await COLUMN_ACTIONS[action]!(openBaseTable(table_name, context), value, context);
  else if (Object.hasOwn(OTHER_ACTIONS, action))
    await OTHER_ACTIONS[action]!(table, value, context);
  else if (LACKING_ACTIONS.test(action)) throw lacking(`the /alter/table action ${action}`);
  else
    throw invalidChoice(
      action,
      [SETTING_ACTIONS, COLUMN_ACTIONS, OTHER_ACTIONS].flatMap(Object.keys),
    );
  if (options.choice('update_last_access_time', ['true', 'false']) === 'true')
    table.lastAccess = Date.now();
  const { id, definition, properties, label } = table.type;
  return { table_name, action, value, type_id: id, type_definition: definition, properties, label };
};

function columnIn({ name, type }: Table, column: string): ColumnSpec {
  return findColumn(type.columns, column, name);
}

function choice<const T extends string>(value: string, choices: readonly T[]): T {
  const found = choices.find((each) => each === value.toLowerCase());
  if (found === undefined) throw invalidChoice(value, choices);
  return found;
}

function integer(value: string, min: number): number {
  if (/^-?\d{1,9}$/.test(value) && Number(value) >= min) return Number(value);
  throw refusal(`The value must be a whole number from ${min}, not ${show(value)}.`);
}

function indexOf(table: Table, value: string, { options }: Context): Index {
  return {
    kind: options.choice('index_type', INDEX_KINDS),
    columns: value.split(/[,:]/).map((name) => columnIn(table, name.trim()).name),
  };
}

/** The column that the options describe. A change that only renames keeps all the rest. */
function declaredColumn(
  name: string,
  old: ColumnSpec | undefined,
  { options }: Context,
): ColumnSpec {
  const list = (key: string): string[] =>
    (options.text(key).match(/(?:[^,(]|\([^)]*\))+/g) ?? []).map((item) => item.trim());
  const [types, properties] = [list('column_type'), list('column_properties')];
  if (old && types.length + properties.length === 0) return { ...old, name, field: name };
  const typeName = types.find((each) => each !== 'null') ?? old?.type.base ?? '';
  const type = parseColumnType(typeName);
  if (!type) throw refusal(`Column ${name} has the unknown column_type ${show(typeName)}.`);
  const nullability = types.includes('null') ? ['nullable'] : [];
  return columnOf(name, typeNamed(type.base), [type.name, ...properties, ...nullability]);
}

/** Gives the values of a new column for the rows that are there already. */
function fillerOf(
  table: Table,
  column: ColumnSpec,
  context: Context,
): ((ids: number[]) => Promise<Value[]>) | undefined {
  const { options } = context;
  const text = options.text('add_column_expression') || options.text('copy_values_from_column');
  if (text !== '') {
    const select = [{ name: column.name, expression: assignment(column, text) }];
    const plan = new QueryPlan(context, table, { select, orderBy: [] });
    return async (ids) => (await plan.rowsFor(ids)).map(([value]) => value as Value);
  }
  const constant = options.text('column_default_value');
  // The vendor documents that a nullable column starts as null, whatever its default is.
  if (constant === '' || column.nullable) return undefined;
  const value = valueFor(column, constant, STRING);
  return (ids) => Promise.resolve(ids.map(() => value));
}
