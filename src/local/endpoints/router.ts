import type { Layout } from '../../wire/messages.js';
import type { Version } from '../../records/releases.js';
import type { Handler, Origin, ServerState } from './context.js';
import { deleteRecords } from './delete.js';
import { insertRecords } from './insert.js';
import { type Endpoint, LAYOUTS, type Request } from './layouts.js';
import { aggregateGroupBy, aggregateMinMax, getRecords, getRecordsByColumn } from './read.js';
import { RequestOptions } from './request-options.js';
import { executeSql } from './sql.js';
import { showShards, showSystemProperties, showSystemStatus } from './system.js';
import { clearTableMonitor, createTableMonitor, showTableMonitors } from './table-monitors.js';
import * as tables from './tables.js';
import { updateRecords } from './update.js';
import { createProjection, filter } from './views.js';

const HANDLERS: { [E in Endpoint]?: Handler<E> } = {
  '/create/type': tables.createType,
  '/create/table': tables.createTable,
  '/create/schema': tables.createSchema,
  '/has/schema': tables.hasSchema,
  '/has/table': tables.hasTable,
  '/show/table': tables.showTable,
  '/show/types': tables.showTypes,
  '/clear/table': tables.clearTable,
  '/insert/records': insertRecords,
  '/update/records': updateRecords,
  '/delete/records': deleteRecords,
  '/get/records': getRecords,
  '/get/records/bycolumn': getRecordsByColumn,
  '/filter': filter,
  '/create/projection': createProjection,
  '/aggregate/minmax': aggregateMinMax,
  '/aggregate/groupby': aggregateGroupBy,
  '/execute/sql': executeSql,
  '/create/tablemonitor': createTableMonitor,
  '/clear/tablemonitor': clearTableMonitor,
  '/show/tablemonitors': showTableMonitors,
  '/show/system/properties': showSystemProperties,
  '/show/system/status': showSystemStatus,
  '/admin/show/shards': showShards,
  '/admin/getshardassignments': showShards,
};

const MONITOR_FIELDS_SINCE_7_2 = /^(join_|max_consecutive|failed_|statuses)/;

export function isEndpoint(path: string): path is Endpoint {
  return Object.hasOwn(HANDLERS, path);
}

export function existsIn(version: Version, endpoint: Endpoint): boolean {
  if (endpoint === '/admin/getshardassignments') return !version.has('/admin/show/shards');
  return version.atLeast(LAYOUTS[endpoint].since);
}

/** The fields that this version's reply has. */
export function replyLayout(version: Version, endpoint: Endpoint): Layout {
  const isShort = endpoint === '/show/tablemonitors' && !version.atLeast('7.2');
  const fields = Object.entries<string>(LAYOUTS[endpoint].response).filter(
    ([name]) => !(isShort && MONITOR_FIELDS_SINCE_7_2.test(name)),
  );
  return { ...Object.fromEntries(fields), ...(version.atLeast('7.0') && { info: 'map<string>' }) };
}

/** Carries out one request. Nothing else may use the state until it is done. */
export async function dispatch<E extends Endpoint>(
  endpoint: E,
  request: Request<E>,
  state: ServerState,
  origin: Origin,
): Promise<object> {
  const { options } = request as Request<'/filter'>;
  const context = {
    ...state,
    ...origin,
    options: new RequestOptions(endpoint, options, state.version),
  };
  await state.catalog.dropExpired();
  return { info: {}, ...(await HANDLERS[endpoint]!(request, context)) };
}
