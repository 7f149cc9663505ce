import type { GPUdbRequestError } from '../../errors.js';
import { isStillRunning } from '../client.js';

/** These read the catalog or the server's state, which costs it little. */
const LOOKUPS = /^\/(has|show|list|admin\/show)\//;

/**
 * These read rows or files. Others only look as if they did: `/check/table` truncates a corrupt
 * table, and `/visualize/isochrone` and `/query/graph` write tables. The vendor does not say whether
 * `/get/job` gives a result twice, nor what the other `/visualize` endpoints do.
 */
const SCANS =
  /^\/(aggregate\/|filter|get\/records|get\/graph\/entities|download\/files|(show|verify)\/backup|visualize\/image\/chart)/;

/** With one of these options, a request that otherwise reads makes or removes something. */
const WRITING_OPTIONS = ['result_table', 'create_temp_table', 'view_id', 'clear_complete'];

interface Request {
  readonly view_name?: string;
  readonly options?: Readonly<Record<string, string>>;
}

/** Tells after which of the failures that may pass this request can be sent again. */
export function retryRuleOf(
  endpoint: string,
  { view_name, options = {} }: Request,
): (error: GPUdbRequestError) => boolean {
  const writes = Boolean(view_name) || WRITING_OPTIONS.some((name) => isSet(name, options[name]));
  // A second scan would only compete with the first, which the server is still running.
  if (!writes && SCANS.test(endpoint)) return (error) => !isStillRunning(error);
  if (!writes && LOOKUPS.test(endpoint)) return () => true;
  // A retry may go to the next cluster, which is not the one to shut down or rebalance.
  if (endpoint.startsWith('/admin/')) return () => false;
  return (error) => !error.mayHaveRun;
}

function isSet(name: string, value = ''): boolean {
  return value !== '' && (value !== 'false' || name === 'result_table');
}
