// What GPUdb says of its high-availability ring: clusters that replicate to each other.

import { baseUrl } from '../config/config.js';
import type { ServerInfo } from './server-info.js';

/**
 * The addresses of the ring's head nodes. Each cluster's first address comes before any cluster's
 * second, since one that is down is down at all of its addresses.
 */
export function ringAddresses({ properties }: ServerInfo, httpsOnly: boolean): string[] {
  if (properties['conf.enable_ha']?.toUpperCase() !== 'TRUE') return [];
  const full = properties['conf.ha_ring_head_nodes_full'];
  const clusters = full ? full.split(';') : properties['conf.ha_ring_head_nodes']?.split(',');
  const allowed = httpsOnly ? /^https:\/\//i : /^https?:\/\//i;
  return (clusters ?? [])
    .flatMap((cluster) => cluster.split(',').map((url, place) => ({ url: url.trim(), place })))
    .filter(({ url }) => allowed.test(url) && URL.canParse(url))
    .sort((a, b) => a.place - b.place)
    .map(({ url }) => baseUrl(new URL(url)));
}

/** Whether `/show/system/status` shows a cluster that runs, and has replayed what it missed. */
export function isCaughtUp({ system = '{}', ha_status = '{}' }: Record<string, string>): boolean {
  try {
    const { status = 'running' } = JSON.parse(system) as { status?: unknown };
    const { drained } = JSON.parse(ha_status) as { drained?: unknown };
    return status === 'running' && drained !== 'draining';
  } catch {
    return false;
  }
}
