import { randomBytes } from 'node:crypto';
import { refusal } from '../refusal.js';
import { openBaseTable } from '../state/context.js';
import { EVENTS, schemaOf } from '../state/monitors.js';
import type { Handler } from './handler.js';

export const createTableMonitor: Handler<'/create/tablemonitor'> = ({ table_name }, context) => {
  const { catalog, monitors, options, version } = context;
  const event = options.choice('event', EVENTS);
  const expression = options.text('expression');
  if (expression !== '' && event !== 'insert') throw refusal('Only inserts can be filtered.');
  const table = openBaseTable(table_name, context);
  const id = options.text('monitor_id') || catalog.qualify(randomBytes(16).toString('base64'));
  const monitor = monitors.create({ id, table, event, expression });
  const type_schema = schemaOf(monitor);
  const info = { [`${event}_topic_id`]: monitor.id, [`${event}_type_schema`]: type_schema };
  return {
    topic_id: monitor.id,
    table_name,
    type_schema,
    ...(version.atLeast('7.1.5') && { info }),
  };
};

export const clearTableMonitor: Handler<'/clear/tablemonitor'> = ({ topic_id }, { monitors }) => {
  monitors.clear(topic_id);
  return { topic_id };
};

export const showTableMonitors: Handler<'/show/tablemonitors'> = (request, { monitors }) => {
  const ids = request.monitor_ids.filter((id) => id !== '');
  const found = ids.length === 0 ? monitors.all() : ids.map((id) => monitors.get(id));
  const blanks = found.map(() => '');
  return {
    monitor_ids: found.map(({ id }) => id),
    table_names: found.map(({ table }) => table.name),
    events: found.map(({ event }) => event),
    increasing_columns: blanks,
    filter_expressions: found.map(({ expression }) => expression),
    join_table_names: blanks,
    join_column_names: blanks,
    join_expressions: blanks,
    refresh_method: found.map(() => 'on_change'),
    refresh_period: blanks,
    refresh_start_time: blanks,
    datasink_names: blanks,
    max_consecutive_failures: found.map(() => -1),
    failed_notifications_table_names: blanks,
    statuses: found.map(() => 'active'),
    additional_info: found.map((monitor) => ({ type_schema: schemaOf(monitor) })),
  };
};
