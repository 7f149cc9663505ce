import type { Assumption } from '../../assumptions/assumption.js';
import { ASSUMPTIONS, type Feature } from '../../assumptions/assumptions.js';
import { Version } from '../../assumptions/version.js';
import type { ServerInfo } from '../../client/server-info.js';
import type { Settings } from '../../config/setting-keys.js';
import { hasCode, messageOf, throwIfAborted } from '../../errors.js';
import type { Probe } from './probe.js';
import { PROBES } from './probes/all.js';
import { CheckSession, Skipped } from './session.js';

/** What came of one check. Only `failed` means that an operation would fail or be wrong. */
export interface Finding {
  readonly name: string;
  readonly status: 'ok' | 'lacks' | 'skipped' | 'warning' | 'failed';
  readonly detail: string;
  /** What it means for the user, or what to do about it. */
  readonly meaning?: string;
}

/** The server that is checked. */
export interface Subject {
  readonly settings: Settings;
  readonly server: ServerInfo;
  readonly signal: AbortSignal;
  /** Why no scratch table can be made, if that is so. */
  readonly whyReadOnly?: string;
  /** Hears of what could not be removed from the server. */
  readonly onLeftover?: (message: string) => void;
}

export async function probeAssumption(name: Feature, subject: Subject): Promise<Finding> {
  const { claim, since, without, outcome }: Assumption = ASSUMPTIONS[name];
  if (!subject.server.has(name))
    return { name, status: 'lacks', detail: `it came with ${since}`, meaning: without };
  const finding = await runProbe(name, PROBES[name], subject);
  if (finding.status !== 'failed') return finding;
  const status = outcome === 'workaround' ? 'warning' : 'failed';
  return { ...finding, status, meaning: `Expected: ${claim} ${without}` };
}

/** Rejects only for an abort, and then too only after it has cleaned up. */
export async function runProbe(name: string, probe: Probe, subject: Subject): Promise<Finding> {
  const { settings, server, signal, whyReadOnly } = subject;
  throwIfAborted(signal);
  if (whyReadOnly && !probe.isReadOnly) return { name, status: 'skipped', detail: whyReadOnly };
  const session = new CheckSession(settings, server, signal);
  try {
    return { name, status: 'ok', detail: (await probe.run(session)) ?? '' };
  } catch (error) {
    throwIfAborted(signal);
    const status =
      error instanceof Skipped ? 'skipped' : isLackOfRelease(error, server) ? 'lacks' : 'failed';
    return { name, status, detail: messageOf(error) };
  } finally {
    await session[Symbol.asyncDispose]();
    for (const warning of session.warnings)
      if (warning.startsWith('Could not remove')) subject.onLeftover?.(warning);
  }
}

/** Whether the connector refused an operation because it names a release that this one is not. */
function isLackOfRelease(error: unknown, { version }: ServerInfo): boolean {
  const needed =
    hasCode(error, 'UNSUPPORTED') && /GPUdb (\d+(?:\.\d+)+)/.exec(messageOf(error))?.[1];
  return Boolean(needed && !new Version(version ?? '6.2').atLeast(needed));
}
