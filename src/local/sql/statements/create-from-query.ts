import { mayBeKey } from '../../../records/column-type.js';
import { columnOf, type ColumnSpec, shardKeyOf } from '../../../records/table-schema.js';
import { STRING, TIMESTAMP } from '../../expression/operand.js';
import { lacking, refusal } from '../../refusal.js';
import { assignedValue } from '../../rows/assigned-value.js';
import type { Row } from '../../rows/value.js';
import { Cursor, hintsOf, keywordOf, textOf, type Token } from '../../sql-tokens.js';
import { DEFAULT_TTL, NO_EXPIRY, sameName } from '../../state/catalog.js';
import type { Context } from '../../state/context.js';
import { NO_SETTINGS, type Refresh, type ViewDefinition } from '../../state/table.js';
import { checkColumnNames } from '../../state/type-registry.js';
import { withProperty } from '../column-definition.js';
import { planSelect, type SelectPlan } from '../query/plan-select.js';
import { noteRefresh } from '../refresh.js';
import {
  columnsNamed,
  readChoice,
  readEnclosedList,
  readPath,
  readString,
  readUntil,
  splitList,
  unwrapped,
} from '../syntax.js';
import { type Creation, install, readClauses } from './create-table.js';
import type { Effect } from './outcome.js';

const UNITS = { second: 1000, minute: 60_000, hour: 3_600_000, day: 86_400_000 };
const AFTER_QUERY = ['with options', 'using table', 'partition by', 'tier strategy', 'index ('];

/** A query whose result is to become a table or a view. */
interface Source {
  readonly tokens: readonly Token[];
  readonly plan: SelectPlan;
  readonly columns: readonly ColumnSpec[];
}

/** CREATE TABLE … AS, or a materialized view if `refresh` is given. The rows keep no order. */
export async function createFromQuery(
  cursor: Cursor,
  creation: Creation,
  context: Context,
  refresh?: Refresh,
): Promise<Effect> {
  const { meter, options, types } = context;
  const source = await readSource(cursor, creation, context);
  const { columns, plan } = source;
  if (refresh && cursor.accept('with', 'options')) cursor.enclosed();
  const { settings, ttl, mayExist } = await readClauses(cursor, columns, NO_SETTINGS, context);
  const isTemporary = creation.descriptions.includes('RESULT_TABLE');
  let rows: Row[] = [];
  const table = await install(
    { ...creation, mayExist: creation.mayExist || mayExist === true },
    {
      type: types.register(columns),
      ttl: ttl ?? options.ttl() ?? (isTemporary ? DEFAULT_TTL : NO_EXPIRY),
      descriptions: [...creation.descriptions, ...(refresh ? ['MATERIALIZED_VIEW' as const] : [])],
      settings,
      definition: refresh && { ...definitionOf(source, context), refresh },
    },
    async () => (rows = await plan.rows()),
    context,
  );
  if (table && refresh) noteRefresh(table);
  // The plan has counted the rows of a direct scan already.
  if (!plan.isDirect) meter.add(rows.length);
  return { count: rows.length, endpoint: '/create/projection' };
}

export async function createView(
  cursor: Cursor,
  creation: Creation,
  context: Context,
): Promise<Effect> {
  const source = await readSource(cursor, creation, context);
  cursor.expectEnd();
  const view = await install(
    creation,
    {
      type: context.types.register(source.columns),
      ttl: NO_EXPIRY,
      descriptions: ['LOGICAL_VIEW'],
      definition: definitionOf(source, context),
    },
    () => Promise.resolve([]),
    context,
  );
  return { count: view ? 1 : 0, endpoint: '/create/view' };
}

function definitionOf({ tokens, plan }: Source, { options }: Context): ViewDefinition {
  if (hintsOf(tokens).has('KI_HINT_DELTA_TABLE')) throw lacking('delta tables');
  const sources = [...plan.tables];
  return { tokens, text: textOf(tokens), currentSchema: options.text('current_schema'), sources };
}

async function readSource(cursor: Cursor, creation: Creation, context: Context): Promise<Source> {
  cursor.expect('as');
  const hints = hintsOf(cursor.rest);
  const { tokens, shardKey } = withoutShardKey(unwrapped(readUntil(cursor, ...AFTER_QUERY)));
  const plan = await planSelect(tokens, context);
  let columns = plan.columns.map(({ name, type, nullable }) =>
    columnOf(name, type, nullable ? ['nullable'] : []),
  );
  checkColumnNames(columns);
  const mark = (members: readonly ColumnSpec[], property: string): void => {
    columns = columns.map((each) => (members.includes(each) ? withProperty(each, property) : each));
  };

  const groupKey = hints.has('KI_HINT_GROUP_BY_PK') ? groupedColumns(tokens, columns) : [];
  if (groupKey.length > 0 && groupKey.every(({ nullable, type }) => !nullable && mayBeKey(type)))
    mark(groupKey, 'primary_key');
  else if (shardKey) mark(columnsNamed(columns, shardKey), 'shard_key');
  else if (!creation.descriptions.includes('REPLICATED'))
    mark(inheritedShardKey(plan, columns), 'shard_key');
  return { tokens, plan, columns };
}

/** Takes the pseudo-function KI_SHARD_KEY(columns) out of a query's selections. */
function withoutShardKey(query: readonly Token[]): { tokens: Token[]; shardKey?: string[] } {
  const cursor = new Cursor(query);
  const before = cursor.until('ki_shard_key');
  if (!cursor.accept('ki_shard_key')) return { tokens: before };
  const shardKey = readEnclosedList(cursor, () => readPath(cursor).at(-1)!);
  if (!cursor.accept(',') && keywordOf(before.at(-1)) === ',') before.pop();
  return { tokens: [...before, ...cursor.rest], shardKey };
}

/** The shard key of the one table that a query reads, if the result has all of its columns. */
function inheritedShardKey({ tables }: SelectPlan, columns: readonly ColumnSpec[]): ColumnSpec[] {
  const key = tables.length === 1 ? shardKeyOf(tables[0]!.type.columns) : [];
  const kept = columns.filter(({ name, type }) =>
    key.some((each) => sameName(each.name, name) && each.type.name === type.name),
  );
  return kept.length === key.length ? kept : [];
}

/** The columns of a result that its query groups by, or none unless it selects them all. */
function groupedColumns(query: readonly Token[], columns: readonly ColumnSpec[]): ColumnSpec[] {
  const cursor = new Cursor(query);
  readUntil(cursor, 'group by');
  if (!cursor.accept('group', 'by')) return [];
  const keys = splitList(cursor.until('having', 'order', 'limit')).map((key) => {
    const { kind, text } = key.at(-1)!;
    if (key.length > 1 && keywordOf(key.at(-2)) !== '.') return undefined;
    return kind === 'number'
      ? columns[Number(text) - 1]
      : columns.find(({ name }) => sameName(name, text));
  });
  return keys.every((key) => key !== undefined) ? keys : [];
}

/** Reads what follows REFRESH in the definition of a materialized view. */
export function readRefresh(cursor: Cursor): Refresh {
  if (cursor.accept('off')) return { method: 'manual' };
  if (cursor.accept('on')) return { method: `on_${readChoice(cursor, ['change', 'query'])}` };
  cursor.expect('every');
  const period = readDuration(cursor);
  const start = cursor.accept('starting', 'at') ? readMoment(cursor) : Date.now() + period;
  let stop = Infinity;
  if (cursor.accept('stop', 'after'))
    stop = cursor.peek().kind === 'string' ? readMoment(cursor) : start + readDuration(cursor);
  return { method: 'periodic', period, start, stop };
}

function readDuration(cursor: Cursor): number {
  const amount = cursor.peek().kind === 'number' ? Number(cursor.peek().text) : NaN;
  if (!(amount > 0)) throw cursor.unexpected('a number above 0');
  cursor.next();
  const unit = Object.entries(UNITS).find(
    ([name]) => cursor.accept(name) || cursor.accept(`${name}s`),
  );
  if (!unit) throw cursor.unexpected('SECONDS, MINUTES, HOURS or DAYS');
  return amount * unit[1];
}

function readMoment(cursor: Cursor): number {
  const text = readString(cursor);
  const epoch = assignedValue(text.replace(/ \d+:\d+$/, '$&:00'), STRING, TIMESTAMP);
  if (epoch === undefined)
    throw refusal(`'${text}' is not a date of the form YYYY-MM-DD HH:MM:SS.`);
  return Number(epoch);
}
