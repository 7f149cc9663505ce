import { dropTable, removeSchema } from '../../operations/objects.js';
import { lacking, refusal } from '../../refusal.js';
import { Cursor, hintsOf, keywordOf, type Token } from '../../sql-tokens.js';
import type { Context } from '../../state/context.js';
import { refreshView } from '../refresh.js';
import { lookUp, readChoice, readPath, schemaNamed, tableAt } from '../syntax.js';
import { isView } from '../system/listing.js';
import { alterSchema, alterTable, commentOn } from './alter.js';
import { createFromQuery, createView, readRefresh } from './create-from-query.js';
import { createTable, type Creation } from './create-table.js';
import { deleteFrom, truncate } from './delete.js';
import { describe, showDdl } from './describe.js';
import { insert } from './insert.js';
import { merge } from './merge.js';
import type { Effect, Outcome } from './outcome.js';
import { update } from './update.js';
import type { StatementContext } from './write-rows.js';

type Runner = (cursor: Cursor, context: StatementContext) => Outcome | Promise<Outcome>;

const RUNNERS = new Map<string, Runner>(
  Object.entries({
    insert,
    update,
    merge,
    delete: deleteFrom,
    truncate,
    create,
    alter,
    drop,
    refresh,
    comment: commentOn,
    describe,
    desc: describe,
    show: showDdl,
  }),
);

/** The first words of GPUdb's other statements. */
const OTHER_VERBS = (
  'backup call check download evaluate exec execute explain export generate grant import ' +
  'install list load repair restore revert revoke set solve match uninstall upload graph'
).split(' ');

/** The first words of the other things that GPUdb can create, alter, drop or show. */
const OTHER_OBJECTS = (
  'backup container context credential data directed directory environment external file ' +
  'function graph logical model procedure python registry resource role security stream ' +
  'system undirected user'
).split(' ');

export function isAboutRows(tokens: readonly Token[]): boolean {
  return ['insert', 'update', 'merge', 'delete'].includes(keywordOf(tokens[0]) ?? '');
}

/** Runs any statement that is not a query. */
export async function runStatement(tokens: readonly Token[], context: Context): Promise<Outcome> {
  const cursor = new Cursor(tokens);
  const verb = cursor.keyword() ?? '';
  const run = RUNNERS.get(verb);
  if (OTHER_VERBS.includes(verb)) throw lacking(`the statement ${verb.toUpperCase()}`);
  if (!run) throw cursor.unexpected('a statement');
  cursor.next();
  if (!isAboutRows(tokens)) refuseOtherObjects(verb, cursor.rest, context);
  return run(cursor, { ...context, hints: hintsOf(tokens) });
}

function refuseOtherObjects(verb: string, rest: readonly Token[], context: Context): void {
  const cursor = new Cursor(rest);
  cursor.accept('or', 'replace');
  while (['create', 'replicated', 'temp', 'materialized'].some((word) => cursor.accept(word)));
  const object = cursor.keyword() ?? '';
  // DESCRIBE and SHOW also take a bare name, which may be one of these words.
  const isName = cursor.keyword(1) === '.' || (rest.length === 1 && lookUp([object], context));
  if (OTHER_OBJECTS.includes(object) && !isName)
    throw lacking(`the statement ${verb.toUpperCase()} ${object.toUpperCase()}`);
}

function create(cursor: Cursor, context: Context): Effect | Promise<Effect> {
  if (cursor.accept('schema')) return createSchema(cursor, context);
  const replaces = cursor.accept('or', 'replace');
  const descriptions = [
    ...(cursor.accept('replicated') ? (['REPLICATED'] as const) : []),
    ...(cursor.accept('temp') || cursor.accept('temporary') ? (['RESULT_TABLE'] as const) : []),
  ];
  const isMaterialized = cursor.accept('materialized', 'view');
  const isTable = !isMaterialized && readChoice(cursor, ['table', 'view']) === 'table';
  const mayExist = cursor.accept('if', 'not', 'exists');
  if (replaces && mayExist) throw refusal('OR REPLACE and IF NOT EXISTS exclude each other.');
  const creation: Creation = { path: readPath(cursor), replaces, mayExist, descriptions };

  if (isMaterialized) {
    const refresh = cursor.accept('refresh') ? readRefresh(cursor) : { method: 'manual' as const };
    return createFromQuery(cursor, creation, context, refresh);
  }
  if (!isTable) return createView(cursor, creation, context);
  return (cursor.sees('as') ? createFromQuery : createTable)(cursor, creation, context);
}

function createSchema(cursor: Cursor, { catalog }: Context): Effect {
  const mayExist = cursor.accept('if', 'not', 'exists');
  const name = cursor.name();
  cursor.expectEnd();
  const existing = catalog.lookUpSchema(name);
  if (existing === undefined || !mayExist) catalog.createSchema(existing ?? name);
  return { count: existing === undefined ? 1 : 0, endpoint: '/create/schema' };
}

/** Reads SCHEMA, TABLE, VIEW or MATERIALIZED VIEW. */
function readKind(cursor: Cursor): 'schema' | 'table' | 'view' {
  if (cursor.accept('materialized', 'view')) return 'view';
  return readChoice(cursor, ['schema', 'table', 'view']);
}

function alter(cursor: Cursor, context: StatementContext): Promise<Effect> {
  return (readKind(cursor) === 'schema' ? alterSchema : alterTable)(cursor, context);
}

async function drop(cursor: Cursor, context: Context): Promise<Effect> {
  const kind = readKind(cursor);
  const mayLack = cursor.accept('if', 'exists');
  if (kind === 'schema') {
    const [name, cascade] = [cursor.name(), cursor.accept('cascade')];
    cursor.expectEnd();
    const skips = mayLack && context.catalog.lookUpSchema(name) === undefined;
    if (!skips) await removeSchema(schemaNamed(name, context), cascade, context);
    return { count: skips ? 0 : 1, endpoint: '/drop/schema' };
  }
  const path = readPath(cursor);
  cursor.expectEnd();
  const table = mayLack ? lookUp(path, context) : tableAt(path, context);
  if (table && kind === 'view' && !isView(table)) throw refusal(`${table.name} is not a view.`);
  if (table) await dropTable(table, context);
  return { count: table ? 1 : 0, endpoint: '/clear/table' };
}

async function refresh(cursor: Cursor, context: Context): Promise<Effect> {
  cursor.accept('materialized');
  cursor.expect('view');
  const view = tableAt(readPath(cursor), context);
  cursor.expectEnd();
  return { count: await refreshView(view, context), endpoint: '/alter/table' };
}
