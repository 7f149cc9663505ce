import { baseUrl } from '../config/config.js';
import type { ServerInfo } from './server-info.js';

/**
 * Each rank's advertised addresses. Slot 0 is the head node, and a removed rank keeps its empty
 * slot. The list is empty if the server takes no inserts at its workers.
 */
export function workerAddresses({ properties }: ServerInfo, headUrl: string): string[][] {
  if (properties['conf.enable_worker_http_servers']?.toUpperCase() !== 'TRUE') return [];
  const slots = (key: string): string[][] =>
    properties[`conf.worker_http_server_${key}`]?.split(';').map((slot) =>
      slot
        .split(',')
        .map((item) => item.trim())
        .filter(Boolean),
    ) ?? [];

  const { protocol } = new URL(headUrl);
  const ports = slots('ports');
  const urls =
    slots('urls').flat().length > 0
      ? slots('urls')
      : slots('ips').map((ips, rank) =>
          ips.map((ip) => `${protocol}//${ip.includes(':') ? `[${ip}]` : ip}:${ports[rank]?.[0]}`),
        );

  // Neither credentials nor rows may go in clear where the user asked for HTTPS.
  const allowed = protocol === 'https:' ? /^https:\/\//i : /^https?:\/\//i;
  return urls.map((slot) =>
    slot
      .filter((url) => allowed.test(url) && URL.canParse(url))
      .map((url) => baseUrl(new URL(url))),
  );
}
