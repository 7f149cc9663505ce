import { columnOf, type ColumnSpec, isDefaultProperty } from '../../../records/table-schema.js';
import { INT, STRING } from '../../expression/operand.js';
import { tablesIn } from '../../operations/objects.js';
import { lacking, refusal } from '../../refusal.js';
import { type Cursor, quotedName, textOf } from '../../sql-tokens.js';
import { bareName, isLogicalView, NO_EXPIRY } from '../../state/catalog.js';
import type { Context } from '../../state/context.js';
import type { Index, Partitioning, Refresh, Table } from '../../state/table.js';
import { SQL_TYPE_NAMES } from '../column-definition.js';
import { lookUp, readPath, schemaNamed, tableAt } from '../syntax.js';
import { defaultSql, digitsOf, isView } from '../system/listing.js';
import type { Report } from './outcome.js';

const DEFAULT_TIERS = '( ( VRAM 1, RAM 5, DISK0 5, PERSIST 5 ) )';

const textColumn = (name: string): ColumnSpec => columnOf(name, STRING, []);
const quoted = (name: string): string => textOf([quotedName(name)]);
const quotedList = (names: readonly string[]): string => `(${names.map(quoted).join(', ')})`;

/** The table, view or schema that a DESCRIBE or a SHOW is about. */
function readSubject(cursor: Cursor, context: Context): Table | string {
  const isKind = cursor.peek(1).kind !== 'end' && cursor.keyword(1) !== '.';
  if (isKind) cursor.accept('materialized');
  const kind = ['schema', 'table', 'view'].find((word) => isKind && cursor.accept(word));
  const path = readPath(cursor);
  if (cursor.sees('with', 'options')) throw lacking('the options of SHOW');
  cursor.expectEnd();
  const name = path.join('.');
  const isSchema = !kind && !lookUp(path, context) && context.catalog.lookUpSchema(name);
  if (kind === 'schema' || isSchema) return schemaNamed(name, context);
  const table = tableAt(path, context);
  if (kind && isView(table) !== (kind === 'view')) throw refusal(`${table.name} is not a ${kind}.`);
  return table;
}

export function describe(cursor: Cursor, context: Context): Report {
  const subject = readSubject(cursor, context);
  if (typeof subject === 'string') {
    const rows = tablesIn(subject, context).map((table) => [bareName(table)]);
    return { columns: [textColumn('Set_name')], rows };
  }
  return {
    columns: [columnOf('Col_num', INT, []), ...['Name', 'Null?', 'Type'].map(textColumn)],
    rows: subject.type.columns.map((column, position) => [
      position,
      column.name,
      column.nullable ? '' : 'NOT NULL',
      typeSql(column, column.properties),
    ]),
  };
}

/** SHOW, which gives the statements that would make a table, a view or a schema again. */
export function showDdl(cursor: Cursor, context: Context): Report {
  cursor.accept('create');
  const isAll = cursor.accept('schema', '*');
  if (isAll) cursor.expectEnd();
  const statements = (isAll ? context.catalog.schemas() : [readSubject(cursor, context)]).flatMap(
    (subject) =>
      typeof subject === 'string'
        ? [`CREATE SCHEMA ${quoted(subject)}`, ...tablesIn(subject, context).map(ddlOf)]
        : [ddlOf(subject)],
  );
  return { columns: [textColumn('DDL')], rows: statements.map((text) => [`${text};`]) };
}

function typeSql({ type }: ColumnSpec, properties: readonly string[]): string {
  const native = type.kind === 'array' ? type.element : type.kind === 'char' ? 'string' : type.kind;
  const name = SQL_TYPE_NAMES[native]![0]!.toUpperCase() + (type.kind === 'array' ? '[]' : '');
  const details = [
    ...('length' in type ? [type.length] : digitsOf(type)),
    ...properties.filter((each) => each !== 'data' && !isDefaultProperty(each)),
  ];
  return details.length > 0 ? `${name} (${details.join(', ')})` : name;
}

function qualified(table: Table): string {
  return [table.schema, bareName(table)].filter(Boolean).map(quoted).join('.');
}

function ddlOf(table: Table): string {
  const { definition, descriptions, settings, ttl } = table;
  const name = qualified(table);
  if (isLogicalView(table)) return `CREATE VIEW ${name} AS\n${definition!.text}`;
  const temp = descriptions.includes('RESULT_TABLE') ? 'TEMP ' : '';
  const properties = ttl === NO_EXPIRY ? [] : [`USING TABLE PROPERTIES (TTL = ${ttl})`];
  if (definition) {
    const head = `CREATE ${temp}MATERIALIZED VIEW ${name}`;
    const refresh = `REFRESH ${refreshSql(definition.refresh!)} AS`;
    return [head, refresh, definition.text, ...properties].join('\n');
  }
  const elements = [
    ...table.type.columns.map((column) => columnSql(column, table)),
    ...settings.foreignKeys.map(
      (key) =>
        `FOREIGN KEY ${quotedList(key.columns)} REFERENCES ${qualified(key.target)} ${quotedList(key.targetColumns)} AS ${quoted(key.name)}`,
    ),
  ];
  return [
    `CREATE ${descriptions.includes('REPLICATED') ? 'REPLICATED ' : ''}${temp}TABLE ${name}`,
    `(\n    ${elements.join(',\n    ')}\n)`,
    ...(settings.partitioning ? [partitionSql(settings.partitioning)] : []),
    `TIER STRATEGY (\n${settings.tierStrategy ?? DEFAULT_TIERS}\n)`,
    ...settings.indexes.map(indexSql),
    ...properties,
  ].join('\n');
}

function columnSql(column: ColumnSpec, { settings }: Table): string {
  const properties = column.properties.filter((each) => !each.startsWith('init_with_'));
  const [value, comment] = [defaultSql(column), settings.columnComments.get(column.name)];
  return [
    quoted(column.name),
    typeSql(column, properties),
    ...(column.nullable ? [] : ['NOT NULL']),
    ...(value === undefined ? [] : ['DEFAULT', value]),
    ...(comment ? ['COMMENT', textOf([{ kind: 'string', text: comment }])] : []),
  ].join(' ');
}

function indexSql({ kind, columns }: Index): string {
  const words = kind === 'column' ? 'ATTRIBUTE' : kind.replace('_', ' ').toUpperCase();
  return `${words} INDEX ${quotedList(columns)}`;
}

function partitionSql({ kind, keys, definitions, isAutomatic }: Partitioning): string {
  const head = `PARTITION BY ${kind} (${keys})`;
  if (isAutomatic) return `${head} AUTOMATIC`;
  if (definitions.length === 0) return head;
  if (kind !== 'HASH' && kind !== 'SERIES')
    return `${head}\nPARTITIONS (${definitions.join(', ')})`;
  const number = /\d+/.exec(definitions[0]!)![0];
  return `${head}\n${kind === 'HASH' ? 'PARTITIONS' : 'PERCENT_FULL'} ${number}`;
}

function refreshSql(refresh: Refresh): string {
  if (refresh.method === 'periodic') return `EVERY ${refresh.period / 1000} SECONDS`;
  return { manual: 'OFF', on_change: 'ON CHANGE', on_query: 'ON QUERY' }[refresh.method];
}
