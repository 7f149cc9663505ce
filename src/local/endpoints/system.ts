import type { Context } from '../state/context.js';
import type { Handler } from './handler.js';

function propertiesOf(context: Context): Record<string, string> {
  const { cluster, host, version } = context;
  const { ports } = cluster;
  const multiHead = cluster.workers > 0;
  return {
    'version.gpudb_core_version': version.text,
    'conf.max_get_records_size': String(context.maxGetRecordsSize),
    'conf.set_monitor_port': String(context.streamPort),
    'conf.enable_worker_http_servers': multiHead ? 'TRUE' : 'FALSE',
    'conf.worker_http_server_ips': ports.map(() => host).join(';'),
    'conf.worker_http_server_ports': ports.join(';'),
    ...(version.atLeast('6.2') && {
      'conf.worker_http_server_urls': ports.map((port) => `http://${host}:${port}`).join(';'),
      'conf.enable_httpd_proxy': 'FALSE',
      'conf.use_https': 'FALSE',
      'conf.enable_ha': 'FALSE',
    }),
    ...(version.atLeast('7.1') && {
      'conf.number_of_hosts': '1',
      'conf.host0_public_urls': `http://${host}`,
    }),
  };
}

export const showSystemProperties: Handler<'/show/system/properties'> = (_, context) => {
  const all = Object.entries(propertiesOf(context));
  const wanted = context.options.text('properties').match(/[^,\s]+/g);
  return { property_map: Object.fromEntries(all.filter(([key]) => wanted?.includes(key) ?? true)) };
};

export const showSystemStatus: Handler<'/show/system/status'> = (_, { version }) => ({
  status_map: { system: JSON.stringify({ status: 'running', version: version.text }) },
});

export const showShards: Handler<'/admin/show/shards'> = (_, { cluster }) => {
  const rank = cluster.shardRanks();
  return { version: 1, rank, tom: rank.map(() => 0) };
};
