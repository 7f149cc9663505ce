import type { Version } from '../../assumptions/version.js';
import type { Layout } from '../../wire/messages.js';
import { refreshDueViews, withViewRows } from '../sql/refresh.js';
import type { Context, Origin, ServerState } from '../state/context.js';
import { alterJobs, showJobs } from './admin-jobs.js';
import { alterTable } from './alter-table.js';
import { deleteRecords } from './delete.js';
import { filter, filterByList, filterByRange } from './filters.js';
import { aggregateGroupBy, aggregateUnique } from './grouping.js';
import type { Handler } from './handler.js';
import { INSERT_JSON, insertJson } from './insert-json.js';
import { insertRandom } from './insert-random.js';
import { insertRecords } from './insert.js';
import { type Endpoint, LAYOUTS, type Request } from './layouts.js';
import { checkedOptions } from './option-keys.js';
import { hasPermission } from './permissions.js';
import { aggregateMinMax, getRecords, getRecordsByColumn } from './read.js';
import { executeSql } from './sql.js';
import { aggregateHistogram, aggregateStatistics } from './statistics.js';
import { showShards, showSystemProperties, showSystemStatus } from './system.js';
import { clearTableMonitor, createTableMonitor, showTableMonitors } from './table-monitors.js';
import { updateRecords } from './update.js';
import { createProjection } from './views.js';
import * as tables from './tables.js';

const HANDLERS: { [E in Endpoint]?: Handler<E> } = {
  '/create/type': tables.createType,
  '/create/table': tables.createTable,
  '/create/schema': tables.createSchema,
  '/drop/schema': tables.dropSchema,
  '/alter/table': alterTable,
  '/has/schema': tables.hasSchema,
  '/has/table': tables.hasTable,
  '/has/permission': hasPermission,
  '/show/table': tables.showTable,
  '/show/types': tables.showTypes,
  '/clear/table': tables.clearTable,
  '/insert/records': insertRecords,
  '/insert/records/random': insertRandom,
  '/update/records': updateRecords,
  '/delete/records': deleteRecords,
  '/get/records': getRecords,
  '/get/records/bycolumn': getRecordsByColumn,
  '/filter': filter,
  '/filter/bylist': filterByList,
  '/filter/byrange': filterByRange,
  '/create/projection': createProjection,
  '/aggregate/minmax': aggregateMinMax,
  '/aggregate/groupby': aggregateGroupBy,
  '/aggregate/unique': aggregateUnique,
  '/aggregate/statistics': aggregateStatistics,
  '/aggregate/histogram': aggregateHistogram,
  '/execute/sql': executeSql,
  '/create/tablemonitor': createTableMonitor,
  '/clear/tablemonitor': clearTableMonitor,
  '/show/tablemonitors': showTableMonitors,
  '/show/system/properties': showSystemProperties,
  '/show/system/status': showSystemStatus,
  '/admin/show/jobs': showJobs,
  '/admin/alter/jobs': alterJobs,
  '/admin/show/shards': showShards,
  '/admin/getshardassignments': showShards,
};

/** The fields that replies have gained, and the release that brought them. */
const LATER_FIELDS: readonly (readonly [Endpoint, string, RegExp])[] = [
  ['/show/tablemonitors', '7.2.3', /^join_/],
  ['/show/tablemonitors', '7.2.3.11', /^(max_consecutive|failed_|statuses)/],
  ['/admin/show/jobs', '7.1.4', /^flags$/],
  ['/admin/show/jobs', '7.2.0.5', /^query_text$/],
];

/** These touch no table, so they answer while another request runs. */
const ANSWERED_AT_ONCE: readonly string[] = ['/admin/show/jobs', '/admin/alter/jobs'];

const READS_ROWS = /^\/(get\/records|filter|aggregate|create\/projection)/;

export function isEndpoint(path: string): path is Endpoint {
  return Object.hasOwn(HANDLERS, path);
}

export function existsIn(version: Version, endpoint: Endpoint | typeof INSERT_JSON): boolean {
  if (endpoint === INSERT_JSON) return version.atLeast('7.1.8');
  if (endpoint === '/admin/getshardassignments') return !version.has('/admin/show/shards');
  return version.atLeast(LAYOUTS[endpoint].since);
}

/** The fields that this version's reply has. */
export function replyLayout(version: Version, endpoint: Endpoint): Layout {
  const later = LATER_FIELDS.filter(
    ([path, since]) => path === endpoint && !version.atLeast(since),
  );
  const fields = Object.entries<string>(LAYOUTS[endpoint].response).filter(
    ([name]) => !later.some(([, , names]) => names.test(name)),
  );
  return { ...Object.fromEntries(fields), ...(version.atLeast('7.0') && { info: 'map<string>' }) };
}

/** Carries out one request, in its turn. */
export function dispatch<E extends Endpoint>(
  endpoint: E,
  request: Request<E>,
  state: ServerState,
  origin: Origin,
): Promise<object> {
  const fields = request as Partial<Request<'/execute/sql'> & Request<'/get/records'>>;
  const { options, statement = '', table_name = '' } = fields;
  // The options of this endpoint are maps of numbers, which its handler checks.
  const texts = endpoint === '/insert/records/random' ? {} : options!;
  const context = {
    ...state,
    ...origin,
    options: checkedOptions(endpoint, texts, state.version),
  };
  const handle = async (): Promise<object> => ({
    info: {},
    ...(await HANDLERS[endpoint]!(request, context)),
  });
  const work = READS_ROWS.test(endpoint) ? () => withViewRows(table_name, context, handle) : handle;
  return ANSWERED_AT_ONCE.includes(endpoint) ? work() : asJob(endpoint, statement, context, work);
}

export function dispatchJson(
  body: string,
  parameters: Record<string, string>,
  state: ServerState,
  origin: Origin,
): Promise<object> {
  const options = checkedOptions(INSERT_JSON, parameters, state.version);
  const context = { ...state, ...origin, options };
  return asJob(INSERT_JSON, '', context, () => insertJson(body, context));
}

function asJob(
  endpoint: string,
  queryText: string,
  context: Context,
  work: () => Promise<object>,
): Promise<object> {
  const { jobs, catalog, user, address } = context;
  return jobs.run({ endpoint, queryText, user, address }, async () => {
    await catalog.dropExpired();
    await refreshDueViews(context);
    return work();
  });
}
