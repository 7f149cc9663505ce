import { ENDPOINTS } from '../../wire/endpoints.js';
import type { Layout, Message } from '../../wire/messages.js';
import { type Layouts, layoutsOf } from '../../wire/signature-layouts.js';
import { SIGNATURES } from '../../wire/signatures.js';

type Path = keyof typeof SIGNATURES;

interface Entry<P extends Path> {
  readonly dataType: string;
  readonly since: string;
  readonly request: Layouts<(typeof SIGNATURES)[P]>['request'];
  readonly response: Omit<Layouts<(typeof SIGNATURES)[P]>['response'], 'info'>;
}

/** An endpoint in the form of `ENDPOINTS`, whose replies leave `info` to the router. */
function entry<P extends Path>(path: P, dataType: string, since: string): Record<P, Entry<P>> {
  const { request, response } = layoutsOf(SIGNATURES[path]);
  const fields: Layout = Object.fromEntries(
    Object.entries(response).filter(([name]) => name !== 'info'),
  );
  return { [path]: { dataType, since, request, response: fields } } as Record<P, never>;
}

/** The endpoints that the connector itself sends, and the others that this server answers. */
export const LAYOUTS = {
  ...entry('/has/permission', 'has_permission_response', '7.1.5'),
  ...entry('/drop/schema', 'drop_schema_response', '7.1'),
  ...entry('/insert/records/random', 'insert_records_random_response', '5.2'),
  ...entry('/filter/bylist', 'filter_by_list_response', '5.2'),
  ...entry('/filter/byrange', 'filter_by_range_response', '5.2'),
  ...entry('/aggregate/statistics', 'aggregate_statistics_response', '5.2'),
  ...entry('/aggregate/unique', 'aggregate_unique_response', '5.2'),
  ...entry('/aggregate/histogram', 'aggregate_histogram_response', '5.2'),
  ...ENDPOINTS,
};

export type Endpoint = keyof typeof LAYOUTS;
export type Request<E extends Endpoint> = Message<(typeof LAYOUTS)[E]['request']>;
export type Reply<E extends Endpoint> = Message<(typeof LAYOUTS)[E]['response']> & {
  /** Left out before 7.0. */
  info?: Record<string, string>;
};
