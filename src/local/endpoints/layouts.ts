import { ENDPOINTS } from '../../wire/endpoints.js';
import type { Message } from '../../wire/messages.js';

/** The endpoints of our client, and those that only other clients call, in the same notation. */
export const LAYOUTS = {
  ...ENDPOINTS,
  '/has/permission': {
    dataType: 'has_permission_response',
    since: '7.1.5',
    request: {
      principal: 'string',
      object: 'string',
      object_type: 'string',
      permission: 'string',
      options: 'map<string>',
    },
    response: {
      principal: 'string',
      object: 'string',
      object_type: 'string',
      permission: 'string',
      has_permission: 'boolean',
      filters: 'map<string>',
    },
  },
  '/drop/schema': {
    dataType: 'drop_schema_response',
    since: '7.1',
    request: { schema_name: 'string', options: 'map<string>' },
    response: { schema_name: 'string' },
  },
  '/insert/records/random': {
    dataType: 'insert_records_random_response',
    since: '5.2',
    request: { table_name: 'string', count: 'long', options: 'map<map<double>>' },
    response: { table_name: 'string', count: 'long' },
  },
  '/filter/bylist': {
    dataType: 'filter_by_list_response',
    since: '5.2',
    request: {
      table_name: 'string',
      view_name: 'string',
      column_values_map: 'map<array<string>>',
      options: 'map<string>',
    },
    response: { count: 'long' },
  },
  '/filter/byrange': {
    dataType: 'filter_by_range_response',
    since: '5.2',
    request: {
      table_name: 'string',
      view_name: 'string',
      column_name: 'string',
      lower_bound: 'double',
      upper_bound: 'double',
      options: 'map<string>',
    },
    response: { count: 'long' },
  },
  '/aggregate/statistics': {
    dataType: 'aggregate_statistics_response',
    since: '5.2',
    request: {
      table_name: 'string',
      column_name: 'string',
      stats: 'string',
      options: 'map<string>',
    },
    response: { stats: 'map<double>' },
  },
  '/aggregate/unique': {
    dataType: 'aggregate_unique_response',
    since: '5.2',
    request: {
      table_name: 'string',
      column_name: 'string',
      offset: 'long',
      limit: 'long',
      encoding: 'string',
      options: 'map<string>',
    },
    response: {
      table_name: 'string',
      response_schema_str: 'string',
      binary_encoded_response: 'bytes',
      json_encoded_response: 'string',
      has_more_records: 'boolean',
    },
  },
  '/aggregate/histogram': {
    dataType: 'aggregate_histogram_response',
    since: '5.2',
    request: {
      table_name: 'string',
      column_name: 'string',
      start: 'double',
      end: 'double',
      interval: 'double',
      options: 'map<string>',
    },
    response: { counts: 'array<double>', start: 'double', end: 'double' },
  },
} as const;

export type Endpoint = keyof typeof LAYOUTS;
export type Request<E extends Endpoint> = Message<(typeof LAYOUTS)[E]['request']>;
export type Reply<E extends Endpoint> = Message<(typeof LAYOUTS)[E]['response']> & {
  /** Left out before 7.0. */
  info?: Record<string, string>;
};
