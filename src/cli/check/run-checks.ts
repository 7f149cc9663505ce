import { AREAS, type Feature } from '../../assumptions/assumptions.js';
import { Version } from '../../assumptions/version.js';
import { Client } from '../../client/client.js';
import type { ServerInfo } from '../../client/server-info.js';
import { resolveConfig } from '../../config/config.js';
import type { Settings } from '../../config/setting-keys.js';
import { GPUdbError, messageOf, throwIfAborted } from '../../errors.js';
import { KINDS } from '../../records/column-kinds.js';
import { type Finding, probeAssumption, runProbe, type Subject } from './finding.js';
import { PARTITIONED_READ, READS } from './operations/reading.js';
import { LIVE_STREAM, RECEPTIONS } from './operations/receiving.js';
import type { Operation } from './operations/rows.js';
import { WORKER_ROUTING, WRITES } from './operations/writing.js';
import { CheckSession, KEY_COLUMN } from './session.js';

const CONNECTION_FIX =
  'Check gpudb.host and gpudb.port (or gpudb.url), the credentials, and that the server is running.';
const RIGHTS_FIX =
  'Let the user create tables in the schema of gpudb.table, or in its default schema.';
const OPERATION_FIX = `See the assumptions that this server breaks, below. If there are none: ${RIGHTS_FIX}`;
const NO_STREAM = 'the live stream does not work';

export interface CheckListener {
  onServer(server: ServerInfo): void;
  onFinding(finding: Finding, kind: 'operation' | 'assumption'): void;
  /** Hears of what could not be removed from the server. */
  onLeftover(message: string): void;
}

/** Tries every operation, and then every assumption. It rejects only for an abort or bad settings. */
export async function runChecks(
  settings: Settings,
  signal: AbortSignal,
  listener: CheckListener,
): Promise<void> {
  const report = (finding: Finding): void => listener.onFinding(finding, 'operation');
  const client = new Client(resolveConfig(settings));
  let server: ServerInfo;
  try {
    server = await client.server(signal);
  } catch (error) {
    throwIfAborted(signal);
    return report({
      name: 'connection',
      status: 'failed',
      detail: messageOf(error),
      meaning: `Likely fix: ${CONNECTION_FIX}`,
    });
  } finally {
    client.close();
  }
  listener.onServer(server);
  report({ name: 'connection', status: 'ok', detail: client.headUrl });
  report(versionFinding(server));

  const whyReadOnly = await findWhyReadOnly(settings, server, signal);
  const subject: Subject = {
    settings,
    server,
    signal,
    whyReadOnly,
    onLeftover: (message) => listener.onLeftover(message),
  };
  const tryOperation = async (name: string, operation: Operation): Promise<Finding> => {
    const finding = await runProbe(name, operation, subject);
    const meaning = finding.status === 'failed' && `Likely fix: ${operation.fix ?? OPERATION_FIX}`;
    report({ ...finding, ...(meaning && { meaning }) });
    return finding;
  };

  const kinds = new Map<string, Finding>();
  for (const kind of Object.keys(KINDS))
    kinds.set(`${kind} columns`, await probeAssumption(`${kind} columns` as Feature, subject));
  report(columnTypesFinding([...kinds.values()]));
  await tryOperation('partitioned read', PARTITIONED_READ);
  await tryOperation('worker routing', WORKER_ROUTING);
  // Without a stream, each of its other checks would only wait in vain.
  const lacksStream = (await tryOperation('live stream', LIVE_STREAM)).status === 'failed';
  for (const [name, operation] of Object.entries({ ...WRITES, ...READS, ...RECEPTIONS })) {
    if (lacksStream && operation.needsStream)
      report({ name, status: 'skipped', detail: NO_STREAM });
    else await tryOperation(name, operation);
  }

  for (const area of Object.values(AREAS)) {
    for (const name of Object.keys(area) as Feature[]) {
      const isSkipped = lacksStream && area === AREAS.Receiving && server.has(name);
      const finding: Finding = isSkipped
        ? { name, status: 'skipped', detail: NO_STREAM }
        : (kinds.get(name) ?? (await probeAssumption(name, subject)));
      listener.onFinding(finding, 'assumption');
    }
  }
}

function versionFinding({ version }: ServerInfo): Finding {
  const name = 'version';
  if (!version || new Version(version).atLeast('5.2'))
    return { name, status: 'ok', detail: version ?? 'not reported' };
  return {
    name,
    status: 'failed',
    detail: `${version} is too old`,
    meaning: 'Likely fix: Upgrade the server to 5.2 or later.',
  };
}

/** Any other failure is left for the checks themselves to report. */
async function findWhyReadOnly(
  settings: Settings,
  server: ServerInfo,
  signal: AbortSignal,
): Promise<string | undefined> {
  try {
    await using session = new CheckSession(settings, server, signal);
    await session.scratch({ id: KEY_COLUMN });
  } catch (error) {
    throwIfAborted(signal);
    if (error instanceof GPUdbError && error.reason === 'permission-denied')
      return 'this user may not create tables';
  }
  return undefined;
}

/** Sums up the probes of each kind of column. */
function columnTypesFinding(kinds: readonly Finding[]): Finding {
  const name = 'column types';
  const having = (status: Finding['status']): string[] =>
    kinds.filter((kind) => kind.status === status).map((kind) => kind.name.replace(' columns', ''));
  const [ok, lacking, failed] = [having('ok'), having('lacks'), having('failed')];
  if (failed.length > 0) {
    const meaning = `Likely fix: ${RIGHTS_FIX} If a value came back changed, use another type for it.`;
    return { name, status: 'failed', detail: failed.join(', '), meaning };
  }
  const skipped = kinds.find(({ status }) => status === 'skipped');
  if (skipped && ok.length === 0) return { ...skipped, name };
  const lacks = lacking.length > 0 ? `; this version lacks ${lacking.join(', ')}` : '';
  return { name, status: 'ok', detail: `${ok.length} round-trip${lacks}` };
}
