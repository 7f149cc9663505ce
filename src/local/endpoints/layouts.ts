import { ENDPOINTS } from '../../wire/endpoints.js';
import type { Message } from '../../wire/messages.js';
import { EndpointLayout } from '../../wire/signature-layouts.js';
import { SIGNATURES } from '../../wire/signatures.js';

/** The endpoints that the connector itself sends, and the others that this server answers. */
export const LAYOUTS = {
  '/has/permission': new EndpointLayout(
    'has_permission_response',
    '7.1.5',
    SIGNATURES['/has/permission'],
  ),
  '/drop/schema': new EndpointLayout('drop_schema_response', '7.1', SIGNATURES['/drop/schema']),
  '/insert/records/random': new EndpointLayout(
    'insert_records_random_response',
    '5.2',
    SIGNATURES['/insert/records/random'],
  ),
  '/filter/bylist': new EndpointLayout(
    'filter_by_list_response',
    '5.2',
    SIGNATURES['/filter/bylist'],
  ),
  '/filter/byrange': new EndpointLayout(
    'filter_by_range_response',
    '5.2',
    SIGNATURES['/filter/byrange'],
  ),
  '/aggregate/statistics': new EndpointLayout(
    'aggregate_statistics_response',
    '5.2',
    SIGNATURES['/aggregate/statistics'],
  ),
  '/aggregate/unique': new EndpointLayout(
    'aggregate_unique_response',
    '5.2',
    SIGNATURES['/aggregate/unique'],
  ),
  '/aggregate/histogram': new EndpointLayout(
    'aggregate_histogram_response',
    '5.2',
    SIGNATURES['/aggregate/histogram'],
  ),
  ...ENDPOINTS,
};

export type Endpoint = keyof typeof LAYOUTS;
export type Request<E extends Endpoint> = Message<(typeof LAYOUTS)[E]['request']>;
export type Reply<E extends Endpoint> = Message<(typeof LAYOUTS)[E]['response']> & {
  /** Left out before 7.0. */
  info?: Record<string, string>;
};
