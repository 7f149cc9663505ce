// What GPUdb says of its high-availability ring: clusters that replicate to each other.

import { baseUrl, type Config } from '../config/config.js';
import type { ServerInfo } from './server-info.js';

const LOCAL_HOST = /^(localhost|127(\.\d+){3}|0\.0\.0\.0|\[::1?\])$/;

export function isInRing({ properties }: ServerInfo): boolean {
  return properties['conf.enable_ha']?.toUpperCase() === 'TRUE';
}

/**
 * The addresses of the ring's head nodes. Each cluster's first address comes before any cluster's
 * second, since one that is down is down at all of its addresses.
 */
export function ringAddresses(server: ServerInfo, config: Config): string[] {
  if (!isInRing(server)) return [];
  const { properties } = server;
  const full = properties['conf.ha_ring_head_nodes_full'];
  const clusters = full ? full.split(';') : properties['conf.ha_ring_head_nodes']?.split(',');
  return (clusters ?? [])
    .flatMap((cluster) => cluster.split(',').map((url, index) => ({ url: url.trim(), index })))
    .filter(({ url }) => URL.canParse(url) && mayUse(new URL(url), config))
    .sort((a, b) => a.index - b.index)
    .map(({ url }) => baseUrl(new URL(url)));
}

/** Whether the user would expect credentials and rows to go to an address that a server names. */
function mayUse({ protocol, hostname }: URL, { urls, ringHosts }: Config): boolean {
  const given = urls.map((url) => new URL(url));
  const httpsOnly = given.some((url) => url.protocol === 'https:');
  if (protocol !== 'https:' && (protocol !== 'http:' || httpsOnly)) return false;
  if (ringHosts) return ringHosts.test(hostname);
  // A distant server's "localhost" is some other program on this machine.
  return !LOCAL_HOST.test(hostname) || given.every((url) => LOCAL_HOST.test(url.hostname));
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
